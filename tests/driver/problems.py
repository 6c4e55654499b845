"""Builds problem files from dictionaries, for tests that vary a problem over dimensions and axes."""
import json
from collections.abc import Iterator
from typing import Any

from harness import CommandTest

AXES = "xyz"
# Sizes that no coarse grid fits.
CELLS = {1: [200], 2: [60, 60], 3: [20, 20, 20]}


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


def each_axis(least_dim: int = 1) -> Iterator[tuple[list[int], int, str]]:
    """The cells of a grid, with the number and name of one of its axes."""
    for dim in range(least_dim, 4):
        for axis in range(dim):
            yield list(CELLS[dim]), axis, AXES[axis]


def ends(name: str, lower: Any, upper: Any) -> dict:
    """Value walls at both ends of an axis."""
    return {f"{name}_lower": {"value": lower}, f"{name}_upper": {"value": upper}}


def on_axis(cells: list[int], axis: int, value: Any, others: Any) -> list:
    return [value if index == axis else others for index in range(len(cells))]


def product(cells: list[int], factor: str) -> str:
    """The product of a formula in # over all axes."""
    return "*".join(factor.replace("#", name) for name in AXES[: len(cells)])


class ProblemTest(CommandTest):
    def problem(self, grid: Any, u: dict | None = None, status: str | None = "ok", **tables: Any) -> dict:
        """The summary, with each field's figures also under its name. `grid` may be just the cells."""
        tables["grid"] = grid if isinstance(grid, dict) else {"cells": grid}
        if u is not None:
            tables["fields"] = {"u": u}
        summary = self.solve(
            "".join(f"{key} = {toml(table)}\n" for key, table in tables.items()), status=status
        )
        return {**summary, **summary.get("fields", {})}

    def exact(self, error: float, cycles: int | None, *arguments: Any, **tables: Any) -> dict:
        """Solves a problem whose fields all have `exact`, within an error and a number of cycles."""
        summary = self.problem(*arguments, **tables)
        for figures in summary["fields"].values():
            self.assertLess(figures["max_error"], error)
        if cycles is not None:
            self.assertLessEqual(summary["cycles"], cycles)
        return summary

    def fails(self, words: list[str], *arguments: Any, **tables: Any) -> dict:
        summary = self.problem(*arguments, status="not_converged", **tables)
        for word in words:
            self.assertIn(word, summary["message"])
        return summary
