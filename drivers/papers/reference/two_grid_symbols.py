"""Vandewalle and Horton's smoothing factor, two-grid radius and two-grid norm, from their (16) to (19).

A scheme is sum_q a[q] u(l - q) - lambda sum_q b[q] (second difference of u)(l - q) = 0.
"""

import numpy as np
from header import Array, print_header
from numpy import pi

Stencil = dict[tuple[int, int], float]  # by the offsets in space and time

SCHEMES: dict[str, list[tuple[float, float]]] = {
    "BDF1": [(1, 1), (-1, 0)],
    "BDF2": [(1.5, 1), (-2, 0), (0.5, 0)],
    "CN": [(1, 0.5), (-1, 0.5)],
}


def stencil(scheme: str, ratio: float) -> Stencil:
    weights = {}
    for back, (a, b) in enumerate(SCHEMES[scheme]):
        weights[0, -back] = a + 2 * ratio * b
        weights[-1, -back] = weights[1, -back] = -ratio * b
    return weights


def role(smoother: str, space: int, time: int) -> str:
    """Whether a black point solves for this neighbour, or reads its new or its old value."""
    if space == 0:
        return "solved" if smoother == "waveform" or time == 0 else "old"
    return "old" if smoother == "A" and time != 0 else "new"


def symbol(weights: Stencil, x: Array, t: Array) -> Array:
    return sum((weight * np.exp(1j * (i * x + j * t)) for (i, j), weight in weights.items()), 0j * x)


def red_black(smoother: str, weights: Stencil, x: Array, t: Array) -> Array:
    """The 2 x 2 symbol of a sweep, for the frequencies x and x + pi."""
    columns = []
    for sign, frequency in (1, x), (-1, x + pi):
        old, new, solved = (
            symbol({at: w for at, w in weights.items() if role(smoother, *at) == wanted}, frequency, t)
            for wanted in ("old", "new", "solved")
        )
        red = -(old + new) / solved
        black = -(old + red * new) / solved
        columns.append(np.stack([red + sign * black, red - sign * black], -1) / 2)
    return np.stack(columns, -1)


def radius(matrices: Array) -> Array:
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    root = np.sqrt((a - d) ** 2 / 4 + b * c)
    return np.maximum(abs((a + d) / 2 + root), abs((a + d) / 2 - root))


def factors(smoother: str, scheme: str, ratio: float, size: int = 128) -> list[float]:
    """mu, rho and sigma on `size` cells and steps, with one sweep before and one after the coarse grid."""
    x, t = np.meshgrid(np.arange(-size // 4, size // 4), np.arange(1 - size // 2, size // 2 + 1))
    rough = x == -size // 4
    constant = (x == 0) & (t == 0)  # the coarse symbol is zero here, so the mode is left out
    x, t = 2 * pi * x / size, 2 * pi * t / size
    weights = stencil(scheme, ratio)
    sweep = red_black(smoother, weights, x, t)
    smoothing = sweep.copy()
    smoothing[~rough, 0] = 0
    fine = np.stack([symbol(weights, x, t), symbol(weights, x + pi, t)], -1)
    coarse = np.where(constant, 1, symbol(stencil(scheme, ratio / 4), 2 * x, t))
    transfer = np.stack([1 + np.cos(x), 1 - np.cos(x)], -1) / 2
    correction = np.eye(2) - transfer[..., :, None] * (transfer * fine / coarse[..., None])[..., None, :]
    cycle = (sweep @ correction @ sweep)[~constant]
    squared_norm = radius(cycle.conj().swapaxes(-1, -2) @ cycle)
    return [radius(smoothing).max(), radius(cycle).max(), np.sqrt(squared_norm.max())]


def main() -> None:
    curves = [("waveform", scheme) for scheme in SCHEMES] + [
        ("B", "BDF1"),
        ("B", "BDF2"),
        ("A", "CN"),
        ("B", "CN"),
    ]
    figure_2 = [[factors(*curve, 2.0**power) for power in range(-8, 9, 4)] for curve in curves]
    figure_3 = [factors("waveform", "CN", 2.0**-8, size)[1] for size in (128, 256, 512, 1024)]
    small = [factors("A", scheme, 1e-9)[0] for scheme in ("BDF1", "CN")]
    print_header(
        __file__,
        [
            ("figure_2", "By curve and lambda = 2^-8, 2^-4, ..., 2^8: mu, rho, sigma.", figure_2),
            ("figure_3", "rho of waveform CN at lambda = 2^-8, on 128 to 1024 cells and steps.", figure_3),
            ("small_lambda", "mu of time-parallel BDF1 and CN at lambda = 1e-9.", small),
        ],
    )


if __name__ == "__main__":
    main()
