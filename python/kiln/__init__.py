"""Nonlinear diffusion and reaction-diffusion by multigrid, in fixed memory.

A problem is the path of a problem file, or a dict shaped like one. `run` solves it once, as the command does.
A `Solver` keeps it, for steps, sweeps and fits. docs/python.md is the manual.
"""

from ._core import version as __version__
from ._errors import BadInput, Error, KilnWarning, NotConverged, OutOfMemory
from ._run import Result, plan, run
from ._solver import Solver

__all__ = [
    "BadInput",
    "Error",
    "KilnWarning",
    "NotConverged",
    "OutOfMemory",
    "Result",
    "Solver",
    "__version__",
    "plan",
    "run",
]
