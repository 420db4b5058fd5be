"""The modules of a Rust crate: the names that each declares, and the paths that it mentions."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from rust_tokens import Token, Unreadable, tokenize

ITEM_KEYWORDS = {"const", "enum", "fn", "static", "struct", "trait", "type", "union"}
GLOB = "*"
# The first segment of a path that begins with `::`, and so leads into another crate.
OTHER_CRATE = "::"

Segments = tuple[str, ...]


class CrateError(Exception):
    """A crate whose imports cannot be worked out."""


@dataclass(eq=False)
class Scope:
    """A module, or a block in one."""

    file: Path
    # Where the files of its child modules are.
    folder: Path
    # The module or block that it stands in.
    outer: "Scope | None"
    is_module: bool
    is_test_only: bool
    children: dict[str, "Scope"] = field(default_factory=dict)
    items: set[str] = field(default_factory=set)
    # The words that are given to macros, which may make items of them.
    macro_arguments: set[str] = field(default_factory=set)
    # A name has several paths if it is, say, both a function and a module.
    imports: dict[str, list[Segments]] = field(default_factory=lambda: defaultdict(list))
    globs: list[Segments] = field(default_factory=list)

    @property
    def module(self) -> "Scope":
        return self.outer.module if self.outer and not self.is_module else self


@dataclass
class Mention:
    """A path in a `use` or in code. That of a glob ends in `*`."""

    scope: Scope
    line: int
    segments: Segments
    is_use: bool = False
    is_macro_call: bool = False


class Cursor:
    """Reads a list of tokens from first to last."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.place = 0

    def peek(self, ahead: int = 0) -> Token:
        """Beyond the end, there are tokens with no text."""
        place = self.place + ahead
        return self.tokens[place] if place < len(self.tokens) else Token("", 0)

    def take(self) -> Token:
        token = self.peek()
        self.place += 1
        return token

    def skip(self, text: str) -> bool:
        """Takes the next token if it is `text`."""
        if self.peek().text != text:
            return False
        self.take()
        return True

    def take_path(self) -> Segments:
        segments = [OTHER_CRATE] if self.skip("::") else []
        if self.peek().is_word:
            segments.append(self.take().text)
        while self.peek().text == "::" and self.peek(1).is_word:
            self.take()
            segments.append(self.take().text)
        return tuple(segments)


def words_in(tokens: list[Token]) -> Iterator[str]:
    for token in tokens:
        if token.is_word:
            yield token.text
        yield from words_in(token.inside)


def requires_test(condition: list[Token]) -> bool:
    """Whether the condition of a `cfg` is `test`, or an `all` that has it."""
    texts = [token.text for token in condition]
    return "test" in texts or (texts == ["all", "("] and requires_test(condition[1].inside))


def is_cfg_test(attribute: Token) -> bool:
    texts = [token.text for token in attribute.inside]
    return texts == ["cfg", "("] and requires_test(attribute.inside[1].inside)


class Crate:
    """Reads `lib.rs` in the folder `source`, and each module that it leads to."""

    def __init__(self, source: Path) -> None:
        self.root = Scope(source / "lib.rs", source, None, is_module=True, is_test_only=False)
        self.file_modules: dict[Path, Scope] = {}
        self.mentions: list[Mention] = []
        # For each name of a `macro_rules!`, the files that define one.
        self.macros: dict[str, set[Path]] = defaultdict(set)
        self.read_file(self.root)

    def read_file(self, module: Scope) -> None:
        self.file_modules[module.file] = module
        try:
            self.read_scope(tokenize(module.file.read_text(encoding="utf-8")), module)
        except Unreadable as error:
            raise CrateError(f"{module.file}:{error}") from error
        except (OSError, UnicodeDecodeError) as error:
            raise CrateError(f"{module.file} cannot be read: {error}") from error

    def read_scope(self, tokens: list[Token], scope: Scope) -> None:
        cursor = Cursor(tokens)
        # Those of the item that is being read.
        attributes: list[Token] = []
        while (token := cursor.peek()).text:
            following = cursor.peek(1)
            if token.text == "#" and following.text in ("[", "!"):
                attributes += self.read_attribute(cursor, scope)
                continue
            if token.text == "pub":
                self.skip_visibility(cursor)
                continue
            if token.text == "mod" and following.is_word:
                self.read_module(cursor, scope, attributes)
            elif token.text == "use" and following.text != "<":
                cursor.take()
                self.read_use_tree(cursor, scope, ())
            elif token.text == "crate" and following.text == "self":
                raise Unreadable(token.line, "`extern crate self` is not followed")
            elif token.is_word or token.text == "::":
                self.read_path(cursor, scope)
            elif cursor.take().inside:
                block = Scope(scope.file, scope.folder, scope, False, scope.is_test_only)
                self.read_scope(token.inside, block)
            attributes = []

    def read_attribute(self, cursor: Cursor, scope: Scope) -> list[Token]:
        """Gives the attribute if it belongs to the next item, and not to the scope."""
        cursor.take()
        is_inner = cursor.skip("!")
        attribute = cursor.take()
        self.read_scope([attribute], scope)
        if not is_inner:
            return [attribute]
        if scope.is_module and is_cfg_test(attribute):
            scope.is_test_only = True
        return []

    def skip_visibility(self, cursor: Cursor) -> None:
        cursor.take()
        restriction = [token.text for token in cursor.peek().inside]
        if restriction in (["crate"], ["super"], ["self"]) or restriction[:1] == ["in"]:
            cursor.take()

    def read_module(self, cursor: Cursor, scope: Scope, attributes: list[Token]) -> None:
        line = cursor.take().line
        name = cursor.take().text
        body = cursor.take()
        if "path" in words_in(attributes):
            raise Unreadable(line, "a `path` attribute is not followed")
        folder = scope.folder / name
        is_test_only = scope.is_test_only or any(map(is_cfg_test, attributes))
        child = Scope(scope.file, folder, scope, True, is_test_only)
        # A module for tests may stand in for another of its name, which is the one that ships.
        if not is_test_only or name not in scope.children:
            scope.children[name] = child
        if body.text == "{":
            self.read_scope(body.inside, child)
            return
        files = [file for file in (folder.with_suffix(".rs"), folder / "mod.rs") if file.is_file()]
        if not files:
            raise Unreadable(line, f"the module `{name}` has no file")
        child.file = files[0]
        self.read_file(child)

    def read_use_tree(self, cursor: Cursor, scope: Scope, prefix: Segments) -> None:
        line = cursor.peek().line
        segments = prefix + cursor.take_path()
        cursor.skip("::")
        if cursor.peek().text == "{":
            branches = Cursor(cursor.take().inside)
            while branches.peek().text:
                self.read_use_tree(branches, scope, segments)
                # This is the comma.
                branches.take()
            return
        if not segments:
            raise Unreadable(line, "the path of a `use` is not spelled out")
        if cursor.skip(GLOB):
            scope.globs.append(segments)
            segments += (GLOB,)
        else:
            if segments[-1] == "self" and len(segments) > 1:
                segments = segments[:-1]
            name = cursor.take().text if cursor.skip("as") else segments[-1]
            scope.imports[name].append(segments)
        self.mentions.append(Mention(scope, line, segments, is_use=True))

    def read_path(self, cursor: Cursor, scope: Scope) -> None:
        """Reads a path in code. A lone word is one too, and may begin an item."""
        line = cursor.peek().line
        segments = cursor.take_path()
        if segments == ("macro_rules",) and cursor.skip("!"):
            name = cursor.take().text
            scope.items.add(name)
            self.macros[name].add(scope.file)
            return
        if segments[0] in ITEM_KEYWORDS and scope.is_module:
            name_follows_mut = cursor.peek().text == "mut"
            scope.items.add(cursor.peek(1 if name_follows_mut else 0).text)
        is_macro_call = cursor.peek().text == "!" and cursor.peek(1).text in ("(", "[", "{")
        if is_macro_call and scope.is_module:
            scope.macro_arguments.update(words_in(cursor.peek(1).inside))
        if len(segments) > 1 or is_macro_call:
            self.mentions.append(Mention(scope, line, segments, is_macro_call=is_macro_call))
