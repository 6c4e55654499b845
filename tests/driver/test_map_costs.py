"""Maps and costly coefficients: each short cut gives what the plain formula does, and is in the plan."""
import numpy as np

from problems import AXES, ProblemTest, ends


class ShortCuts(ProblemTest):
    def stripes(self, cells: list[int]) -> tuple[np.ndarray, str]:
        """Whole numbers from 1 to 5 in the cells, as an array and as a formula."""
        weights = (1, 2, 3)
        indices = np.meshgrid(*map(np.arange, cells), indexing="ij")
        array = 1 + sum(w * index**2 for w, index in zip(weights, indices)) % 5
        terms = "+".join(f"{w}*floor({n}*{name})^2" for w, n, name in zip(weights, cells, AXES))
        return array, f"(1 + mod({terms}, 5))"

    def compare(self, grid: dict, voxels: list[int], u: dict, dtype: str = "f8", **tables: dict) -> dict:
        array, formula = self.stripes(voxels)
        np.save(self.folder / "k.npy", array.astype(dtype))
        tables |= {"solver": {"tolerance": 1e-12}}
        mapped = self.problem(grid, u, maps={"k": {"file": "k.npy", "at": "cells"}}, **tables)
        # The smallest design stores nothing, so it evaluates the formula beside every face.
        plain = self.problem(grid, u, parameters={"k": formula}, **tables)
        unstored = [each["bytes"] for each in plain["candidates"] if "no stored coefficients" in each["name"]]
        tables["solver"] |= {"memory": unstored[0]} if unstored else {}
        for other in (plain, self.problem(grid, u, parameters={"k": formula}, **tables)):
            for figure in ("max", "rms", "integral"):
                self.assertAlmostEqual(mapped["u"][figure], other["u"][figure], delta=1e-9)
            for wall, flow in mapped["u"]["inflow"].items():
                self.assertAlmostEqual(flow, other["u"]["inflow"][wall], delta=1e-8)
        return mapped

    def test_every_term_on_every_grid(self) -> None:
        for cells in ([40], [300, 6], [6, 70], [12, 10, 8]):
            terms = (
                {"diffusion": "k", "source": "k"},
                {"diffusion": "k*(1 + u^2)/2"},
                {"diffusion": "if(k > 2, 1 + u, k)", "source": "-k*u"},
                {"diffusion": ["k", "1/k", "k^2"][: len(cells)]},
                {"diffusion": "k", "potential": "u + u^3", "velocity": ["k"] * len(cells)},
            )
            for u in terms:
                for periodic in ([], [AXES[len(cells) - 1]] * (len(cells) > 1)):
                    for voxels in (cells, [n // 2 for n in cells]):
                        with self.subTest(cells=cells, u=u, periodic=periodic, voxels=voxels):
                            self.compare(
                                {"cells": cells, "periodic": periodic},
                                voxels,
                                u | {"boundary": ends("x", 0, 1)},
                            )

    def test_periodic_rows_and_steps_in_time(self) -> None:
        grid = {"cells": [16, 12], "periodic": ["x"]}
        for u in ({"capacity": "k", "diffusion": "k*(1 + t)"}, {"storage": "k*u", "diffusion": "exp(k*x*t)"}):
            u |= {"boundary": {"y_lower": {"flux": "k"}, "y_upper": {"value": 1}}}
            for voxels in ([16, 12], [8, 4]):
                with self.subTest(u=u, voxels=voxels):
                    self.compare(grid, voxels, u, time={"end": 0.03, "step": 0.01, "scheme": "bdf2"})

    def test_a_map_beside_the_field(self) -> None:
        time = {"end": 0.03, "step": 0.01, "scheme": "bdf2"}
        terms = (
            {"source": "1 - u/k - k^2*u^3*(1 + x)", "capacity": "k*(1 + u)"},
            {"source": "if(k > 2, -u, if(k > 1, 3 - u^2, 0))", "storage": "k*u + if(k == 3, u^3, u)"},
            {"source": "if(k > 5, log(-1 - u), -k*u)", "storage": "(u + k)*(u + 2*k)"},
            {"source": "-exp(k*u/5)", "capacity": "if(k > 1, 1 + u, if(k > 0, 2, u))/(k + u)"},
        )
        for cells in ([40], [300, 6], [12, 10, 8]):
            for u in terms:
                with self.subTest(cells=cells, u=u):
                    u = u | {"diffusion": 1, "boundary": ends("x", 0, 1)}
                    self.compare({"cells": cells}, cells, u, time=time)

    def test_a_map_keeps_its_type_and_counts_in_the_plan(self) -> None:
        cells = [40, 30, 20]
        u = {"diffusion": "k", "boundary": ends("x", 0, 1)}
        for dtype, width in (
            ("i1", 1),
            ("u1", 1),
            (">i2", 2),
            ("u2", 2),
            ("f2", 4),
            ("i4", 4),
            ("u4", 4),
            ("f4", 4),
            ("i8", 8),
        ):
            with self.subTest(dtype):
                summary = self.compare({"cells": cells}, cells, u, dtype)
                self.assertAlmostEqual(summary["memory"]["maps and tables"], width * 24000, delta=1500)
                self.assertEqual(sum(summary["memory"].values()), summary["arena_bytes"])

    def test_the_budget_counts_it(self) -> None:
        np.save(self.folder / "k.npy", np.ones((1000, 1000)))
        tables = {"maps": {"k": {"file": "k.npy", "at": "cells"}}, "solver": {"memory": "4 MiB"}}
        self.problem(
            [8, 8], {"diffusion": "k", "boundary": ends("x", 0, 1)}, status="out_of_memory", **tables
        )

    def test_a_negative_voxel_is_named(self) -> None:
        for voxels in (16, 8):
            array = np.ones((voxels, voxels))
            array[voxels // 2, voxels // 4] = -9
            np.save(self.folder / "k.npy", array)
            with self.subTest(voxels):
                maps = {"k": {"file": "k.npy", "at": "cells"}}
                self.fails(
                    ["negative", "x = 0.5"],
                    [16, 16],
                    {"diffusion": "k", "boundary": ends("x", 0, 1)},
                    maps=maps,
                )
