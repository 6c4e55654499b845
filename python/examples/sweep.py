"""The effectiveness of a catalyst pellet against its Thiele modulus, for two orders of reaction."""

import numpy as np
from matplotlib.figure import Figure  # type: ignore

import kiln

MODULI = np.geomspace(0.1, 30, 25)
figure = Figure()
axes = figure.add_subplot(xscale="log", yscale="log", xlabel="Thiele modulus", ylabel="effectiveness")

for order in (1, 2):
    field = {
        "diffusion": 1,
        "source": f"-phi^2*c^{order}",
        "initial": 1,
        "boundary": {"x_upper": {"value": 1}},
    }
    pellet = kiln.Solver(
        {
            "parameters": {"phi": 1},
            "grid": {"cells": [1000], "geometry": "spherical"},
            "fields": {"c": field},
            "quantities": {"effectiveness": f"mean(c^{order})"},
        }
    )
    found = []
    for modulus in MODULI:
        pellet.set_parameter("phi", modulus)
        pellet.solve()  # from the last solution
        found.append(pellet.quantities["effectiveness"])
    axes.plot(MODULI, found, label=f"order {order}")
    print(f"order {order}: {found[-1]:.4f} at a modulus of {MODULI[-1]:g}")

axes.legend()
figure.savefig("effectiveness.png")
