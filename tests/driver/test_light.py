"""The light hierarchy: the same answers as the robust one on any grid, and when `auto` takes it."""
import math

from problems import AXES, CELLS, ProblemTest, each_axis, ends, on_axis, product

LIGHT = {"hierarchy": "light"}


def balls(cells: list[int], contrast: float, waves: int = 3) -> str:
    return f"if({product(cells, f'cos({2 * waves}*pi*#)')} > 0.3, {contrast}, 1)"


def hierarchy(summary: dict) -> str:
    return next(name for name in ("geometric", "light", "robust") if name in summary["stages"])


class AnyGrid(ProblemTest):
    def agree(self, grid: dict, fields: dict, cycles: int) -> None:
        light, robust = (
            self.problem(grid, fields=fields, solver={"hierarchy": name, "tolerance": 1e-10})
            for name in ("light", "robust")
        )
        self.assertLessEqual(light["cycles"], cycles)
        for name in fields:
            for figure in ("min", "max", "rms", "integral"):
                self.assertAlmostEqual(light[name][figure], robust[name][figure], delta=1e-7)

    def test_sizes_and_periodic_axes(self) -> None:
        sizes = [
            [64, 64],
            [65, 33],
            [63, 47],
            [2, 90],
            [301, 3],
            [1, 70],
            [17, 18, 19],
            [2, 23, 24],
            [31, 1, 32],
        ]
        for cells in sizes:
            u = {"diffusion": "if(sin(7*x + 1)*cos(9*y) > 0.2, 300, 1)", "source": "1 + sin(5*x + 3*y) - u"}
            for periodic in ([], ["x"], ["y"], list(AXES[: len(cells)])):
                grid = {"cells": cells, "upper": [n / max(cells) for n in cells], "periodic": periodic}
                walls = {} if "x" in periodic else {"x_upper": {"value": 1}}
                for more in ({}, {"velocity": on_axis(cells, 1, 3, 1)}):
                    with self.subTest(cells=cells, periodic=periodic, more=more):
                        self.agree(grid, {"u": u | more | {"boundary": walls}}, 26)

    def test_graded_and_flat_cells(self) -> None:
        for cells, axis, name in each_axis(2):
            u = {"diffusion": balls(cells, 100, 1), "source": 1, "boundary": ends("x", 0, 1)}
            for grid in (
                {"nodes": {name: "sinh(5*s)/sinh(5)"}},
                {"nodes": {each: "0.5 + sinh(6*s - 3)/sinh(3)/2" for each in AXES[: len(cells)]}},
                {"upper": on_axis(cells, axis, 0.01, 1)},
            ):
                with self.subTest(cells=cells, grid=grid):
                    self.agree({"cells": cells} | grid, {"u": u}, 28)

    def test_systems(self) -> None:
        """With a field that does not diffuse, and one that diffuses up another's gradient."""
        for cells in (CELLS[2], CELLS[3]):
            k = balls(cells, 1000, 1)
            a = {"diffusion": k, "source": "1e4*(b - a)", "boundary": ends("x", 0, 1)}
            for b in (
                {"source": "1e4*(a - b) - b"},
                {"diffusion": f"{k}*(0.1 + a^2)", "source": "1e4*(a - b)"},
            ):
                with self.subTest(cells=cells, b=b):
                    self.agree({"cells": cells}, {"a": a, "b": b}, 65)

    def test_cycles_and_sweeps(self) -> None:
        u = {"diffusion": "if(x < 0.35, 1, 100)", "exact": "y", "boundary": {"all": {"value": "y"}}}
        for cells in (CELLS[2], CELLS[3]):
            for settings in (
                {"cycle": "W"},
                {"cycle": "F"},
                {"sweeps": 1},
                {"sweeps": 4},
                {"krylov": "off"},
                {"nested_iteration": "on"},
            ):
                with self.subTest(cells=cells, settings=settings):
                    self.exact(1e-6, 16, cells, u, solver=LIGHT | settings)


class Islands(ProblemTest):
    def test_closed_pores_find_their_own_level(self) -> None:
        """Their residual is far below the tolerance. Mirror symmetry puts the middle one at a half."""
        for cells in ([90, 90], [30, 30, 30]):
            inside = "*".join(f"(abs({name} - 0.5) < 0.04)" for name in AXES[: len(cells)][1:])
            pore = f"(abs(x - 0.5) < 0.1)*{inside}"
            # A dead end from the inlet, and its mirror image from the outlet, come close to it.
            arms = "(x < 0.35)*(abs(y - 0.45) < 0.1) + (x > 0.65)*(abs(y - 0.55) < 0.1)"
            u = {
                "diffusion": f"if({pore} + {arms} + (abs(y - 0.5) > 0.4), 1, 1e-9)",
                "boundary": ends("x", 1, 0),
            }
            with self.subTest(cells=cells):
                summary = self.problem(cells, u, output={"probes": [[0.5] * len(cells)]})
                self.assertAlmostEqual(summary["u"]["probes"][0], 0.5, delta=1e-5)

    def test_cycles_do_not_grow_with_the_number_of_grains(self) -> None:
        """There are some 250, with gaps of a cell or two."""
        cells = [40, 40, 40]
        for contrast, cycles in ((1e4, 45), (1e8, 130)):
            with self.subTest(contrast=contrast):
                summary = self.problem(
                    cells, {"diffusion": balls(cells, contrast, 4), "boundary": ends("x", 0, 1)}
                )
                self.assertAlmostEqual(summary["u"]["integral"], 0.5, delta=1e-6)
                self.assertLessEqual(summary["cycles"], cycles)

    def test_nodes_without_an_equation_may_lie_anywhere(self) -> None:
        """Channels of any width, between walls that conduct nothing, each carry the same gradient."""
        for cells, axis, name in each_axis(2):
            other = AXES[(axis + 1) % len(cells)]
            n = cells[0]
            open_cells = f"(mod(floor({n}*{other})^2, 7) < 2)"
            share = sum(cell**2 % 7 < 2 for cell in range(n)) / n
            u = {"diffusion": open_cells, "initial": 0.25, "boundary": ends(name, 0, 1)}
            with self.subTest(cells=cells, axis=axis):
                summary = self.problem(cells, u)
                self.assertAlmostEqual(summary["u"]["inflow"][f"{name}_upper"], share, delta=1e-7)
                self.assertTrue(0 <= summary["u"]["min"] and summary["u"]["max"] <= 1)
                # Pseudo-time, which keeps the level of what is cut off, takes two full solves.
                self.assertLessEqual(summary["cycles"], 2 * 20)


class Choice(ProblemTest):
    def solved(self, cells: list[int], u: dict, grid: dict | None = None) -> dict:
        return self.problem(
            {"cells": cells} | (grid or {}), {"diffusion": 1, "source": 1, "boundary": ends("x", 0, 1)} | u
        )

    def test_cycles_stay_few_on_both_sides_of_each_limit(self) -> None:
        for cells in ([96, 96], [32, 32, 32]):
            kinds = {
                "jump": [({"diffusion": balls(cells, c, 1)}, {}) for c in (11, 13)],
                "smooth": [({"diffusion": f"1 + {c}*x*y"}, {}) for c in (98, 100)],
                "advection": [({"velocity": on_axis(cells, 0, c, 0)}, {}) for c in (49, 51)],
                "grading": [({}, {"nodes": {"y": f"(exp({c}*s) - 1)/{math.expm1(c)}"}}) for c in (1.6, 1.9)],
            }
            for kind, sides in kinds.items():
                with self.subTest(cells=cells, kind=kind):
                    below, above = (self.solved(cells, *side) for side in sides)
                    self.assertEqual((hierarchy(below), hierarchy(above)), ("geometric", "light"))
                    self.assertLessEqual(below["cycles"], 20)
                    self.assertLessEqual(above["cycles"], 14)

    def test_only_anisotropy_that_turns_is_robust(self) -> None:
        k = balls(CELLS[2], 1e6, 1)
        self.assertEqual(hierarchy(self.solved(CELLS[2], {"diffusion": [k, f"{k}/100"]})), "light")
        self.assertEqual(hierarchy(self.solved(CELLS[2], {"diffusion": ["10^(6*y - 3)", 1]})), "robust")

    def test_a_budget_steps_down_from_each(self) -> None:
        summary = self.solved(CELLS[2], {"diffusion": ["10^(6*y - 3)", 1]})
        names = [candidate["name"] for candidate in summary["candidates"]]
        order = [next(n for n, name in enumerate(names) if word in name) for word in ("light", "geometric")]
        self.assertTrue(0 < order[0] < order[1], names)


class Ending(ProblemTest):
    def test_a_solve_without_headway_gives_up(self) -> None:
        """The geometric hierarchy cannot solve this. It used to go on for tens of thousands of cycles."""
        cells = [64, 64]
        k = balls(cells, 1e6, 4)
        fields = {
            "a": {"diffusion": f"{k}*(1 + a)", "source": "50*(b - a)", "boundary": {"x_lower": {"value": 1}}},
            "b": {"diffusion": f"{k}/10", "source": "50*(a - b)", "boundary": {"x_upper": {"value": 0}}},
        }
        summary = self.fails([], cells, fields=fields, solver={"hierarchy": "geometric"})
        self.assertLess(summary["cycles"], 4000)
