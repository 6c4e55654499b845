"""Van der Houwen and Sommeijer's iterations for y - k f(t, y) = known, on one grid and on two.

Arrays hold the interior nodes. The walls' values enter through f, at the time with which it is called.
"""

from dataclasses import dataclass
from math import acosh, ceil, cos, cosh, pi, sinh, sqrt, tanh

import numpy as np
from header import DIVERGES, Array, print_header


class Porous:
    """Problem (3.21): u_t = Laplace(u^5) on [corner, corner + 1]^2."""

    def __init__(self, cells: int, corner: float = 0) -> None:
        self.cells, self.corner, self.evaluations = cells, corner, 0
        line = corner + np.arange(cells + 1) / cells
        self.x, self.y = np.meshgrid(line, line, indexing="ij")

    def solution(self, t: float) -> Array:
        return (0.8 * (2 * t + self.x + self.y)) ** 0.25

    def exact(self, t: float) -> Array:
        return self.solution(t)[1:-1, 1:-1]

    def with_walls(self, t: float, y: Array) -> Array:
        u = self.solution(t)
        u[1:-1, 1:-1] = y
        return u

    def laplacian(self, u: Array) -> Array:
        self.evaluations += 1
        return (u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2] - 4 * u[1:-1, 1:-1]) * self.cells**2

    def rate(self, t: float, y: Array) -> Array:
        return self.laplacian(self.with_walls(t, y) ** 5)

    def sigma(self, t: float) -> float:
        """A bound on the spectral radius."""
        return 64 * (1 + self.corner + t) * self.cells**2

    def delta(self, t: float) -> float:
        """An estimate of the smallest eigenvalue."""
        return 16 * pi**2 * (t + 1 / self.cells)

    def digits(self, y: Array) -> float:
        error = abs(y - self.exact(1)).max()
        return -np.log10(error) if np.isfinite(error) else DIVERGES


class Linear(Porous):
    """Problem (3.16): u_t = (2 + q) Laplace(u) + f, with q = sin(10 x y) and u = 1 + exp(-t) q."""

    def solution(self, t: float) -> Array:
        return 1 + np.exp(-t) * np.sin(10 * self.x * self.y)

    def rate(self, t: float, y: Array) -> Array:
        q = np.sin(10 * self.x * self.y)[1:-1, 1:-1]
        squares = (self.x**2 + self.y**2)[1:-1, 1:-1]
        return (2 + q) * self.laplacian(self.with_walls(t, y)) + np.exp(-t) * q * (
            100 * (2 + q) * squares - 1
        )

    def sigma(self, t: float) -> float:
        return 24 * self.cells**2

    def delta(self, t: float) -> float:
        return 2 * pi**2


@dataclass
class Step:
    """y - k f(start + tau, y) = known, on one grid."""

    grid: Porous
    start: float
    tau: float
    k: float
    known: Array

    @property
    def end(self) -> float:
        return self.start + self.tau

    @property
    def stiffness(self) -> float:
        return self.k * self.grid.sigma(self.end)

    @property
    def stages(self) -> int:
        """Of the RKR mode, (3.18'')."""
        return int(sqrt(self.stiffness / 1.55)) + 1

    def w0(self, alpha: float) -> float:
        return (1 + alpha + 2 / self.stiffness) / (1 - alpha)

    def iterate(self, y: Array, m: int, alpha: float, rkr: bool = False) -> Array:
        """(2.2) and (2.3). In the RKR mode the time of the evaluations moves through the step."""
        w0, w1 = self.w0(alpha), -2 / (self.stiffness * (1 - alpha))
        old, theta, old_theta = y, 0.0 if rkr else 1.0, 0.0
        ratio = 1 / w0  # T_j(w0) / T_j+1(w0)
        for j in range(m):
            mu = 2 * w0 * ratio if j else 1
            weight = mu * w1 / w0
            defect = y - self.k * self.grid.rate(self.start + theta * self.tau, y) - self.known
            y, old = mu * y + (1 - mu) * old + weight * defect, y
            if rkr:
                theta, old_theta = mu * theta + (1 - mu) * old_theta + weight * (theta - 1), theta
            ratio = 1 / (2 * w0 - ratio)
        return y

    def damp(self, y: Array, damping: float, alpha: float) -> Array:
        return self.iterate(y, ceil(acosh(1 / damping) / acosh(self.w0(alpha))), alpha)

    def rkr(self, y: Array, factor: int = 1) -> Array:
        return self.iterate(y, factor * self.stages, alpha0(factor * self.stages), rkr=True)

    def gauss_seidel(self, y: Array, sweeps: int) -> Array:
        """(5.4), forwards and backwards in turn. Antidiagonals give the lexicographic order's result."""
        u, n = self.grid.with_walls(self.end, y), self.grid.cells
        c = self.k * n * n
        for sweep in range(sweeps):
            self.grid.evaluations += 1
            for diagonal in range(2, 2 * n - 1)[:: (-1) ** sweep]:
                i = np.arange(max(1, diagonal - n + 1), min(n, diagonal))
                j = diagonal - i
                around = u[i + 1, j] ** 5 + u[i - 1, j] ** 5 + u[i, j + 1] ** 5 + u[i, j - 1] ** 5
                defect = u[i, j] - c * (around - 4 * u[i, j] ** 5) - self.known[i - 1, j - 1]
                u[i, j] -= defect / (1 + 20 * c * u[i, j] ** 4)
        return u[1:-1, 1:-1]

    def coarsened(self, coarse: Porous, y: Array) -> "Step":
        """(1.14)."""
        defect = self.known - y + self.k * self.grid.rate(self.end, y)
        known = restrict(defect) + restrict(y) - self.k * coarse.rate(self.end, restrict(y))
        return Step(coarse, self.start, self.tau, self.k, known)


def alpha0(m: int) -> float:
    zero = cos(pi / (2 * m))
    return (zero - 1) / (zero + 1)


def restrict(y: Array) -> Array:
    y = (y[:-2:2] + 2 * y[1:-1:2] + y[2::2]) / 4
    return (y[:, :-2:2] + 2 * y[:, 1:-1:2] + y[:, 2::2]) / 4


def interpolate(with_walls: Array) -> Array:
    n = len(with_walls)
    line = np.maximum(0, 1 - abs(np.arange(1, 2 * n - 2)[:, None] / 2 - np.arange(n)))
    return line @ with_walls @ line.T


def rkc(grid: Porous, start: float, tau: float, y: Array) -> Array:
    """One step of the first-order Runge-Kutta-Chebyshev method."""
    m = int(sqrt(tau * grid.sigma(start + tau) / 1.93)) + 1
    w0 = 1 + 0.05 / m**2
    angle = acosh(w0)
    w1 = sinh(angle) / (m * tanh(m * angle))  # T_m(w0) / T_m'(w0)
    old, c, old_c = y, 0.0, 0.0
    for j in range(m):
        mu = 2 * w0 * cosh(j * angle) / cosh((j + 1) * angle) if j else 1
        weight = mu * w1 / w0
        y, old = mu * y + (1 - mu) * old + weight * tau * grid.rate(start + c * tau, y), y
        c, old_c = mu * c + (1 - mu) * old_c + weight, c
    return y


def one_grid(grid: Porous, b0: float, steps: int, mode: str) -> float:
    y, tau = grid.exact(0), 1 / steps
    for n in range(steps):
        step = Step(grid, n * tau, tau, b0 * tau, y + (1 - b0) * tau * grid.rate(n * tau, y))
        alpha = grid.delta(step.end) / grid.sigma(step.end) if mode == "optimal" else alpha0(step.stages)
        y = step.iterate(y, step.stages, alpha, mode == "rkr")
    return grid.digits(y)


def damping(grid: Porous, steps: int) -> float:
    step = Step(grid, 0, 1 / steps, 1 / steps, grid.exact(0))
    return 1 / cosh(step.stages * acosh(step.w0(grid.delta(0) / grid.sigma(0))))


def two_grids(corner: float, scheme: str, steps: int, cycles: int, factor: int = 1) -> list[float]:
    """Backward Euler, with `cycles` after the first. Gives the digits and the fine and coarse evaluations."""
    fine, coarse = Porous(20, corner), Porous(10, corner)
    y, tau = fine.exact(0), 1 / steps
    for n in range(steps):
        step = Step(fine, n * tau, tau, tau, y)
        for cycle in range(cycles + 1):
            start = restrict(y)
            if cycle == 0 and scheme == "5.3":
                y = interpolate(coarse.with_walls(step.end, rkc(coarse, step.start, tau, start)))
            else:
                below = step.coarsened(coarse, y)
                if cycle == 0 and scheme == "4.5":
                    z = below.rkr(start, factor)
                else:
                    z = below.gauss_seidel(start, 14) if scheme == "5.5" else below.damp(start, 0.1, 0.01)
                # The first correction also carries the change of the walls' values.
                before = coarse.with_walls(step.end if cycle else step.start, start)
                y = y + interpolate(coarse.with_walls(step.end, z) - before)
            y = step.gauss_seidel(y, 2) if scheme == "5.5" else step.damp(y, 0.22, 0.25)
    return [fine.digits(y), fine.evaluations, coarse.evaluations]


def stages_of_one_step(corner: float) -> list[float]:
    fine, coarse = Porous(20, corner), Porous(10, corner)
    y = fine.exact(0)
    step = Step(fine, 0, 1, 1, y)
    z = step.coarsened(coarse, y).rkr(restrict(y))
    y = y + interpolate(coarse.with_walls(1, z) - coarse.with_walls(0, restrict(y)))
    return [coarse.digits(z), fine.digits(y), fine.digits(step.damp(y, 0.22, 0.25))]


def rkc_alone(steps: int) -> list[float]:
    grid = Porous(20)
    y = grid.exact(0)
    for n in range(steps):
        y = rkc(grid, n / steps, 1 / steps, y)
    return [grid.digits(y), grid.evaluations]


def main() -> None:
    np.seterr(all="ignore")
    linear = [Linear(cells) for cells in (10, 20, 40)]
    problems = zip([*linear, Porous(10), Porous(20), Porous(10)], [1, 1, 1, 1, 1, 0.5])
    section_3 = [
        [[one_grid(grid, b0, steps, mode) for mode in ("optimal", "alpha0", "rkr")] for steps in (1, 5, 10)]
        for grid, b0 in problems
    ]
    dampings = [[damping(grid, steps) for steps in (1, 5, 10)] for grid in linear]
    table_5_1 = [stages_of_one_step(corner) for corner in (0, 1, 5)]
    all_steps = 1, 5, 10, 20
    schemes = [
        [two_grids(1, scheme, steps, cycles) for steps in all_steps for cycles in range(3)]
        for scheme in ("4.5", "5.2", "5.3")
    ]
    chebyshev = [two_grids(0, "4.5", *row) for row in ((1, 0), (1, 2), (1, 3), (5, 1))]
    gauss_seidel = [two_grids(0, "5.5", 1, 0)] + [two_grids(0, "5.5", 5, cycles) for cycles in range(6)]
    table_a1 = [[two_grids(0, "4.5", steps, 0, factor)[0] for steps in all_steps] for factor in (1, 2, 5, 10)]
    table_a2 = [
        two_grids(0, "4.5", steps, cycles)[0]
        for steps, rows in zip(all_steps, (5, 3, 2, 2))
        for cycles in range(rows)
    ]
    print_header(
        __file__,
        [
            ("section_3", "Digits by table and step: R(delta/sigma), R(alpha0), RKR.", section_3),
            ("dampings", "D of R(delta/sigma) in Tables 3.1 to 3.3, by step.", dampings),
            ("table_5_1", "Digits by corner and stage.", table_5_1),
            (
                "schemes",
                "The first Table 5.2 by scheme and row: digits, fine and coarse evaluations.",
                schemes,
            ),
            ("chebyshev", "The same for scheme (4.5) in the second Table 5.2.", chebyshev),
            ("gauss_seidel", "The same for scheme (5.5), after a row for tau = 1.", gauss_seidel),
            ("rkc", "Digits and evaluations by step.", [rkc_alone(steps) for steps in (1, 5, 20)]),
            ("table_a1", "Digits by column and step.", table_a1),
            ("table_a2", "Digits in the column (.22, .25).", table_a2),
        ],
    )


if __name__ == "__main__":
    main()
