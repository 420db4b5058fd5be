"""The mutants that cargo-mutants makes of the framework, the stack and MCAS.

cargo-mutants would build the gate once for each. Here it only lists them, and each function gets a
mutated copy of its body for each of its mutants.
"""

import json
import re
import subprocess
import tomllib
from pathlib import PurePath
from typing import Any

from scratch import ROOT, SCRATCH, Mutant, cargo, fail, write_copy

PACKAGE = "linpoint-containers"
FILES = ["impl/src/framework/*.rs", "impl/src/stack.rs", "impl/src/mcas.rs"]
FIRST_NUMBER = 1000
# The subjects that use a file. Those for any other file cover chains of one word, of several and that grow.
SUBJECTS = {
    "counted.rs": ["sorted-list"],
    "counted_pointer.rs": ["treiber-stack-counted"],
    "epochs.rs": ["treiber-stack-epochs"],
    "per_thread.rs": ["treiber-stack-epochs"],
    "stack.rs": ["stack", "treiber-stack"],
    "mcas.rs": ["mcas", "priority-queue"],
}
OTHER_SUBJECTS = ["stack", "ms-queue", "mcas", "vector-cas-push"]


def offset(source: str, place: dict[str, int]) -> int:
    return sum(map(len, source.splitlines(keepends=True)[: place["line"] - 1])) + place["column"] - 1


def opening_brace(source: str, closing: int) -> int:
    depth = 0
    for place in range(closing, 0, -1):
        depth += {"}": 1, "{": -1}.get(source[place], 0)
        if depth == 0:
            return place
    fail("the braces of a function do not match")


def mutant_of(listed: dict[str, Any], number: int) -> Mutant:
    source = (ROOT / listed["file"]).read_text()
    start, end = (offset(source, listed["span"][side]) for side in ("start", "end"))
    if listed["genre"] == "StructField":
        end += source[end] == ","
    file, line = PurePath(listed["file"]).name, source.splitlines()[listed["span"]["start"]["line"] - 1]
    # It has no line number, so that a reason in equivalent-mutants.toml outlives an edit.
    name = f"{file}: {listed['name'].split(': ', 1)[1]}, at `{line[listed['span']['start']['column'] - 1 :][:24]}`"
    mutant = Mutant(name, listed["file"], number, [], SUBJECTS.get(file, OTHER_SUBJECTS), PACKAGE)
    function = listed["function"]
    # Two bodies cannot return one opaque type.
    if function is None or "impl " in function["return_type"]:
        mutant.whole, mutant.subjects = source[:start] + listed["replacement"] + source[end:], []
        return mutant
    closing = offset(source, function["span"]["end"]) - 1
    opening = opening_brace(source, closing)
    body = source[opening:start] + listed["replacement"] + source[end : closing + 1]
    mutant.insertions = [(opening + 1, f"\n/*<{number}*/ if crate::mutant({number}) {{ return {body}; }} /*{number}>*/\n")]
    return mutant


def refused_by_the_compiler() -> set[int]:
    checked, refused = cargo("build", "-p", PACKAGE, "--message-format=json"), set()
    for message in (json.loads(line).get("message") for line in checked.stdout.splitlines()):
        for place in message["spans"] if message and message["level"] == "error" else []:
            if place["is_primary"] and place["file_name"].startswith("impl/"):
                before = (SCRATCH / place["file_name"]).read_bytes()[: place["byte_start"]].decode()
                refused |= set(map(int, re.findall(r"/\*<(\d+)\*/", before)[-1:])) - set(
                    map(int, re.findall(r"/\*(\d+)>\*/", before))
                )
    if checked.returncode != 0 and not refused:
        fail(f"the copy does not compile:\n{checked.stdout[-3000:]}")
    return refused


def load(others: list[Mutant]) -> list[Mutant]:
    """Those that compile. `others` go into the same copy."""
    command = ["cargo", "mutants", "--list", "--json", "-p", PACKAGE, *(f"--file={file}" for file in FILES)]
    listing = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if listing.returncode != 0:
        fail(f"this needs `cargo install cargo-mutants`:\n{listing.stderr}")
    mutants = [mutant_of(listed, number) for number, listed in enumerate(json.loads(listing.stdout), FIRST_NUMBER)]
    listed = len(mutants)
    while True:
        write_copy(others + mutants)
        if not (refused := refused_by_the_compiler()):
            break
        mutants = [mutant for mutant in mutants if mutant.number not in refused]
    print(f"cargo-mutants lists {listed}, of which {listed - len(mutants)} do not compile", flush=True)
    for group in tomllib.loads((ROOT / "ci" / "equivalent-mutants.toml").read_text()).get("group", []):
        for name in group["mutants"]:
            if not (named := [mutant for mutant in mutants if mutant.name == name]):
                fail(f"equivalent-mutants.toml names a mutant that there is not: {name}")
            for mutant in named:
                mutant.equivalent = group["why"]
    return mutants
