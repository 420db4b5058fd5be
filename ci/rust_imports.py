"""Which file of a Rust crate each of its paths refers to.

A path refers to the file that defines its item, through any number of re-exports. A glob refers to
all that its module defines or imports. Types are not inferred, so a call of a method refers to
nothing, even if the `impl` is in another file.
"""

from dataclasses import dataclass
from pathlib import Path

from rust_modules import GLOB, Crate, Mention, Scope, Segments

# What a name stands for: a module, or any other item by the file that defines it.
Meaning = Scope | Path
# The names that are being looked up. Imports may lead back to them, as in `use name;`.
Pending = frozenset[tuple[Scope, str]]


@dataclass(frozen=True, order=True)
class Import:
    file: Path
    line: int
    target: Path
    spelling: str
    # Whether the path names the module in `target`, and not an item of it.
    is_of_a_module: bool


def modules_among(meanings: set[Meaning]) -> set[Scope]:
    return {meaning for meaning in meanings if isinstance(meaning, Scope)}


class Resolver:
    def __init__(self, crate: Crate) -> None:
        self.crate = crate

    def declared(self, scope: Scope, name: str, pending: Pending) -> set[Meaning]:
        """What `name` stands for, if `scope` itself defines or imports it."""
        if (scope, name) in pending:
            return {scope.file} if name in scope.items else set()
        pending |= {(scope, name)}
        meanings: set[Meaning] = set()
        if name in scope.children:
            meanings.add(scope.children[name])
        if name in scope.items:
            meanings.add(scope.file)
        for segments in scope.imports.get(name, []):
            meanings |= self.resolve(scope, segments, pending)
        if meanings or name in scope.imports:
            return meanings
        for module in self.globbed(scope, pending):
            meanings |= self.declared(module, name, pending)
        if not meanings and name in scope.macro_arguments:
            meanings.add(scope.file)
        return meanings

    def globbed(self, scope: Scope, pending: Pending) -> set[Scope]:
        """The modules of which `scope` imports everything."""
        if (scope, GLOB) in pending:
            return set()
        pending |= {(scope, GLOB)}
        modules: set[Scope] = set()
        for segments in scope.globs:
            modules |= modules_among(self.resolve(scope, segments, pending))
        return modules

    def first_segment(self, scope: Scope, name: str, pending: Pending) -> set[Meaning]:
        """What a path that begins with `name` starts from. For another crate it is nothing."""
        if name == "crate":
            return {self.crate.root}
        if name in ("self", "super"):
            return self.member(scope.module, name, pending)
        meanings = self.declared(scope, name, pending)
        if not modules_among(meanings) and not scope.is_module and scope.outer:
            meanings |= self.first_segment(scope.outer, name, pending)
        return meanings

    def member(self, module: Scope, name: str, pending: Pending) -> set[Meaning]:
        """What `module::name` stands for."""
        if name == "self":
            return {module}
        if name == "super":
            return {module.outer.module} if module.outer else set()
        if name == GLOB:
            return self.all_members(module, pending)
        meanings = self.declared(module, name, pending)
        if meanings or name in module.imports:
            return meanings
        if module is self.crate.root and name in self.crate.macros:
            # `#[macro_export]` puts a macro in the root.
            return set(self.crate.macros[name])
        # The name is not in the source, so a macro has made it.
        return {module.file}

    def all_members(self, module: Scope, pending: Pending) -> set[Meaning]:
        meanings: set[Meaning] = {module}
        for name in [*module.items, *module.macro_arguments, *module.imports]:
            meanings |= self.declared(module, name, pending)
        for globbed in self.globbed(module, pending):
            meanings |= self.all_members(globbed, pending | {(module, GLOB)})
        return meanings

    def resolve(self, scope: Scope, segments: Segments, pending: Pending) -> set[Meaning]:
        meanings = self.first_segment(scope, segments[0], pending)
        for place, name in enumerate(segments[1:]):
            modules = modules_among(meanings)
            if not modules:
                # The rest names a variant or a method. If the first segment is no module, it may
                # also be a crate that has the name of a function here.
                is_imported = place > 0 or segments[0] in scope.imports
                return meanings if is_imported else set()
            meanings = set()
            for module in modules:
                meanings |= self.member(module, name, pending)
        return meanings

    def meanings_of(self, mention: Mention) -> set[Meaning]:
        scope = mention.scope
        first = mention.segments[0]
        start = self.first_segment(scope, first, frozenset())
        if mention.is_macro_call and len(mention.segments) == 1:
            # Under `#[macro_use]`, a macro needs no import.
            definitions = self.crate.macros.get(first, set())
            return set() if start or scope.file in definitions else set(definitions)
        if not mention.is_use and not modules_among(start):
            # In `Type::new` the type is from this file, or its `use` has been counted.
            return set()
        return self.resolve(scope, mention.segments, frozenset())


def imports_of(crate: Crate) -> list[Import]:
    """Each place outside the test modules where one file refers to another."""
    resolver = Resolver(crate)
    imports = set()
    for mention in crate.mentions:
        if mention.scope.is_test_only:
            continue
        file = mention.scope.file
        spelling = "::".join(mention.segments)
        meanings = resolver.meanings_of(mention)
        item_files = {meaning for meaning in meanings if isinstance(meaning, Path)}
        module_files = {module.file for module in modules_among(meanings)}
        for target in (item_files | module_files) - {file}:
            imports.add(Import(file, mention.line, target, spelling, target not in item_files))
    return sorted(imports)
