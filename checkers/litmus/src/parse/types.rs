//! The types in declarations. As in herd, a type has no bearing on how a word is accessed.

use super::error::{Cause, ParseError};
use super::tokens::{Kind, Tokens};

/// Every value has a sign and 64 bits, so narrow and unsigned types would be misread.
const TYPE_WORDS: [&str; 13] = [
    "_Atomic",
    "atomic_int",
    "atomic_intptr_t",
    "atomic_llong",
    "atomic_long",
    "const",
    "int",
    "int32_t",
    "int64_t",
    "intptr_t",
    "long",
    "signed",
    "volatile",
];

pub(super) fn is_type(word: &str) -> bool {
    TYPE_WORDS.contains(&word)
}

/// Skips a type if one comes next, and says whether one did.
pub(super) fn skip_type(tokens: &mut Tokens<'_>) -> Result<bool, ParseError> {
    let has_type = is_type(tokens.peek().text);
    while is_type(tokens.peek().text) {
        if tokens.take().text == "_Atomic" && tokens.eat("(") {
            while is_type(tokens.peek().text) {
                tokens.take();
            }
            tokens.expect(")")?;
        }
    }
    // Two names in a row can only be a declaration.
    if tokens.peek().kind == Kind::Name && tokens.peek_second().kind == Kind::Name {
        return Err(tokens.peek().error(Cause::UnknownType));
    }
    Ok(has_type)
}
