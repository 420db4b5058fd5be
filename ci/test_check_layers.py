"""`check-layers` on small made-up trees. Run with `python3 -B -m unittest discover ci`."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parent / "check-layers"
EXPLORE = "checkers/explore/src"
SUITE = "checkers/suite/src"
LAYERS = ["plan", "trial", "strategy", "sync", "runtime", "memory"]

CLEAN = 0
FAULTY = 1
UNREADABLE = 2

# The text of each file, by its path in the crate.
Files = dict[str, str]

ITEMS = """
pub struct Item;
pub enum Kind { One }
pub fn function() {}
pub const LIMIT: usize = 1;
pub static mut COUNT: usize = 1;
make_type!(Made);
macro_rules! exported { () => {} }
pub(crate) use exported;
"""
ROOT = "".join(f"mod {layer};\n" for layer in LAYERS) + "pub use plan::Item as Public;\n"
LAYER = "pub mod items;\nmod user;\npub use items::Item;\n"


def check(explore: Files | None = None, suite: Files | None = None) -> tuple[int, str]:
    """Gives the exit status and the output, for a clean tree with these files put into it.

    In the clean tree each layer has `items.rs`, an empty `user.rs`, and a `mod.rs` that re-exports.
    """
    files = {f"{EXPLORE}/lib.rs": ROOT, f"{SUITE}/lib.rs": ""}
    for layer in LAYERS:
        files[f"{EXPLORE}/{layer}/mod.rs"] = LAYER
        files[f"{EXPLORE}/{layer}/items.rs"] = ITEMS
        files[f"{EXPLORE}/{layer}/user.rs"] = ""
    files |= {f"{EXPLORE}/{name}": text for name, text in (explore or {}).items()}
    files |= {f"{SUITE}/{name}": text for name, text in (suite or {}).items()}
    with tempfile.TemporaryDirectory() as root:
        for name, text in files.items():
            file = Path(root, name)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)
        command = [sys.executable, str(SCRIPT), root]
        ran = subprocess.run(command, capture_output=True, text=True, timeout=60)
    output = ran.stdout + ran.stderr
    return ran.returncode, output.replace(f"{EXPLORE}/", "").replace(f"{SUITE}/", "")


class Case(unittest.TestCase):
    def assert_clean(self, result: tuple[int, str]) -> None:
        self.assertEqual(result, (CLEAN, "layers: 0 faults\n"))

    def assert_reports(self, result: tuple[int, str], *parts: str, status: int = FAULTY) -> None:
        found_status, output = result
        self.assertEqual(found_status, status, output)
        for part in parts:
            self.assertIn(part, output)


class Layers(Case):
    def test_a_tree_whose_imports_all_point_down_is_clean(self) -> None:
        files = {}
        for place, layer in enumerate(LAYERS):
            allowed = [lower for lower in LAYERS[place:] if (layer, lower) != ("strategy", "sync")]
            imports = [f"use crate::{lower}::Item as {lower}_item;" for lower in allowed]
            files[f"{layer}/user.rs"] = "\n".join(imports)
        self.assert_clean(check(files))

    def test_each_layer_may_not_import_any_above_it(self) -> None:
        files = {}
        expected = []
        for place, layer in enumerate(LAYERS):
            above = LAYERS[:place]
            files[f"{layer}/user.rs"] = "".join(f"use crate::{upper}::Item;\n" for upper in above)
            expected += [
                f"{layer}/user.rs:{line}: `crate::{upper}::Item` is in {upper}/items.rs, "
                f"and points up from {layer} to {upper}"
                for line, upper in enumerate(above, 1)
            ]
        self.assert_reports(check(files), *expected, f"layers: {len(expected)} faults")

    def test_a_strategy_may_not_import_the_front(self) -> None:
        result = check({"strategy/user.rs": "use crate::sync::Item;"})
        self.assert_reports(result, "strategy/user.rs:1:", "strategy may not import the front sync")

    def test_an_item_of_the_root_is_above_all_layers(self) -> None:
        files = {"lib.rs": ROOT + "const MOST: u8 = 8;", "memory/user.rs": "use crate::MOST;"}
        self.assert_reports(check(files), "memory/user.rs:1:", "up from memory to lib.rs")

    def test_a_file_in_no_layer(self) -> None:
        files = {"lib.rs": ROOT + "mod stray; mod extra;", "stray.rs": "", "extra/mod.rs": ""}
        expected = ["stray.rs:1: it is in no layer", "extra/mod.rs:1: it is in no layer"]
        self.assert_reports(check(files), *expected)

    def test_a_file_that_is_no_module(self) -> None:
        files = {"memory/user.rs": 'include!("hidden.rs");', "memory/hidden.rs": ""}
        self.assert_reports(check(files), "memory/hidden.rs:1: no `mod` declares it")

    def test_modules_for_tests_need_no_layer_and_may_import_anything(self) -> None:
        files = {
            "lib.rs": ROOT + "#[cfg(test)]\npub(crate) mod checks;\nmod marked_inside;",
            "checks/mod.rs": "mod child;\nuse child::Child;\npub struct Parent;",
            "checks/child.rs": "use super::Parent;\npub struct Child;",
            "marked_inside.rs": "#![cfg(test)]",
        }
        self.assert_clean(check(files))


class Spellings(Case):
    """Each text is `memory/user.rs`, and what matters in it is on its last line."""

    IMPORTS = [
        "use crate::plan::items::Item;",
        "use crate::plan::Item;",
        "use crate::Public;",
        "pub(crate) use crate::plan::Item as Other;",
        "use crate::plan::Item as _;",
        "use super::super::plan::Item;",
        "use self::super::super::Public;",
        "use crate::{\nmemory::Item,\nplan::{items::{Kind::One}}};",
        "use {std::fmt, crate::plan::Item,};",
        "use crate::plan::items::{self};",
        "use crate::plan::items::*;",
        "use crate::plan::*;",
        "use crate::plan::items::Kind::*;",
        "use crate::*;",
        "use crate::plan::items::Made;",
        "use crate::plan::items::COUNT;",
        "use crate::plan::items::exported;",
        "use crate::r#plan::Item;",
        "use crate /* a comment */ :: plan\t:: Item;",
        "use crate as root;\nfn f(_: root::Public) {}",
        "use crate::{self as root};\nuse root::Public;",
        "fn f() {\nuse crate::plan::Item; }",
        "fn f() { use crate as root; {\nroot::plan::items::function() } }",
        "fn f() { crate::plan::items::function() }",
        "fn f() -> Vec<super::super::Public> {}",
        "fn f() { <u8 as crate::plan::Item>::method() }",
        "fn f() { for _ in 0..crate::plan::items::LIMIT {} }",
        "fn f() { exported!() }",
        "fn f() { crate::exported!() }",
        'fn f() { println!("{}", crate::plan::items::LIMIT) }',
        "struct Pair(pub (crate::Public, u8));",
        "#[derive(crate::Public)] struct Derived;",
        "macro_rules! m { () => { $crate::plan::Item } }",
        "mod inner {\nuse super::super::super::plan::Item; }",
        "#[cfg(not(test))] mod inner { use crate::Public; }",
        "#[cfg(any(test, unix))] mod inner { use crate::Public; }",
        "#[cfg(test)] mod tests {}\nuse crate::Public;",
        "#[cfg(test)] fn f() {}\nmod inner { use crate::Public; }",
        "const QUOTE: char = '\"';\nuse crate::Public; // \"",
        "const QUOTE: char = '\\'';\nuse crate::Public; // '",
        "fn f<'a>(_: &'a crate::Public, _: &'a u8) {}",
        'const URL: &str = "http://"; use crate::Public;',
        'const OPENER: &str = "/*";\nuse crate::Public; // */',
        'const SLASH: &str = r"\\";\nuse crate::Public; // "',
        'const LINES: &str = "\n\\\\";\n/*\n*/ use crate::Public;',
    ]
    NO_IMPORTS = [
        "// use crate::Public;",
        "/// [`crate::Public`]\nfn f() {}",
        "//! [Public](crate::Public)",
        "/* /* nested */ use crate::Public; */",
        'const TEXT: &str = "\\" crate::Public";',
        'const TEXT: &str = r#"" crate::Public ""#;',
        '#[doc = "crate::Public"] fn f() {}',
        "#[cfg(test)]\nmod tests { use crate::Public; }",
        "#[cfg(all(unix, test))]\n#[allow(unused)]\npub mod tests { use crate::Public; }",
        "use ::plan::Item;",
        "use other::plan::Item;",
        "fn f() { plan::Item::new() }",
        "pub(in crate::memory) fn f() -> impl Sized + use<> {}",
    ]

    def test_an_import_that_points_up_is_caught_however_it_is_spelled(self) -> None:
        for text in self.IMPORTS:
            with self.subTest(text):
                status, output = check({"memory/user.rs": text})
                line = len(text.splitlines())
                fault = rf"memory/user.rs:{line}: .* is in plan/items.rs, and points up from memory"
                self.assertRegex(output, fault)
                self.assertEqual(status, FAULTY)

    def test_what_only_looks_like_an_import_is_none(self) -> None:
        for text in self.NO_IMPORTS:
            with self.subTest(text):
                self.assert_clean(check({"memory/user.rs": text}))

    def test_an_item_is_where_it_is_defined_and_not_where_it_is_re_exported(self) -> None:
        for name in ["Kind", "*"]:
            with self.subTest(name):
                re_export = f"pub use crate::memory::items::{name};"
                files = {"plan/mod.rs": LAYER + re_export, "sync/user.rs": "use crate::plan::Kind;"}
                self.assert_clean(check(files))

    def test_an_item_of_another_crate_is_in_no_file(self) -> None:
        files = {"plan/user.rs": "pub use std::sync::Arc;", "sync/user.rs": "use crate::Arc;"}
        self.assert_clean(check(files | {"lib.rs": ROOT + "pub use plan::user::Arc;"}))


class Circles(Case):
    def test_two_files_of_one_layer(self) -> None:
        files = {
            "trial/items.rs": ITEMS + "use super::user::User;",
            "trial/user.rs": "pub struct User;\nuse crate::trial::Item;",
        }
        self.assert_reports(
            check(files),
            "2 files import each other in a circle",
            "`super::user::User` is in trial/user.rs",
            "trial/user.rs:2: `crate::trial::Item` is in trial/items.rs",
            "layers: 1 fault\n",
        )

    def test_three_files_of_the_suite(self) -> None:
        files = {
            "lib.rs": "mod a; mod b; mod c; pub use a::A;",
            "a.rs": "pub struct A(crate::b::B);",
            "b.rs": "use super::c;\npub struct B(c::C);",
            "c.rs": "use crate::A;\npub struct C;",
        }
        self.assert_reports(
            check(suite=files),
            "a.rs:1: 3 files import each other in a circle\n"
            "    a.rs:1: `crate::b::B` is in b.rs\n"
            "    b.rs:2: `c::C` is in c.rs\n"
            "    c.rs:1: `crate::A` is in a.rs\n"
            "layers: 1 fault\n",
        )
        self.assert_clean(check(suite=files | {"c.rs": "pub struct C;"}))

    def test_a_parent_and_its_child(self) -> None:
        uses_of_child = ["fn all() { child::entry() }", "use self::child::entry;", "use child::*;"]
        for parent in ["family.rs", "family/mod.rs"]:
            for use_of_child in uses_of_child:
                with self.subTest(parent=parent, use=use_of_child):
                    files = {
                        "lib.rs": "mod family;",
                        parent: f"mod child;\nfn helper() {{}}\n{use_of_child}",
                        "family/child.rs": "pub fn entry() { super::helper() }",
                    }
                    expected = [f"{parent}:3:", f"`super::helper` is in {parent}"]
                    self.assert_reports(check(suite=files), "in a circle", *expected)

    def test_a_module_that_only_declares_and_re_exports_is_in_no_circle(self) -> None:
        files = {
            "lib.rs": "mod family;",
            "family/mod.rs": "mod a; mod b; pub use a::*; pub use b::b;",
            "family/a.rs": "use crate::family;\npub fn a() { family::b() }",
            "family/b.rs": "pub fn b() {}",
        }
        self.assert_clean(check(suite=files))

    def test_globs_of_each_other(self) -> None:
        files = {
            "lib.rs": "mod a; mod b;",
            "a.rs": "pub use crate::b::*;\npub fn a() { Other::new() }",
            "b.rs": "pub use crate::a::*;\npub fn b() {}",
        }
        self.assert_reports(check(suite=files), "2 files import each other in a circle")


class Unreadable(Case):
    def test_source_that_cannot_be_followed_is_no_pass(self) -> None:
        reasons = {
            "mod missing;": "the module `missing` has no file",
            '#[path = "../plan/items.rs"] mod moved;': "a `path` attribute is not followed",
            "extern crate self as root;": "`extern crate self` is not followed",
            "fn f() {": "`{` is never closed",
            "fn f() {)": "`)` closes nothing",
            "/* use": "a comment is never closed",
        }
        for text, reason in reasons.items():
            with self.subTest(text):
                result = check({"memory/user.rs": text})
                self.assert_reports(result, f"memory/user.rs:1: {reason}", status=UNREADABLE)
