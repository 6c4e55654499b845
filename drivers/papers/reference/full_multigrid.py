"""Bernert, Jung and Ruede's Tables 3 to 5: full multigrid with tau-extrapolation on (-1, 1).

All is in NumPy's long double, as the errors of Table 3 are near the rounding of a double. The paper does not
name its smoother; this one is Jacobi with weight 2/3.
"""

from dataclasses import dataclass
from functools import cache
from math import prod

import numpy as np
from header import Array, print_header

PI = 4 * np.arctan(np.longdouble(1))


@cache
def lagrange(cells: int, points: int) -> tuple[Array, Array]:
    """The nodes and weights for the middle of each cell, one-sided near the ends."""
    first = np.clip(np.arange(cells) - points // 2 + 1, 0, cells + 1 - points)
    at = np.arange(cells, dtype=np.longdouble) + 0.5 - first
    weights = [prod((at - k) / (j - k) for k in range(points) if k != j) for j in range(points)]
    return first + np.arange(points)[:, None], np.array(weights)


def interpolate(coarse: Array, points: int) -> Array:
    nodes, weights = lagrange(len(coarse) - 1, points)
    fine = np.repeat(coarse, 2)[:-1]
    fine[1::2] = (weights * coarse[nodes]).sum(0)
    return fine


def inject(fine: Array) -> Array:
    return fine[::2].copy()


def weigh(fine: Array) -> Array:
    coarse = inject(fine)
    coarse[1:-1] = (fine[1:-2:2] + 2 * fine[2:-1:2] + fine[3::2]) / 4
    return coarse


def tridiagonal(lower: Array, diagonal: Array, upper: Array, b: Array) -> Array:
    """Solves in place. LAPACK has no long double."""
    for i in range(1, len(b)):
        factor = lower[i] / diagonal[i - 1]
        diagonal[i] -= factor * upper[i - 1]
        b[i] -= factor * b[i - 1]
    b[-1] /= diagonal[-1]
    for i in reversed(range(len(b) - 1)):
        b[i] = (b[i] - upper[i] * b[i + 1]) / diagonal[i]
    return b


@dataclass
class Method:
    """For u u' = nu u'', or without nu for -u'' = f with u = cos(pi x / 2)."""

    nu: float | None
    shape: str  # V or F
    sweeps: int
    coarsest: int
    pair: str | None = "B"  # the restrictions on the finest grid; None for no extrapolation
    points: int = 4  # of the interpolation of corrections
    cycles: int = 1

    def exact(self, cells: int) -> Array:
        x = 2 * np.arange(cells + 1, dtype=np.longdouble) / cells - 1
        return -np.tanh(x / (2 * self.nu)) if self.nu else np.cos(PI * x / 2)

    def forcing(self, cells: int) -> Array:
        return (0 if self.nu else PI**2 / 4) * self.exact(cells)

    def weights(self, u: Array) -> tuple[float, float]:
        """Of the second and the first difference."""
        h = 2 / (len(u) - 1)
        return (self.nu / h**2, 1 / (2 * h)) if self.nu else (1 / h**2, 0)

    def apply(self, u: Array) -> Array:
        second, first = self.weights(u)
        return np.pad(second * (2 * u[1:-1] - u[2:] - u[:-2]) + first * u[1:-1] * (u[2:] - u[:-2]), 1)

    def smooth(self, u: Array, f: Array) -> None:
        for _ in range(self.sweeps):
            u[1:-1] += (f - self.apply(u))[1:-1] / (3 * self.weights(u)[0])

    def solve(self, u: Array, f: Array) -> None:
        """By Newton's method. The walls hardly fix where Burgers' layer lies, so u(0) = 0 is imposed."""
        second, first = self.weights(u)
        for _ in range(30):
            lower, upper = -second - first * u[1:-1], -second + first * u[1:-1]
            diagonal, defect = 2 * second + first * (u[2:] - u[:-2]), (f - self.apply(u))[1:-1]
            if self.nu:
                middle = len(defect) // 2
                lower[middle], diagonal[middle], upper[middle], defect[middle] = 0, 1, 0, -u[middle + 1]
            change = tridiagonal(lower, diagonal, upper, defect)
            u[1:-1] += change
            if abs(change).max() < 1e-13:
                return
        raise ArithmeticError("Newton did not converge")

    def cycle(self, u: Array, f: Array, shape: str, pair: str | None = None) -> None:
        if len(u) - 1 == self.coarsest:
            return self.solve(u, f)
        self.smooth(u, f)
        of_state, of_defect = weigh if pair == "C" else inject, inject if pair == "A" else weigh
        start = of_state(u)
        rhs = self.apply(start) + of_defect(f - self.apply(u))
        if pair:
            rhs += (rhs - of_state(f)) / 3  # tau is the difference in brackets
        coarse = start.copy()
        self.cycle(coarse, rhs, shape)
        if shape == "F":
            self.cycle(coarse, rhs, "V")
        u += interpolate(coarse - start, self.points)
        self.smooth(u, f)

    def errors(self, finest: int) -> list[float]:
        """The largest error on each grid."""
        cells = self.coarsest
        u = self.exact(cells)
        self.solve(u, self.forcing(cells))
        errors = [abs(u - self.exact(cells)).max()]
        while cells < finest:
            u, cells = interpolate(u, 6), 2 * cells
            for _ in range(self.cycles):
                self.cycle(u, self.forcing(cells), self.shape, self.pair)
            errors.append(abs(u - self.exact(cells)).max())
        return errors


def main() -> None:
    table_3 = [
        [
            1e12 * Method(None, shape, sweeps, 8, pair, points).errors(1024)[-1]
            for pair in "CA"
            for points in (2, 4)
        ]
        for shape in "VF"
        for sweeps in (1, 2)
    ]
    columns = ("V", 1, 32), ("V", 1, 16), ("V", 3, 16), ("F", 1, 16), ("F", 1, 8)
    table_4 = [[e[-1], e[-2] / e[-1]] for e in (Method(0.1, *column).errors(1024) for column in columns)]
    table_5 = [
        Method(0.005, shape, 3, 128, pair).errors(2048) for shape, pair in zip("FVF", (None, "B", "B"))
    ]
    repeated = [Method(0.005, "F", 3, 128, cycles=cycles).errors(2048)[-1] for cycles in (2, 3)]
    print_header(
        __file__,
        [
            ("table_3", "Errors in units of 1e-12, by cycle: pairs C and A, each linear and cubic.", table_3),
            ("table_4", "By column: the error on 1025 points, and the last ratio.", table_4),
            ("table_5", "Errors of the first three rows, by grid.", table_5),
            ("repeated", "Errors on grid 5 after 2 and 3 cycles on each grid.", repeated),
        ],
    )


if __name__ == "__main__":
    main()
