"""Holds today's libraries to the public items of a release.

cargo-semver-checks compares two descriptions that rustdoc has made. They are made here, because the
tool would build all dependencies anew for each crate, and would ignore `Cargo.lock`.
"""

import json
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any

from .commands import ROOT, SECONDS_TO_BUILD, output_of, run
from .findings import CannotCheck, Finding, Incompatible

TOOL = "cargo-semver-checks"
TOOL_VERSION = "0.51"
TOOL_ROOT = ROOT / "target" / TOOL
# Any other status but 0 means that the tool could not compare the two.
TOOL_FOUND_A_BREAK = 100
# The tool is installed unoptimised, since to optimise it takes far longer than all of its runs.
TOOL_PROFILE = {"CARGO_PROFILE_DEV_DEBUG": "false", "CARGO_PROFILE_DEV_DEBUG_ASSERTIONS": "false"}

# The flags are those that the tool gives. RUSTC_BOOTSTRAP lets the stable rustdoc write JSON.
RUSTDOC_JSON = {
    "RUSTC_BOOTSTRAP": "1",
    "RUSTDOCFLAGS": "-Zunstable-options --output-format=json --cap-lints=allow "
    "--document-private-items --document-hidden-items",
}


class Features(Enum):
    """The features that are turned on, by cargo's flag for them."""

    ALL = "--all-features"
    NONE = "--no-default-features"


@dataclass
class Library:
    name: str
    # The name by which code imports it.
    crate: str
    # For each feature, what it turns on.
    features: dict[str, list[str]]


class Workspace:
    """The project at one commit."""

    def __init__(self, folder: Path, label: str) -> None:
        self.manifest = f"--manifest-path={folder / 'Cargo.toml'}"
        # In a folder that they shared, cargo would take one commit's crates for the other's.
        self.target = ROOT / "target" / "compatibility" / label

    def published_libraries(self) -> dict[str, Library]:
        listed = output_of(["cargo", "metadata", "--no-deps", "--format-version=1", self.manifest])
        libraries = {}
        for package in json.loads(listed)["packages"]:
            name = package["name"]
            # `publish` lists the registries that are allowed, and is null if all are.
            is_published = package["publish"] != []
            for target in package["targets"]:
                if is_published and "lib" in target["kind"]:
                    libraries[name] = Library(name, target["name"], package["features"])
        return libraries

    def describe(self, library: Library, features: Features) -> Path:
        """Gives the file in which rustdoc describes the library's items."""
        description = self.target / "doc" / f"{library.crate}.json"
        # The file may be from a run with other features, which cargo would not notice.
        description.unlink(missing_ok=True)
        # Libraries that are built together share one build of their dependencies. But they may turn
        # on each other's features, so one that is to have none is built alone.
        names = list(self.published_libraries()) if features is Features.ALL else [library.name]
        packages = [f"--package={name}" for name in names]
        command = ["cargo", "doc", "--locked", "--lib", "--no-deps", *packages]
        options = [features.value, self.manifest, f"--target-dir={self.target}"]
        output_of([*command, *options], SECONDS_TO_BUILD, RUSTDOC_JSON)
        if not description.is_file():
            raise CannotCheck(f"rustdoc has not written {description}")
        return description


def find_or_install_tool() -> Path:
    installed = TOOL_ROOT / "bin" / TOOL
    for found in filter(None, [shutil.which(TOOL), shutil.which(installed)]):
        if output_of([found, "--version"]).startswith(f"{TOOL} {TOOL_VERSION}."):
            return Path(found).absolute()
    print(f"installing {TOOL} {TOOL_VERSION} in {TOOL_ROOT}, which takes minutes", flush=True)
    options = [f"--version=~{TOOL_VERSION}", f"--root={TOOL_ROOT}", "--locked", "--debug"]
    output_of(["cargo", "install", TOOL, *options], SECONDS_TO_BUILD, TOOL_PROFILE)
    return installed


def public_paths(description: Path) -> set[str]:
    """The paths of all that the public modules of a crate offer, re-exports included."""
    crate = json.loads(description.read_bytes())
    # These are the crate's own items. Those of other crates have only their numbers.
    items: dict[str, Any] = crate["index"]

    def paths_in(module: dict[str, Any], prefix: str, enclosing: list[int]) -> Iterator[str]:
        for number in module["inner"]["module"]["items"]:
            item = items[str(number)]
            if item["visibility"] != "public":
                continue
            use = item["inner"].get("use")
            target = items.get(str(use["id"])) if use else item
            is_module = target is not None and "module" in target["inner"]
            if use and use["is_glob"]:
                inner_prefix = prefix
                if not is_module:
                    yield f"{prefix}{use['name']}::*"
            else:
                path = prefix + (use or item)["name"]
                inner_prefix = f"{path}::"
                yield path
            if target and is_module and target["id"] not in enclosing:
                yield from paths_in(target, inner_prefix, [*enclosing, target["id"]])

    return set(paths_in(items[str(crate["root"])], "", [crate["root"]]))


def compare_items(tool: Path, released: Path, today: Path) -> None:
    """Compares two descriptions. As in a minor release, nothing may break."""
    descriptions = [f"--baseline-rustdoc={released}", f"--current-rustdoc={today}"]
    ran = run([tool, "semver-checks", "--release-type=minor", *descriptions], SECONDS_TO_BUILD)
    report = (ran.stdout + ran.stderr).strip()
    if ran.returncode == TOOL_FOUND_A_BREAK:
        raise Incompatible(f"its public items have changed\n{report}")
    if ran.returncode != 0:
        raise CannotCheck(f"{TOOL} failed on {today}:\n{report}")
    # The tool does not see what a crate re-exports from another, which is most of `linpoint`.
    if lost := public_paths(released) - public_paths(today):
        raise Incompatible(f"it no longer offers {', '.join(sorted(lost))}")


def compare_features(released: Library, today: Library) -> None:
    """Features are not in rustdoc's descriptions."""
    for feature, turned_on in released.features.items():
        if feature not in today.features:
            raise Incompatible(f"it has lost the feature `{feature}`")
        for other in turned_on:
            if other in released.features and other not in today.features[feature]:
                raise Incompatible(f"its feature `{feature}` no longer turns on `{other}`")


def check_libraries(tool: Path, released: Workspace) -> Iterator[Finding]:
    today = Workspace(ROOT, "today")
    libraries_today = today.published_libraries()
    for name, old in released.published_libraries().items():
        new = libraries_today.get(name)
        if new is None or new.crate != old.crate:
            yield Finding(name, Incompatible(f"it is no longer published as `{old.crate}`"))
            continue
        has_features = bool(old.features or new.features)
        for features in Features if has_features else [Features.ALL]:
            subject = f"{name} {features.value}"
            try:
                compare_features(old, new)
                compare_items(tool, released.describe(old, features), today.describe(new, features))
            except Incompatible as problem:
                yield Finding(subject, problem)
            else:
                yield Finding(subject)
