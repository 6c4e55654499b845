"""De Vries' PMG and SC methods, for the cells of his tables that Kiln does not reproduce.

The equation is u_t = d Laplace(u^r) + (u_x)^2 + (u_y)^2 + v on the unit square, where only example II has the
squares. Each step solves y - B0 tau f(t, y) = known, which is BDF4. Vectors hold the interior nodes, x first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from header import Array, print_header
from numpy import cos, exp, pi, sin
from scipy import optimize, sparse  # type: ignore[import]
from scipy.sparse.linalg import splu  # type: ignore[import]

Function = Callable[[float, Array, Array], Any]  # of t, x and y
Solve = Callable[[Array], Array]

B0 = 12 / 25
CENTRE, EAST, WEST = np.s_[1:-1, 1:-1], np.s_[1:-1, 2:], np.s_[1:-1, :-2]
NORTH, SOUTH = np.s_[2:, 1:-1], np.s_[:-2, 1:-1]


@dataclass
class Example:
    u: Function
    d: Function
    v: Function
    r: int = 1
    squares: bool = False
    first: int = 0  # the last starting value is at t = first * tau

    def exact(self, cells: int, t: float) -> Array:
        return self.u(t, *nodes(cells))[CENTRE].ravel()

    def with_walls(self, cells: int, t: float, y: Array) -> Array:
        u = self.u(t, *nodes(cells))
        u[CENTRE] = y.reshape(cells - 1, cells - 1)
        return u

    def rate(self, cells: int, t: float, y: Array) -> Array:
        u = self.with_walls(cells, t, y)
        x1, x2 = (x[CENTRE] for x in nodes(cells))
        w = u**self.r
        f = self.d(t, x1, x2) * cells**2 * (w[EAST] + w[WEST] + w[NORTH] + w[SOUTH] - 4 * w[CENTRE])
        if self.squares:
            f += ((u[EAST] - u[WEST]) ** 2 + (u[NORTH] - u[SOUTH]) ** 2) * cells**2 / 4
        return (f + self.v(t, x1, x2)).ravel()

    def jacobians(self, cells: int, t: float, y: Array) -> list[Any]:
        """The parts of df/dy along x and along y."""
        u, n = self.with_walls(cells, t, y), cells - 1
        d = self.d(t, *(x[CENTRE] for x in nodes(cells))) * cells**2
        slope = self.r * u ** (self.r - 1)
        parts = []
        for after, before, stride in (EAST, WEST, 1), (NORTH, SOUTH, n):
            drift = self.squares * (u[after] - u[before]) * cells**2 / 2
            upper, lower = d * slope[after] + drift, d * slope[before] - drift
            if stride == 1:
                upper[:, -1] = lower[:, 0] = 0
            diagonals = [(-2 * d * slope[CENTRE]).ravel(), upper.ravel()[:-stride], lower.ravel()[stride:]]
            parts.append(sparse.diags(diagonals, [0, stride, -stride], format="csr"))
        return parts


IB = Example(
    u=lambda t, x, y: 1 + 100 * exp(-t) * (x * x + y * y),
    d=lambda t, x, y: 100,
    v=lambda t, x, y: -100 * exp(-t) * (x * x + y * y + 400),
    first=3,
)
II = Example(
    u=lambda t, x, y: 1 + exp(-t) * (x * x + y * y),
    d=lambda t, x, y: 1 / (1 + t),
    v=lambda t, x, y: -exp(-t) * (4 / (1 + t) + (1 + 4 * exp(-t)) * (x * x + y * y)),
    squares=True,
)
III = Example(
    u=lambda t, x, y: (x + y) / 2 * sin(2 * pi * t),
    d=lambda t, x, y: (x + y) / (2 * (1 + t)),
    v=lambda t, x, y: pi * (x + y) * cos(2 * pi * t) - 0.75 * (x + y) ** 2 / (1 + t) * sin(2 * pi * t) ** 3,
    r=3,
)
IV = Example(
    u=lambda t, x, y: (0.8 * (2 * t + x + y)) ** 0.25, d=lambda t, x, y: 1, v=lambda t, x, y: 0, r=5, first=3
)


def nodes(cells: int) -> list[Array]:
    line = np.arange(cells + 1) / cells
    return np.meshgrid(line, line)


def ilu7(matrix: Any, n: int) -> Solve:
    """Gaussian elimination that drops all fill outside seven points."""
    pattern = [(0, 0), (1, 0), (-1, 1), (0, 1), (-1, 0), (1, -1), (0, -1)]
    entries = dict(matrix.todok().items())
    rows: list[dict[int, float]] = []
    for p in range(n * n):
        j, i = divmod(p, n)
        columns = [p + a + n * b for a, b in pattern if 0 <= i + a < n and 0 <= j + b < n]
        row = {column: entries.get((p, column), 0.0) for column in columns}
        for pivot in sorted(column for column in row if column < p):
            row[pivot] /= rows[pivot][pivot]
            for column, value in rows[pivot].items():
                if column > pivot and column in row:
                    row[column] -= row[pivot] * value
        rows.append(row)
    at_row, at_column, values = zip(*((p, *entry) for p, row in enumerate(rows) for entry in row.items()))
    factors = sparse.csc_matrix((values, (at_row, at_column)))
    lower, upper = (
        splu(triangle.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0)
        for triangle in (sparse.tril(factors, -1) + sparse.identity(n * n), sparse.triu(factors))
    )
    return lambda b: upper.solve(lower.solve(b))


def bilinear(cells: int) -> Any:
    line = np.maximum(0, 1 - abs(np.arange(1, cells)[:, None] / 2 - np.arange(1, cells // 2)))
    return sparse.kron(sparse.csr_matrix(line), sparse.csr_matrix(line), format="csr")


class Level:
    """I - B0 tau J on one grid. Coarser ones are discretised anew, at the injected state."""

    def __init__(self, example: Example, cells: int, below: int, t: float, tau: float, y: Array) -> None:
        n = cells - 1
        self.matrix = sparse.identity(n * n) - B0 * tau * sum(example.jacobians(cells, t, y))
        self.solve = ilu7(self.matrix, n) if below else splu(self.matrix.tocsc()).solve
        self.coarser: Level | None = None
        if below:
            self.interpolation = bilinear(cells)
            self.coarser = Level(example, cells // 2, below - 1, t, tau, y.reshape(n, n)[1::2, 1::2].ravel())

    def cycle(self, x: Array, b: Array, before: int, after: int) -> Array:
        if self.coarser is None:
            return self.solve(b)
        for _ in range(before):
            x = x + self.solve(b - self.matrix @ x)
        defect = self.interpolation.T @ (b - self.matrix @ x) / 4
        x = x + self.interpolation @ self.coarser.cycle(0 * defect, defect, before, after)
        for _ in range(after):
            x = x + self.solve(b - self.matrix @ x)
        return x


def digits(example: Example, cells: int, steps: int, step: Callable[..., Array]) -> float:
    """Integrates to t = 1 by step(t, known, last value, cubic predictor)."""
    past = [example.exact(cells, (example.first - back) / steps) for back in range(4)]
    for n in range(example.first, steps):
        known = (48 * past[0] - 36 * past[1] + 16 * past[2] - 3 * past[3]) / 25
        cubic = 4 * (past[0] + past[2]) - 6 * past[1] - past[3]
        past = [step((n + 1) / steps, known, past[0], cubic)] + past[:3]
    return -np.log10(abs(past[0] - example.exact(cells, 1)).max())


def pmg(
    example: Example, cells: int, steps: int, mode: tuple[int, int], cycles: int, extrapolate: bool
) -> float:
    """One Newton iteration a step, by cycles on four grids."""

    def step(t: float, known: Array, last: Array, cubic: Array) -> Array:
        y = cubic if extrapolate else last
        finest = Level(example, cells, 3, t, 1 / steps, y)
        b = known + B0 / steps * example.rate(cells, t, y) - y + finest.matrix @ y
        for _ in range(cycles):
            y = finest.cycle(y, b, *mode)
        return y

    return digits(example, cells, steps, step)


def sc(example: Example, steps: int, scaled_radius: Callable[[float], float]) -> float:
    """Chebyshev-accelerated ADI. The paper does not define it: this form was fitted to its tables."""
    cells, tau = 24, 1 / steps

    def step(t: float, known: Array, last: Array, cubic: Array) -> Array:
        def residual(y: Array) -> Array:
            return known + B0 * tau * example.rate(cells, t, y) - y

        stiffness = tau * cells**2 * max(scaled_radius(t - tau), scaled_radius(t))
        m = 1 + sum(stiffness > limit for limit in (20, 101, 385, 1095, 2549))
        s, c = (0.48, 4, 18, 54, 129, 264)[m - 1], cos(pi / (2 * m))
        w = optimize.brentq(
            lambda w: (2 * s + 1) * (1 + c) * w * w - (2 + w * (c - 1)) * (s + w) ** 2, 1, s + 2
        )
        a, b = (2 * w - 1) * (2 * s + 1) / (s + w) ** 2, (2 * w - 1) / w
        w0 = (b + a) / (b - a)
        chebyshev = np.cosh(np.arange(m + 1) * np.arccosh(w0))
        along_x, along_y = (
            splu((w * sparse.identity(len(last)) - B0 * tau * part).tocsc()).solve
            for part in example.jacobians(cells, t - tau, last)
        )
        y = old = cubic + residual(cubic) / (1 + 15 / 16 * B0 * stiffness)
        for j in range(m):
            mu = 2 * w0 * chebyshev[j] / chebyshev[j + 1] if j else 1
            weight = 2 * mu / (a + b)
            z = y + along_y(residual(y))
            z = z + along_x(residual(z))
            y, old = (mu - weight) * y + (1 - mu) * old + weight * z, y
        return y

    return digits(example, cells, steps, step)


def main() -> None:
    modes = (1, 1), (1, 0), (0, 1)
    table_4_3 = [pmg(IB, cells, 4, (1, 1), 4, False) for cells in (40, 48)]
    table_b_2 = [[pmg(IV, 24, 10, mode, cycles, True) for mode in modes] for cycles in (1, 2)]
    table_4_5b = [sc(III, steps, lambda t: 24 * sin(2 * pi * t) ** 2 / (1 + t)) for steps in (80, 160)]
    print_header(
        __file__,
        [
            ("table_4_3", "Digits of MLA at h = 1/40 and 1/48.", table_4_3),
            ("table_b_2", "Digits at h = 1/24 with (4.4) and m = 1: by M = 1, 2 and by mode.", table_b_2),
            ("table_4_4b", "Digits at tau = 1/20.", sc(II, 20, lambda t: 8 / (1 + t))),
            ("table_4_5b", "Digits at tau = 1/80 and 1/160.", table_4_5b),
        ],
    )


if __name__ == "__main__":
    main()
