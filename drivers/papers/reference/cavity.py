"""Hackbusch's heated cavity, his (3.1): the discrete solution by direct solves, and rates of FAS cycles.

A state is (psi, T, w) with w = Laplace(psi), each indexed [x, y]. A window holds t = 0, 1/4, ..., 1.
"""

from functools import cache
from typing import Any

import numpy as np
from header import Array, print_header
from scipy import sparse  # type: ignore[import]
from scipy.sparse.linalg import spsolve  # type: ignore[import]

RAYLEIGH, PRANDTL = 1000, 0.71
STEPS = 4
STEP = 1 / STEPS


@cache
def differences(cells: int) -> tuple[Any, Any, Any]:
    """d/dx, d/dy and the Laplacian: central, with mirrored ghosts on all walls."""
    shape = cells + 1, cells + 1
    first = sparse.diags([-1, 1], [-1, 1], shape).tolil()
    first[0, 1] = first[-1, -2] = 0
    second = sparse.diags([1, -2, 1], [-1, 0, 1], shape).tolil()
    second[0, 1] = second[-1, -2] = 2
    one = sparse.identity(cells + 1)
    dx, dy = sparse.kron(first, one, "csr") * cells / 2, sparse.kron(one, first, "csr") * cells / 2
    return dx, dy, sparse.kronsum(second, second, "csr") * cells**2


@cache
def unknowns(cells: int) -> Array:
    free = np.zeros((3, cells + 1, cells + 1), bool)
    free[0, 1:-1, 1:-1] = free[1, 1:-1] = free[2] = True
    return free


def equations(u: Array, old: Array) -> Array:
    """A backward Euler step: of vorticity, of heat, and the definition of w."""
    cells = u.shape[-1] - 1
    dx, dy, laplace = differences(cells)
    (psi, heat, w), (_, old_heat, old_w) = u.reshape(3, -1), old.reshape(3, -1)

    def advection(q: Array) -> Array:
        return (dx @ psi) * (dy @ q) - (dy @ psi) * (dx @ q)

    rows = [
        -(w - old_w) / STEP + PRANDTL * (laplace @ w) - advection(w) - RAYLEIGH * PRANDTL * (dx @ heat),
        (heat - old_heat) / STEP - laplace @ heat + advection(heat),
        laplace @ psi - w,
    ]
    return unknowns(cells) * np.reshape(rows, u.shape)


def at_rest(cells: int) -> Array:
    window, t = np.zeros((STEPS + 1, 3, cells + 1, cells + 1)), STEP * np.arange(STEPS + 1)
    window[:, 1, -1] = (t * (2 - t))[:, None]
    return window


@cache
def solution(cells: int) -> Array:
    """By Newton's method, step by step."""
    window, free = at_rest(cells), unknowns(cells)
    dx, dy, laplace = differences(cells)
    one = sparse.identity((cells + 1) ** 2)

    def carried_by(q: Array) -> Any:
        return sparse.diags(dx @ q) @ dy - sparse.diags(dy @ q) @ dx

    for old, u in zip(window, window[1:]):
        u[free] = old[free]
        for _ in range(30):
            psi, heat, w = u.reshape(3, -1)
            blocks = [
                [carried_by(w), -RAYLEIGH * PRANDTL * dx, -one / STEP + PRANDTL * laplace - carried_by(psi)],
                [-carried_by(heat), one / STEP - laplace + carried_by(psi), None],
                [laplace, None, -one],
            ]
            jacobian = sparse.bmat(blocks, "csr")[free.ravel()][:, free.ravel()]
            change = spsolve(jacobian.tocsc(), equations(u, old)[free])
            u[free] -= change
            if abs(change).max() < 1e-7:
                break
        else:
            raise ArithmeticError("Newton did not converge")
    return window


def sweep(u: Array, old: Array, rhs: Array) -> None:
    """Red-black on T, and then on (psi, w) together with the values of w on adjacent walls."""
    cells = u.shape[-1] - 1
    inside, (i, j), scale = unknowns(cells)[0], np.indices(u[0].shape), cells**2
    walls = 1 * (i == 1) + (i == cells - 1) + (j == 1) + (j == cells - 1)
    colours = [(i + j) % 2 == colour for colour in (0, 1)]

    def set_walls() -> None:
        u[2] += ~inside * (equations(u, old) - rhs)[2]

    for colour in colours:
        u[1] -= colour * (equations(u, old) - rhs)[1] / (1 / STEP + 4 * scale)
    set_walls()
    diagonal = 1 / STEP + 4 * PRANDTL * scale
    for colour in colours:
        defect, chosen = equations(u, old) - rhs, inside & colour
        change = (diagonal * defect[2] - defect[0]) / (
            4 * scale * diagonal + 2 * PRANDTL * scale**2 * walls
        )
        u[0] += chosen * change
        u[2] += chosen * (defect[2] - 4 * scale * change)
        set_walls()


def all_equations(window: Array) -> Array:
    return np.array([0 * window[0]] + [equations(u, old) for old, u in zip(window, window[1:])])


def cycle(window: Array, rhs: Array, sweeps: tuple[int, int], visits: int, parallel: bool) -> None:
    """FAS with injection, full weighting and bilinear interpolation, down to 2 cells a side."""
    cells = window.shape[-1] - 1

    def smooth(count: int, backwards: bool) -> None:
        # Going backwards, each step reads the old values of the one before: that is his (2.10).
        for n in range(1, STEPS + 1)[:: -1 if backwards else 1]:
            for _ in range(count):
                sweep(window[n], window[n - 1], rhs[n])

    if cells == 2:
        return smooth(8, False)
    smooth(sweeps[0], parallel)
    linear = np.maximum(0, 1 - abs(np.arange(cells + 1)[:, None] / 2 - np.arange(cells // 2 + 1)))
    weighting = linear.T / 2
    weighting[0, :2] = weighting[-1, -2:] = 0.5
    start = window[..., ::2, ::2]
    coarse = start.copy()
    defect = unknowns(cells // 2) * (weighting @ (all_equations(window) - rhs) @ weighting.T)
    coarse_rhs = all_equations(coarse) - defect
    for _ in range(visits if cells > 4 else 1):
        cycle(coarse, coarse_rhs, sweeps, visits, parallel)
    window += linear @ (coarse - start) @ linear.T
    smooth(sweeps[1], parallel)


def rate(cells: int, sweeps: tuple[int, int], visits: int = 1, parallel: bool = False) -> float:
    """The mean reduction of the largest error in psi, over the later half of the cycles to 1e-8, or of 20."""
    window = at_rest(cells)
    errors: list[float] = []
    while len(errors) < 2 or (len(errors) < 20 and errors[-1] > 1e-8):
        cycle(window, 0 * window, sweeps, visits, parallel)
        errors.append(abs(window - solution(cells))[:, 0].max())
    half = len(errors) // 2
    return (errors[-1] / errors[-1 - half]) ** (1 / half)


def main() -> None:
    psi, heat, _ = solution(16)[-1]
    rates = [
        [rate(n, (2, 0)), rate(n, (1, 1)), rate(n, (2, 2)), rate(n, (1, 1), 2), rate(n, (1, 1), 2, True)]
        for n in (16, 64)
    ]
    print_header(
        __file__,
        [
            ("centre", "Row 1: psi and T.", [psi[8, 8], heat[8, 8]]),
            ("off_centre", "T(1/2, 1/4), T(1/2, 3/4), psi(1/4, 1/4).", [heat[8, 4], heat[8, 12], psi[4, 4]]),
            ("rates", "By h = 1/16, 1/64: V(2,0), V(1,1), V(2,2), W(1,1), time-parallel W(1,1).", rates),
        ],
    )


if __name__ == "__main__":
    main()
