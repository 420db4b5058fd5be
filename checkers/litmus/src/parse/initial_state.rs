//! The block of initial values, such as `{ [x] = 1; atomic_int y; 0:r0 = 2 }`.

use super::error::ParseError;
use super::names::Spelled;
use super::tokens::Tokens;
use super::types::skip_type;

/// One entry of the block.
pub(super) struct Initial<'a> {
    pub location: Spelled<'a>,
    pub value: Option<i64>,
}

pub(super) fn initial_state<'a>(tokens: &mut Tokens<'a>) -> Result<Vec<Initial<'a>>, ParseError> {
    if !tokens.eat("{") {
        return Err(tokens.expected("the initial state, such as `{ x = 0; }`"));
    }
    let mut entries = Vec::new();
    while !tokens.eat("}") {
        if tokens.eat(";") {
            continue;
        }
        entries.push(entry(tokens)?);
        if !tokens.is_at("}") {
            tokens.expect(";")?;
        }
    }
    tokens.eat(";");
    Ok(entries)
}

fn entry<'a>(tokens: &mut Tokens<'a>) -> Result<Initial<'a>, ParseError> {
    if skip_type(tokens)? && tokens.is_at("*") {
        return Err(tokens.unsupported("pointers as values"));
    }
    let location = Spelled::parse(tokens)?;
    let value = if tokens.eat("=") { Some(value(tokens)?) } else { None };
    Ok(Initial { location, value })
}

fn value(tokens: &mut Tokens<'_>) -> Result<i64, ParseError> {
    if !(tokens.eat("ATOMIC_VAR_INIT") || tokens.eat("ATOMIC_INIT")) {
        return tokens.value();
    }
    tokens.expect("(")?;
    let value = tokens.value()?;
    tokens.expect(")")?;
    Ok(value)
}
