"""Kiln's failures and warnings as Python's."""

import warnings
from collections.abc import Iterable
from typing import Any

Summary = dict[str, Any]


class Error(Exception):
    """A failure. Its text is the command's message, and `summary` the command's JSON summary so far."""

    def __init__(self, summary: Summary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        return str(self.summary["message"])


class BadInput(Error, ValueError):
    """The problem or an argument is wrong."""


class NotConverged(Error):
    """The solve failed; `summary["cause"]` says how."""


class OutOfMemory(Error, MemoryError):
    """The plan does not fit the budget or the machine."""


class KilnWarning(UserWarning):
    """A doubt about a result that Kiln nevertheless gives."""


def exception_for(summary: Summary) -> Error:
    kinds = {"bad_input": BadInput, "not_converged": NotConverged, "out_of_memory": OutOfMemory}
    return kinds.get(summary["status"], Error)(summary)


def bad_input(message: str) -> BadInput:
    return BadInput({"status": "bad_input", "message": message})


def warn(messages: Iterable[str]) -> None:
    """At the line that called the caller."""
    for message in messages:
        warnings.warn(message, KilnWarning, stacklevel=3)
