"""What the command does, in this process."""

import json
import os
from collections.abc import Iterator, Mapping
from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import Summary, bad_input, warn
from ._problem import Problem, Settings, Source
from ._worker import call

Array = NDArray[np.float64]


def as_array(values: Any, shape: tuple[int, ...]) -> Array:
    """Takes over values in which x runs fastest."""
    return np.frombuffer(values, np.float64).reshape(shape, order="F")


class Result(Mapping[str, Array]):
    """The final fields and records by name, each indexed [x][y][z], and NaN outside the body.

    `summary` is the command's JSON summary. `nodes` has the coordinates along each axis. On a mesh, each
    field and each axis has one number for each node.
    """

    def __init__(self, summary: Summary, fields: dict[str, Array], nodes: tuple[Array, ...]) -> None:
        self.summary = summary
        self.nodes = nodes
        self._fields = fields

    def __getitem__(self, name: str) -> Array:
        if name not in self._fields:
            raise KeyError(f"the problem has no field {name!r}, only {', '.join(self._fields)}")
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    __eq__ = object.__eq__  # a Mapping would compare the arrays
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return f"<kiln.Result with {', '.join(self._fields)} at t = {self.summary['time']:g}>"


def run(
    problem: Problem,
    set: Settings = None,
    maps: Settings = None,
    resume: Union[str, "os.PathLike[str]", None] = None,
) -> Result:
    """Solves a problem as `kiln run` does, with any output files and checkpoints.

    `set` adds or replaces keys, as in {"parameters.h": 10}. `maps` gives arrays by name. `resume` is a
    checkpoint to go on from. Raises `kiln.Error`.
    """
    source = Source(problem, set, maps)
    text, fields, axes, is_mesh = call(_core.run, source.core, os.fsencode(resume or ""))
    summary = json.loads(text)
    warn(summary["warnings"])
    shape = (-1,) if is_mesh else tuple(map(len, axes))
    arrays = {name: as_array(values, shape) for name, values in fields}
    return Result(summary, arrays, tuple(np.array(axis) for axis in axes))


def plan(problem: Problem, set: Settings = None, maps: Settings = None, ranks: int = 1) -> Summary:
    """The method and the memory that `run` would take, as `kiln plan` gives them for so many MPI ranks."""
    if not 1 <= ranks <= 10**7:
        raise bad_input(f"ranks must be from 1 to 10^7, not {ranks}")
    source = Source(problem, set, maps)
    summary: Summary = json.loads(call(_core.plan, source.core, ranks))
    return summary
