"""The parts of `check-compatibility`."""
