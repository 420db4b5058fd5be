"""Rust source as trees of tokens, without its comments and literals."""

import re
from dataclasses import dataclass, field

CLOSER_OF = {"(": ")", "[": "]", "{": "}"}
TOKEN = re.compile(
    r"""
      (?P<ignored>
          \s+
        | //[^\n]*
        | [bc]?r(?P<hashes>\#*)".*?"(?P=hashes)     # a raw string
        | [bc]?"(?:\\.|[^"\\])*"                    # a string
        | b?'(?:\\.[^']*|[^'\\])'                   # a character
        | '\w+                                      # a lifetime or a label
        | \d\w*                                     # a number
      )
    | (?P<block_comment>/\*)
    | (?:r\#|\$(?=crate\b))?(?P<word>\w+)           # `r#type` is `type`, and `$crate` is `crate`
    | (?P<mark>::|\$\w+|.)
    """,
    re.VERBOSE | re.DOTALL,
)
COMMENT_BRACKET = re.compile(r"/\*|\*/")


class Unreadable(Exception):
    """Source whose imports cannot be worked out."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(f"{line}: {reason}")


@dataclass
class Token:
    """A word, a mark, or an opening bracket with all that is `inside` it."""

    text: str
    line: int
    inside: list["Token"] = field(default_factory=list)

    @property
    def is_word(self) -> bool:
        return self.text.isidentifier()


def end_of_block_comment(source: str, start: int, line: int) -> int:
    """Block comments nest, so a regular expression cannot find the end."""
    depth = 0
    for bracket in COMMENT_BRACKET.finditer(source, start):
        depth += 1 if bracket.group() == "/*" else -1
        if depth == 0:
            return bracket.end()
    raise Unreadable(line, "a comment is never closed")


def tokenize(source: str) -> list[Token]:
    whole = Token("", 1)
    open_brackets = [whole]
    place = 0
    line = 1
    while match := TOKEN.match(source, place):
        end = match.end()
        text = match["word"] or match["mark"]
        if match["block_comment"]:
            end = end_of_block_comment(source, place, line)
        elif text in CLOSER_OF.values():
            if CLOSER_OF.get(open_brackets.pop().text) != text:
                raise Unreadable(line, f"`{text}` closes nothing")
        elif text:
            token = Token(text, line)
            open_brackets[-1].inside.append(token)
            if text in CLOSER_OF:
                open_brackets.append(token)
        line += source.count("\n", place, end)
        place = end
    if open_brackets[-1] is not whole:
        raise Unreadable(open_brackets[-1].line, f"`{open_brackets[-1].text}` is never closed")
    return whole.inside
