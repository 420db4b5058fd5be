"""What a check can find."""

from dataclasses import dataclass


class CannotCheck(Exception):
    """Something that the check needs is missing or broken."""


class Incompatible(Exception):
    """Something that a release offers no longer works."""


@dataclass
class Finding:
    subject: str
    # With none, the subject still works.
    problem: Incompatible | None = None

    def __str__(self) -> str:
        if self.problem is None:
            return f"ok      {self.subject}"
        return f"FAILED  {self.subject}: {self.problem}"
