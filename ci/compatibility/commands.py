"""Runs other programs, each for a limited time."""

import contextlib
import os
import signal
import subprocess
from pathlib import Path

from .findings import CannotCheck

ROOT = Path(__file__).resolve().parents[2]

SECONDS_TO_BUILD = 3600
SECONDS_TO_RUN = 300

Command = list[str | Path]
Variables = dict[str, str]


class OutOfTime(CannotCheck):
    """A command did not end."""


def run(
    command: Command, seconds: int, variables: Variables | None = None, folder: Path = ROOT
) -> subprocess.CompletedProcess[str]:
    """The command has a process group of its own, so that its children can be ended with it."""
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | (variables or {}),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            errors="replace",
            process_group=0,
        )
    except OSError as error:
        raise CannotCheck(f"{command[0]} cannot be run: {error.strerror}") from error
    with process:
        try:
            output, errors = process.communicate(timeout=seconds)
        except subprocess.TimeoutExpired as error:
            raise OutOfTime(f"`{spell(command)}` did not end in {seconds} s") from error
        finally:
            if process.returncode is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


def spell(command: Command) -> str:
    return " ".join(map(str, command))


def output_of(
    command: Command, seconds: int = SECONDS_TO_RUN, variables: Variables | None = None
) -> str:
    """Runs a command that must succeed."""
    ran = run(command, seconds, variables)
    if ran.returncode != 0:
        raise CannotCheck(f"`{spell(command)}` failed:\n{ran.stderr.rstrip()}")
    return ran.stdout
