//! Reads the header, and splits the rest of the text into tokens.

use super::error::{Cause, ParseError};
use super::tokens::{Kind, Token, Tokens};

/// Any other symbol is one character. Some of these are only ever refused, but `--r` must not be
/// taken for `-(-r)`.
const LONG_SYMBOLS: [&str; 14] =
    ["/\\", "\\/", "==", "!=", "<>", "<=", ">=", "<<", ">>", "&&", "||", "++", "--", "=>"];

/// The test's name, and the tokens from the initial state on.
pub(super) fn scan(text: &str) -> Result<(&str, Tokens<'_>), ParseError> {
    let mut scanner = Scanner { rest: text, line: 1, open_braces: 0, closed_blocks: 0 };
    let name = scanner.title()?;
    scanner.skip_header()?;
    let mut tokens = Vec::new();
    let mut last_line = scanner.line;
    while let Some(token) = scanner.token()? {
        last_line = token.line;
        tokens.push(token);
    }
    Ok((name, Tokens::new(tokens, last_line)))
}

struct Scanner<'a> {
    rest: &'a str,
    line: usize,
    open_braces: usize,
    /// How many outermost blocks have ended. The first is the initial state.
    closed_blocks: usize,
}

fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

impl<'a> Scanner<'a> {
    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        self.line += taken.matches('\n').count();
        taken
    }

    fn take_while(&mut self, accepts: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|character| !accepts(character)).unwrap_or(self.rest.len()))
    }

    fn skip_line(&mut self) {
        self.take_while(|character| character != '\n');
    }

    /// Reads `C name`, and gives the name.
    fn title(&mut self) -> Result<&'a str, ParseError> {
        self.skip_blanks()?;
        let line = self.line;
        let language = self.take_while(|character| !character.is_whitespace());
        self.take_while(|character| character.is_whitespace() && character != '\n');
        let name = self.take_while(|character| !character.is_whitespace() && character != '{');
        if language != "C" || name.is_empty() {
            return Err(Cause::NotC.at(line));
        }
        Ok(name)
    }

    /// Skips what describes the test: another name in parentheses, strings, and `Key=value` lines.
    fn skip_header(&mut self) -> Result<(), ParseError> {
        loop {
            self.skip_blanks()?;
            if self.rest.starts_with('"') {
                self.skip_between("\"", "\"", "string")?;
            } else if self.rest.starts_with('(') {
                self.skip_between("(", ")", "parenthesis")?;
            } else if self.is_at_key() {
                self.skip_line();
            } else {
                return Ok(());
            }
        }
    }

    fn is_at_key(&self) -> bool {
        let after_key = self.rest.trim_start_matches(|c| is_in_name(c) || c == '-' || c == '.');
        after_key.len() < self.rest.len() && after_key.trim_start().starts_with('=')
    }

    fn skip_blanks(&mut self) -> Result<(), ParseError> {
        // In a thread, `(*` begins a plain access, as in `if (*x)`.
        let is_in_thread = self.closed_blocks > 0 && self.open_braces > 0;
        loop {
            self.take_while(char::is_whitespace);
            if self.rest.starts_with("//") {
                self.skip_line();
            } else if self.rest.starts_with("/*") {
                self.skip_between("/*", "*/", "comment")?;
            } else if self.rest.starts_with("(*") && !is_in_thread {
                self.skip_nested_comment()?;
            } else {
                return Ok(());
            }
        }
    }

    fn skip_between(
        &mut self,
        opening: &str,
        closing: &str,
        what: &'static str,
    ) -> Result<(), ParseError> {
        self.take(opening.len());
        let inside = self.rest.find(closing).ok_or(Cause::Unclosed(what).at(self.line))?;
        self.take(inside + closing.len());
        Ok(())
    }

    fn skip_nested_comment(&mut self) -> Result<(), ParseError> {
        let unclosed = Cause::Unclosed("comment").at(self.line);
        let mut depth = 0;
        while let Some(character) = self.rest.chars().next() {
            if self.rest.starts_with("(*") {
                self.take("(*".len());
                depth += 1;
            } else if self.rest.starts_with("*)") {
                self.take("*)".len());
                depth -= 1;
            } else {
                self.take(character.len_utf8());
            }
            if depth == 0 {
                return Ok(());
            }
        }
        Err(unclosed)
    }

    fn token(&mut self) -> Result<Option<Token<'a>>, ParseError> {
        self.skip_blanks()?;
        let line = self.line;
        let Some(first) = self.rest.chars().next() else { return Ok(None) };
        if is_in_name(first) {
            let kind = if first.is_ascii_digit() { Kind::Number } else { Kind::Name };
            return Ok(Some(Token { kind, text: self.take_while(is_in_name), line }));
        }
        self.count_brace(first);
        let long_symbol = LONG_SYMBOLS.iter().find(|symbol| self.rest.starts_with(**symbol));
        let text = self.take(long_symbol.map_or(first.len_utf8(), |symbol| symbol.len()));
        Ok(Some(Token { kind: Kind::Symbol, text, line }))
    }

    fn count_brace(&mut self, symbol: char) {
        if symbol == '{' {
            self.open_braces += 1;
        } else if symbol == '}' && self.open_braces > 0 {
            self.open_braces -= 1;
            if self.open_braces == 0 {
                self.closed_blocks += 1;
            }
        }
    }
}
