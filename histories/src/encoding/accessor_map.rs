use linpoint_spec::{AccessorMap, AccessorMapOp, AccessorReply, Reply};

use super::{
    Args, Call, DecodeError, Encoding, ParamError, Params, Returns, Signature, decode_reply,
};
use crate::{Datum, Scalar};

fn removals<V>() -> [(&'static str, AccessorReply<V>); 3] {
    [
        ("removed", AccessorReply::Removed),
        ("in-use", AccessorReply::InUse),
        ("absent", AccessorReply::Absent),
    ]
}

impl<K: Scalar, V: Scalar> Encoding for AccessorMap<K, V> {
    const NAME: &'static str = "accessor-map";
    const OPERATIONS: &'static [Signature] = &[
        Signature::new("get", &["key"], Returns::Item, &["read", "find", "lookup"]),
        Signature::new("insert", &["key", "value"], Returns::Flag, &["put_if_absent", "add"]),
        Signature::new("remove", &["key"], Returns::Item, &["delete", "erase"]),
        Signature::new("access", &["key", "holder"], Returns::Item, &[]),
        Signature::new("release", &["key", "holder"], Returns::Flag, &[]),
    ];

    fn from_params(_params: &Params) -> Result<Self, ParamError> {
        Ok(Self::new())
    }

    fn decode_op(&self, name: &str, args: Args<'_>) -> Result<Self::Op, DecodeError> {
        let key = args.get(0)?;
        Ok(match name {
            "get" => AccessorMapOp::Get(key),
            "insert" => AccessorMapOp::Insert(key, args.get(1)?),
            "remove" => AccessorMapOp::Remove(key),
            "access" => AccessorMapOp::Access(key, args.get(1)?),
            _ => AccessorMapOp::Release(key, args.get(1)?),
        })
    }

    fn decode_result(
        op: &Self::Op,
        signature: &Signature,
        result: &Datum,
    ) -> Result<Self::Ret, DecodeError> {
        if let AccessorMapOp::Remove(_) = op {
            let named = removals().into_iter().find(|(name, _)| {
                result.get::<String>().is_some_and(|given| given.eq_ignore_ascii_case(name))
            });
            let expected = r#""removed", "in-use" or "absent""#;
            return named.map(|(_, reply)| reply).ok_or_else(|| DecodeError::Result {
                op: "remove",
                expected,
                found: result.clone(),
            });
        }
        match decode_reply(signature, result)? {
            Reply::Item(item) => Ok(AccessorReply::Item(item)),
            Reply::Flag(flag) => Ok(AccessorReply::Flag(flag)),
            _ => Err(signature.wrong_result(result)),
        }
    }

    fn encode_op(op: &Self::Op) -> Call {
        match op {
            AccessorMapOp::Get(key) => Call::with("get", &[key]),
            AccessorMapOp::Insert(key, value) => {
                Call::new("insert", [Datum::of(key), Datum::of(value)])
            }
            AccessorMapOp::Remove(key) => Call::with("remove", &[key]),
            AccessorMapOp::Access(key, holder) => {
                Call::new("access", [Datum::of(key), Datum::of(holder)])
            }
            AccessorMapOp::Release(key, holder) => {
                Call::new("release", [Datum::of(key), Datum::of(holder)])
            }
        }
    }

    fn encode_result(_op: &Self::Op, result: &Self::Ret) -> Datum {
        match result {
            AccessorReply::Item(item) => Datum::of_optional(item.as_ref()),
            AccessorReply::Flag(flag) => Datum::of(flag),
            removal => removals()
                .into_iter()
                .find(|(_, reply)| reply == removal)
                .map_or(Datum::Null, |(name, _)| Datum::Value(name.into())),
        }
    }
}
