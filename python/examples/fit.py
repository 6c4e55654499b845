"""Fits a heat transfer coefficient to the temperature at the centre of a quenched steel ball."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares  # type: ignore

import kiln

BALL = {
    "parameters": {"h": 500},
    "grid": {"cells": [100], "upper": [0.02], "geometry": "spherical"},
    "fields": {
        "T": {
            "capacity": 4e6,
            "diffusion": 40,
            "initial": 800,
            "boundary": {"x_upper": {"flux": "h*(20 - T)"}},
        }
    },
    "time": {"end": 60, "tolerance": 1e-7},
}
TIMES = np.arange(15, 61, 5)
# The exact series for h = 2000, which is a Biot number of 1, to a tenth of a degree.
MEASURED = np.round(20 + 780 * 4 / np.pi * np.exp(-(np.pi**2) / 4 * TIMES / 40), 1)

solver = kiln.Solver(BALL)


def misfit(log_h: NDArray[np.float64]) -> NDArray[np.float64]:
    solver.set_parameter("h", np.exp(log_h[0]))
    solver.reset()
    centre = []
    for time in TIMES:
        solver.advance(time)
        centre.append(solver.probe("T", [0]))
    return np.array(centre) - MEASURED


# The differences must stand well above the time tolerance.
fit = least_squares(misfit, [np.log(500)], diff_step=1e-4)
print(f"h = {np.exp(fit.x[0]):.0f} W/(m2 K), within {np.abs(fit.fun).max():.2f} K")
