//! The tokens of a file, and the place that the parser has reached in them.

use super::error::{Cause, ParseError};

/// A longer token is cut short in a message.
const LONGEST_SHOWN: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub line: usize,
}

impl Token<'_> {
    /// Its text for a message.
    pub fn shown(self) -> String {
        self.text.chars().take(LONGEST_SHOWN).collect()
    }

    /// The error that `cause` makes of its text.
    pub fn error(self, cause: fn(String) -> Cause) -> ParseError {
        cause(self.shown()).at(self.line)
    }
}

pub(super) struct Tokens<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
    end: Token<'a>,
}

impl<'a> Tokens<'a> {
    pub fn new(tokens: Vec<Token<'a>>, last_line: usize) -> Self {
        Self { tokens, position: 0, end: Token { kind: Kind::End, text: "", line: last_line } }
    }

    pub fn peek(&self) -> Token<'a> {
        self.tokens.get(self.position).copied().unwrap_or(self.end)
    }

    pub fn peek_second(&self) -> Token<'a> {
        self.tokens.get(self.position + 1).copied().unwrap_or(self.end)
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += 1;
        token
    }

    pub fn is_at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    /// Takes the next token if it is `text`.
    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = self.is_at(text);
        if is_there {
            self.take();
        }
        is_there
    }

    pub fn expect(&mut self, text: &str) -> Result<(), ParseError> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Takes a name. `what` describes it for the error.
    pub fn name(&mut self, what: &str) -> Result<Token<'a>, ParseError> {
        if self.peek().kind == Kind::Name { Ok(self.take()) } else { Err(self.expected(what)) }
    }

    /// Takes an integer, which may be negative.
    pub fn integer(&mut self) -> Result<i64, ParseError> {
        let sign = if self.eat("-") { "-" } else { "" };
        if self.peek().kind != Kind::Number {
            return Err(self.expected("an integer"));
        }
        let token = self.take();
        let (digits, radix) = match token.text.as_bytes() {
            [b'0', b'x' | b'X', ..] => (&token.text["0x".len()..], 16),
            // C reads `010` as eight and herd as ten.
            [b'0', _, ..] => return Err(token.error(Cause::BadNumber)),
            _ => (token.text, 10),
        };
        i64::from_str_radix(&format!("{sign}{digits}"), radix)
            .map_err(|_| token.error(Cause::BadNumber))
    }

    /// Takes the integer that a location is given or compared with. herd allows addresses there.
    pub fn value(&mut self) -> Result<i64, ParseError> {
        if self.peek().kind == Kind::Name || self.is_at("&") {
            return Err(self.unsupported("pointers as values"));
        }
        self.integer()
    }

    pub fn error(&self, cause: Cause) -> ParseError {
        cause.at(self.peek().line)
    }

    pub fn unsupported(&self, things: &'static str) -> ParseError {
        self.error(Cause::Unsupported(things))
    }

    pub fn expected(&self, what: &str) -> ParseError {
        let token = self.peek();
        let found = match token.text.chars().next() {
            None => "the end of the file".to_owned(),
            // Such a character may be invisible, or look like the one that was expected.
            Some(other) if !other.is_ascii() => format!("`{other}` (U+{:04X})", u32::from(other)),
            Some(_) => format!("`{}`", token.shown()),
        };
        self.error(Cause::Expected { expected: what.to_owned(), found })
    }
}
