//! Parsers for the flags that take one of a few names.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use linpoint_suite::gate::Tier;

/// Parses one of `all` by its name, and lists the names in the help.
pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let names = all.iter().copied().map(name);
    PossibleValuesParser::new(names).try_map(move |given| {
        let named = all.iter().copied().find(|&known| name(known).eq_ignore_ascii_case(&given));
        named.ok_or("unknown name")
    })
}

pub(super) fn tier_parser() -> impl TypedValueParser<Value = Tier> {
    one_of(&[Tier::Quick, Tier::Full], |tier| if tier == Tier::Full { "full" } else { "quick" })
}
