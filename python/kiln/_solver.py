"""A problem that stays set up."""

import json
from collections.abc import Iterator, Sequence
from typing import Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import Summary, bad_input, warn
from ._problem import Problem, Settings, Source, real_array
from ._run import Array, as_array
from ._worker import call


class Solver:
    """Fields on a grid, in one block of memory, for steps, sweeps and fits. It writes no files.

    The arguments are those of `kiln.run`. `solver["T"]` is a copy of a field or a record, indexed [x][y][z],
    and `solver["T"] = values` replaces a field. `nodes` has the coordinates along each axis, and `names`
    lists the fields and then the records. Every call may raise `kiln.Error`.
    """

    def __init__(self, problem: Problem, set: Settings = None, maps: Settings = None) -> None:
        self._source = Source(problem, set, maps)  # `reset` reads its arrays again
        self._solver = call(_core.Solver, self._source.core)
        self.names = tuple(self._solver.names())
        self.nodes: tuple[Array, ...] = tuple(np.array(axis) for axis in self._solver.nodes())
        self._shape = tuple(map(len, self.nodes))
        warn(self._solver.warnings())

    def solve(self) -> None:
        """Advances to `time.end`, or finds the steady state: from the last, unless that failed."""
        warn(call(self._solver.solve))

    def advance(self, time: float) -> None:
        """Steps to that time, or until `time.stop` turns true. After Ctrl-C it can go on."""
        warn(call(self._solver.advance, time))

    def step(self, limit: Optional[float] = None) -> None:
        """Takes one step, which ends at `limit` at the latest; by default that is `time.end`."""
        warn(call(self._solver.step, limit))

    def reset(self) -> None:
        """Goes back to the start and the initial state, with the parameters as they were last set."""
        call(self._solver.reset)

    def set_parameter(self, name: str, value: float) -> None:
        """Changes a parameter that is a plain number, without a new set-up."""
        number = real_array(value, name)
        if number.size != 1:
            raise bad_input(f"{name}: a parameter is one number, not {number.size}")
        call(self._solver.set_parameter, name, float(number.item()))

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, name: str) -> Array:
        return as_array(call(self._solver.get, name), self._shape)

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        array = real_array(values, name)
        if array.shape not in ((), self._shape):
            raise bad_input(f"{name}: the array has the shape {array.shape}, but the nodes {self._shape}")
        flat = np.broadcast_to(array, self._shape).astype(np.float64, order="F").ravel(order="F")
        call(self._solver.set, name, flat)

    def probe(self, name: str, point: Sequence[float]) -> float:
        """A field or a record at a point."""
        return call(self._solver.probe, name, [float(x) for x in np.atleast_1d(point)])

    def inflow(self, name: str, wall: str) -> float:
        """A field's flow in through a wall, `surface`, a patch or a fixed region."""
        return call(self._solver.inflow, name, wall)

    @property
    def quantities(self) -> dict[str, float]:
        """The present values of `[quantities]`; NaN where the summary has null."""
        return dict(call(self._solver.quantities))

    @property
    def time(self) -> float:
        """Of the present state."""
        return self._solver.time()

    @property
    def stopped(self) -> bool:
        """Whether the last step ended where `time.stop` turned true."""
        return self._solver.has_stopped()

    @property
    def summary(self) -> Summary:
        """The command's summary of the present state. Its counts and seconds are since the last `reset`."""
        summary: Summary = json.loads(call(self._solver.summary))
        warn(summary["warnings"])
        return summary
