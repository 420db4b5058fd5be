//! A history's operations as files spell them.

use crate::timeline::Timeline;
use crate::{Call, Datum, Encoding, History};

/// A history of any model that has an [`Encoding`].
pub trait Spelled {
    /// The order of the operations.
    fn timeline(&self) -> Timeline<'_>;

    /// The operation at `index`, with its arguments.
    fn call(&self, index: usize) -> Call;

    /// The result of the operation at `index`, unless it is pending.
    fn result(&self, index: usize) -> Option<Datum>;
}

impl<M: Encoding> Spelled for History<M> {
    fn timeline(&self) -> Timeline<'_> {
        History::timeline(self)
    }

    fn call(&self, index: usize) -> Call {
        M::encode_op(&self.operations()[index].op)
    }

    fn result(&self, index: usize) -> Option<Datum> {
        let operation = &self.operations()[index];
        Some(M::encode_result(&operation.op, operation.result()?))
    }
}
