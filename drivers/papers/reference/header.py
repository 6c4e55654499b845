"""Prints a script's results as the C++ header that kiln-papers includes."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Table = tuple[str, str, Any]  # name, description, nested lists of numbers

DIVERGES = float("inf")


def initialiser(values: Array, indent: int) -> str:
    if values.ndim == 0:
        return "diverges" if values == DIVERGES else f"{float(values):.7g}"
    parts = [initialiser(part, indent + 1) for part in values]
    line = ", ".join(parts)
    return "{" + (line if indent + len(line) < 105 else (",\n" + " " * (indent + 1)).join(parts)) + "}"


def print_header(script: str, tables: list[Table]) -> None:
    name = Path(script).stem
    print(f"#pragma once\n// The output of {name}.py. Do not edit.\n")
    print(f'#include "../table.hpp"\n\nnamespace kiln::papers::reference::{name} {{\n\n// clang-format off')
    for variable, description, numbers in tables:
        values = np.array(numbers, dtype=float)
        extents = "".join(f"[{extent}]" for extent in values.shape)
        print(f"/// {description}\nconstexpr double {variable}{extents} =\n    {initialiser(values, 4)};")
    print(f"// clang-format on\n\n}}  // namespace kiln::papers::reference::{name}")
