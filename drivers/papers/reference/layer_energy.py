"""Bernert, Jung and Ruede's energy extrapolation, behind their Figure 2.

The energy is the integral of 2 nu^2 u'^2 + u^4 / 2 - u^2, and u = tanh(x / (2 nu)). That is odd, so half of
(-1, 1) is solved, with u(0) = 0.
"""

import numpy as np
from header import Array, print_header

NU = 0.1
WEIGHTS: list[list[float]] = [[1], [4 / 3, -1 / 3], [64 / 45, -20 / 45, 1 / 45]]  # of E_h, E_2h and E_4h


def error(intervals: int, extrapolations: int) -> Array:
    cells, h = intervals // 2, 2 / intervals
    stiffness, mass = np.zeros((cells + 1, cells + 1)), np.zeros(cells + 1)
    for level, weight in enumerate(WEIGHTS[extrapolations]):
        stride = 2**level
        difference = np.diff(np.eye(cells + 1)[::stride], axis=0)
        stiffness += weight * 2 * NU**2 / (stride * h) * difference.T @ difference
        mass[::stride] += weight * stride * h
    exact = np.tanh(np.linspace(0, 1, cells + 1) / (2 * NU))
    u = exact.copy()
    for _ in range(15):
        hessian, gradient = stiffness + np.diag(mass * (3 * u * u - 1)), stiffness @ u + mass * (u**3 - u)
        change = np.linalg.solve(hessian[1:-1, 1:-1], gradient[1:-1])
        u[1:-1] -= change
        if abs(change).max() < 1e-12:
            return u - exact
    raise ArithmeticError("Newton did not converge")


def norms(extrapolations: int, stride: int = 1) -> list[float]:
    """The discrete L2 norms on (-1, 1), over every `stride`-th node."""
    return [np.sqrt(4 * stride / n * (error(n, extrapolations)[::stride] ** 2).sum()) for n in (256, 512)]


if __name__ == "__main__":
    print_header(
        __file__,
        [
            ("errors", "By extrapolations, for 256 and 512 intervals.", [norms(steps) for steps in range(3)]),
            ("on_every_fourth_node", "The same for two extrapolations.", norms(2, 4)),
        ],
    )
