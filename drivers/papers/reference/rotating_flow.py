"""Bernert, Jung and Ruede's Table 6 without extrapolation, by direct solves.

A staggered grid with conservative central convection. The flow is u = sin(pi x) cos(pi y) and
v = -cos(pi x) sin(pi y).
"""

from typing import Any

import numpy as np
from header import print_header
from numpy import cos, pi, sin
from scipy import sparse  # type: ignore[import]
from scipy.sparse.linalg import splu  # type: ignore[import]

NU = 0.01


def error_in_v(cells: int) -> float:
    def kron(along_x: Any, along_y: Any) -> Any:
        return sparse.kron(along_x, along_y, "csr")

    centres, faces = sparse.identity(cells), sparse.identity(cells - 1)
    # From interior faces to centres; the normal velocity is zero on the walls.
    difference = sparse.diags([-1, 1], [-1, 0], (cells, cells - 1)) * cells
    mean = abs(difference) / (2 * cells)
    normal = -difference.T @ difference
    # The ghost of a tangential velocity is quadratic: (8 wall - 6 first + second) / 3.
    tangential = (-difference @ difference.T).tolil()
    tangential[0, 0] = tangential[-1, -1] = -4 * cells**2
    tangential[0, 1] = tangential[-1, -2] = 4 / 3 * cells**2
    x, y = np.arange(1, cells)[:, None] / cells, (np.arange(cells) + 0.5) / cells
    walls = np.zeros((cells - 1, cells))
    walls[:, [0, -1]] = 8 / 3 * cells**2 * sin(pi * x) * [1, -1]

    exact = sin(pi * x) * cos(pi * y)
    inertia, friction = pi * sin(pi * x) * cos(pi * x), NU * (2 * pi**2 * exact + walls)
    force_u, force_v = (inertia + friction).ravel(), (inertia - friction).T.ravel()
    viscous_u = NU * (kron(normal, centres) + kron(faces, tangential))
    viscous_v = NU * (kron(centres, normal) + kron(tangential, faces))
    dx, dy = kron(difference, centres), kron(centres, difference)
    u_at_centres, v_at_centres = kron(mean, centres), kron(centres, mean)
    u_at_corners, v_at_corners = kron(faces, mean.T), kron(mean.T, faces)
    corners_dx, corners_dy = kron(difference, faces), kron(faces, difference)
    pin = sparse.csr_matrix(([1.0], ([0], [0])), (cells**2, cells**2))  # fixes the level of the pressure

    state = np.r_[exact.ravel(), -exact.T.ravel(), np.zeros(cells**2)]
    u, v, p = np.split(state, [exact.size, 2 * exact.size])
    # Newton's method, with the Jacobian of the exact flow throughout.
    uv_by_u = sparse.diags(v_at_corners @ v) @ u_at_corners
    uv_by_v = sparse.diags(u_at_corners @ u) @ v_at_corners
    uu = -2 * dx.T @ sparse.diags(u_at_centres @ u) @ u_at_centres + corners_dy @ uv_by_u - viscous_u
    vv = -2 * dy.T @ sparse.diags(v_at_centres @ v) @ v_at_centres + corners_dx @ uv_by_v - viscous_v
    blocks = [[uu, corners_dy @ uv_by_v, -dx.T], [corners_dx @ uv_by_u, vv, -dy.T], [dx, dy, pin]]
    jacobian = splu(sparse.bmat(blocks, "csc"))
    for _ in range(20):
        uv = (u_at_corners @ u) * (v_at_corners @ v)
        residual = np.r_[
            -dx.T @ ((u_at_centres @ u) ** 2 + p) + corners_dy @ uv - viscous_u @ u - force_u,
            -dy.T @ ((v_at_centres @ v) ** 2 + p) + corners_dx @ uv - viscous_v @ v - force_v,
            dx @ u + dy @ v + pin @ p,
        ]
        if abs(residual).max() < 1e-11:
            return abs(v + exact.T.ravel()).max()
        state -= jacobian.solve(residual)
    raise ArithmeticError("Newton did not converge")


if __name__ == "__main__":
    errors = [error_in_v(cells) for cells in (8, 16, 32, 64)]
    print_header(__file__, [("errors", "The largest error in v, on 8 to 64 cells a side.", errors)])
