#!/usr/bin/python3
"""Writes the conductivity images of package-3d.toml, aquifer-3d.toml and electrode-3d.toml."""
import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np


def gaussian_field(cells: int, seed: int, length: float) -> np.ndarray:
    """Of unit variance, and correlated over `length` cells."""
    shape = (cells,) * 3
    noise = np.fft.rfftn(np.random.RandomState(seed).standard_normal(shape))
    full, half = 2 * np.pi * np.fft.fftfreq(cells, 1), 2 * np.pi * np.fft.rfftfreq(cells, 1)
    squares = full[:, None, None] ** 2 + full[None, :, None] ** 2 + half[None, None, :] ** 2
    field = np.fft.irfftn(noise * np.exp(-squares * length**2 / 4), shape, axes=(0, 1, 2))
    return (field - field.mean()) / field.std()


def package(cells: int) -> np.ndarray:
    """Along x: a board with vias, a die, paste, a copper spreader and aluminium fins, in still air."""
    centres = (np.arange(cells) + 0.5) / cells
    x, y, z = np.meshgrid(centres, centres, centres, indexing="ij", sparse=True)
    across = np.maximum(abs(y - 0.5), abs(z - 0.5))
    vias = (y * 11 % 1 < 0.2) & (z * 11 % 1 < 0.2) & (across < 0.23)
    conductivity = np.full((cells,) * 3, 0.026)
    for where, value in [
        (x < 0.13, 0.3),
        ((x < 0.13) & vias, 400),
        ((x >= 0.13) & (x < 0.19) & (across < 0.23), 130),
        ((x >= 0.19) & (x < 0.21) & (across < 0.23), 3),
        ((x >= 0.21) & (x < 0.35) & (across < 0.43), 400),
        ((x >= 0.35) & (across < 0.43) & (y * 13 % 1 < 0.3), 200),
    ]:
        conductivity[np.broadcast_to(where, conductivity.shape)] = value
    return conductivity


def aquifer(cells: int) -> np.ndarray:
    return np.exp(2 * gaussian_field(cells, 1, 6))


def electrode(cells: int) -> np.ndarray:
    field = gaussian_field(cells, 2, 4)
    return np.where(field < np.quantile(field, 0.4), 1, 1e-6)


IMAGES: dict[str, Callable[[int], np.ndarray]] = {
    "package-3d": package,
    "aquifer-3d": aquifer,
    "electrode-3d": electrode,
}


def write_image(case: str, cells: int, folder: Path) -> Path:
    """The case's image, which is made unless the folder has it."""
    path = folder.resolve() / f"{case}-{cells}.npy"
    if not path.exists():
        np.save(path, np.ascontiguousarray(IMAGES[case](cells)))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cells", type=int, default=128, help="along each axis")
    arguments = parser.parse_args()
    for case in IMAGES:
        print(write_image(case, arguments.cells, arguments.folder))


if __name__ == "__main__":
    main()
