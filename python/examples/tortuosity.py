"""The tortuosity factor of a voxel image: how much less its pores conduct than straight channels would."""

import numpy as np
from numpy.typing import NDArray

import kiln


def tortuosity(pores: NDArray[np.bool_]) -> float:
    """Along x. Voxels connect through their faces."""
    walls = {"x_lower": {"value": 1}, "x_upper": {"value": 0}}
    problem = {
        "grid": {"cells": pores.shape, "centring": "cells", "domain": "pores"},
        "fields": {"c": {"diffusion": 1, "boundary": walls}},
    }
    flow = kiln.run(problem, maps={"pores": pores}).summary["fields"]["c"]["inflow"]["x_lower"]
    return float(pores.mean() / flow)


if __name__ == "__main__":
    # A cubic array of spheres that fill a fifth of the volume. Maxwell's formula gives 1.1.
    x, y, z = (np.indices((96, 96, 96)) + 0.5) / 48 % 1 - 0.5
    image = 4 / 3 * np.pi * (x**2 + y**2 + z**2) ** 1.5 > 0.2
    print(f"porosity {image.mean():.3f}, tortuosity {tortuosity(image):.3f}")
