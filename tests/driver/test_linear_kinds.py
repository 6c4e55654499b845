"""Hard linear problems with known answers, in every dimension and along every axis, on default settings."""
import math

from problems import AXES, CELLS, ProblemTest, each_axis, ends, on_axis, product


class Sizes(ProblemTest):
    def cycles(self, cells: list[int], walls: str) -> int:
        """A solution that the grid holds exactly, so that the error is the solver's alone."""
        names = AXES[: len(cells)]
        grid = {"cells": cells, "upper": [count / max(cells) for count in cells]}
        if walls == "periodic":
            grid["periodic"] = list(names)
            waves = "+".join(f"cos(2*pi*{name}/{size})" for name, size in zip(names, grid["upper"]))
            gains = [(2 * max(cells) * math.sin(math.pi / count)) ** 2 for count in cells]
            load = "+".join(
                f"{g}*cos(2*pi*{name}/{size})" for g, name, size in zip(gains, names, grid["upper"])
            )
            u = {"exact": waves, "source": f"{load} + {waves} - u"}
        else:
            u = {"exact": "1+" + "+".join(f"{name}^2" for name in names)}
            u["source"] = f"{u['exact']} - u - {2 * len(cells)}"
            u["boundary"] = {f"{name}_upper": {"flux": f"2*{name}"} for name in names}
            if walls == "value":
                u["boundary"] = {"all": {"value": u["exact"]}}
        return self.exact(1e-5, None, grid, {"diffusion": 1, **u})["cycles"]

    def test_any_size_converges_like_a_power_of_two(self) -> None:
        families = {
            (1024,): [[1], [2], [997]],
            (128, 128): [
                [127, 131],
                [129, 129],
                [97, 101],
                [1, 1],
                [2, 2],
                [1, 128],
                [128, 2],
                [1000, 3],
                [3, 1000],
            ],
            (32, 32, 32): [
                [31, 37, 29],
                [33, 33, 33],
                [1, 2, 1],
                [2, 41, 41],
                [41, 1, 41],
                [3, 3, 500],
                [3, 500, 2],
            ],
        }
        for walls in ("value", "flux", "periodic"):
            for power, others in families.items():
                most = self.cycles(list(power), walls) + 2
                for cells in others:
                    with self.subTest(walls=walls, cells=cells):
                        self.assertLessEqual(self.cycles(cells, walls), most)


class Anisotropy(ProblemTest):
    def quadratic(self, cells: list[int], diffusion: list[float], value_axes: str) -> dict:
        """u = sum of squares, scaled so that every axis carries the same flux."""
        names = AXES[: len(cells)]
        exact = "1+" + "+".join(f"{name}^2" for name in names)
        walls = {f"{name}_upper": {"flux": f"2*{d}"} for name, d in zip(names, diffusion)}
        for name in value_axes:
            walls |= ends(name, exact, exact)
        return {"diffusion": diffusion, "source": -2 * sum(diffusion), "exact": exact, "boundary": walls}

    def test_coefficients(self) -> None:
        for cells, axis, _ in each_axis(2):
            for ratio in (1e6, 1e2, 1e-2, 1e-6, 0):
                with self.subTest(cells=cells, axis=axis, ratio=ratio):
                    u = self.quadratic(cells, on_axis(cells, axis, ratio, 1), AXES[: len(cells)])
                    self.exact(1e-5, 10, cells, u)

    def test_only_the_weak_axis_has_value_walls(self) -> None:
        for cells, axis, name in each_axis(2):
            with self.subTest(cells=cells, axis=axis):
                u = {
                    "diffusion": on_axis(cells, axis, 1e-6, 1),
                    "source": 2e-6,
                    "exact": f"{name}*(1 - {name})",
                }
                self.exact(1e-6, 16, cells, u | {"boundary": ends(name, 0, 0)})

    def test_cells(self) -> None:
        for cells, axis, _ in each_axis(2):
            for size in (1e-3, 1e3):
                with self.subTest(cells=cells, axis=axis, size=size):
                    upper = on_axis(cells, axis, size, 1)
                    exact = "+".join(f"({name}/{end})^2" for name, end in zip(AXES, upper))
                    u = {"diffusion": 1, "source": -sum(2 / end**2 for end in upper), "exact": exact}
                    self.exact(
                        1e-5,
                        10,
                        {"cells": cells, "upper": upper},
                        u | {"boundary": {"all": {"value": exact}}},
                    )

    def test_direction_that_turns(self) -> None:
        for cells in (CELLS[2], CELLS[3]):
            diffusion = ["10^(6*y - 3)", "10^(3 - 6*x)", "10^(6*x*y - 3)"][: len(cells)]
            exact = "+".join(AXES[: len(cells)])
            with self.subTest(cells=cells):
                self.exact(
                    1e-5,
                    15,
                    cells,
                    {"diffusion": diffusion, "exact": exact, "boundary": {"all": {"value": exact}}},
                )

    def test_full_tensors(self) -> None:
        for ratio, cycles in ((10, 12), (1e6, 60)):
            for cells, direction in (
                (CELLS[2], (0.8, 0.6)),
                (CELLS[2], (0.6, -0.8)),
                (CELLS[3], (2 / 3, 1 / 3, -2 / 3)),
            ):
                with self.subTest(ratio=ratio, direction=direction):
                    tensor = [
                        [(i == j) + (ratio - 1) * (a * b) for j, b in enumerate(direction)]
                        for i, a in enumerate(direction)
                    ]
                    exact = "(" + "+".join(AXES[: len(cells)]) + ")^2"
                    u = {"diffusion": tensor, "source": -2 * sum(map(sum, tensor)), "exact": exact}
                    self.exact(1e-5, cycles, cells, u | {"boundary": {"all": {"value": exact}}})

    def test_fields_that_are_strong_along_different_axes(self) -> None:
        for cells in (CELLS[2], CELLS[3]):
            a, b = (self.quadratic(cells, on_axis(cells, axis, 1e6, 1), "xy") for axis in (0, 1))
            a["source"], b["source"] = f"{a['source']} + 100*(b - a)", f"{b['source']} + 100*(a - b)"
            with self.subTest(cells=cells):
                self.exact(1e-5, 15, cells, fields={"a": a, "b": b})


class Jumps(ProblemTest):
    def test_layers_in_series(self) -> None:
        """With the interface on a node, and midway between two."""
        for cells, axis, name in each_axis():
            for contrast in (3, 1e6, 1e-6):
                for at in (0.35, 0.35 + 0.5 / cells[axis]):
                    flux = 1 / (at + (1 - at) / contrast)
                    u = {"diffusion": f"if({name} < {at}, 1, {contrast})", "boundary": ends(name, 0, 1)}
                    u["exact"] = f"{flux}*(min({name}, {at}) + max({name} - {at}, 0)/{contrast})"
                    with self.subTest(cells=cells, axis=axis, contrast=contrast, at=at):
                        self.exact(1e-6, 15, cells, u)

    def test_layers_in_parallel(self) -> None:
        """The inflow through each layer is its conductivity, so all share one gradient."""
        for cells, axis, name in each_axis(2):
            for at in (0.35, 0.35 + 0.5 / cells[axis]):
                across = AXES[(axis + 1) % len(cells)]
                inflow = {"flux": f"{at} + 1e6*{1 - at}"}
                # Stiff along the wall, so that it takes the whole inflow at one temperature.
                along = f"if({across} < {at}, 1, 1e6)"
                u = {"diffusion": on_axis(cells, axis, along, 1e14), "exact": name}
                u["boundary"] = {f"{name}_lower": {"value": 0}, f"{name}_upper": inflow}
                with self.subTest(cells=cells, axis=axis, at=at):
                    self.exact(1e-5, 25, cells, u)

    def test_scattered_blocks(self) -> None:
        """Mirror symmetry puts the middle at one half."""
        for cells in ([110, 110], [30, 30, 30]):
            blocks = product(cells, "(cos(10*pi*#) < 0.2)")
            board = "(" + product(cells, "sin(5*pi*#)") + " > 0)"
            for pattern, contrast in ((blocks, 1e6), (blocks, 1e-6), (board, 1e6), (board, 20)):
                with self.subTest(cells=cells, pattern=pattern, contrast=contrast):
                    u = {"diffusion": f"if({pattern}, {contrast}, 1)", "boundary": ends("x", 0, 1)}
                    summary = self.problem(cells, u, output={"probes": [on_axis(cells, 0, 0.5, 0.3)]})
                    self.assertAlmostEqual(summary["u"]["probes"][0], 0.5, delta=1e-5)
                    self.assertLessEqual(summary["cycles"], 40)

    def test_jump_in_the_reaction(self) -> None:
        """A huge loss holds half of the box at zero."""
        for cells, axis, name in each_axis():
            u = {"diffusion": 1, "source": f"-1e12*({name} > 0.65)*u", "exact": f"max(0, 1 - {name}/0.65)"}
            with self.subTest(cells=cells, axis=axis):
                self.exact(1e-5, 25, cells, u | {"boundary": {f"{name}_lower": {"value": 1}}})


class Singular(ProblemTest):
    def test_level_keeps_the_initial_mean(self) -> None:
        for cells in CELLS.values():
            mode = product(cells, "cos(2*pi*#)")
            gain = sum((2 * n * math.sin(math.pi / n)) ** 2 for n in cells)
            for periodic in ([], ["x"], list(AXES[: len(cells)])):
                u = {"diffusion": 1, "source": f"{gain}*{mode}", "initial": 7, "exact": f"7 + {mode}"}
                with self.subTest(cells=cells, periodic=periodic):
                    self.exact(1e-6, 20, {"cells": cells, "periodic": periodic}, u)

    def test_hard_operators_conserve_too(self) -> None:
        for cells in CELLS.values():
            for transport in (
                {"diffusion": "if(x < 0.35, 1, 1e6)"},
                {"diffusion": "exp(3*u)"},
                {"potential": "u^4"},
            ):
                with self.subTest(cells=cells, transport=transport):
                    self.exact(1e-6, None, cells, transport | {"initial": "1 + 2*x", "exact": 2})

    def test_exchange_conserves_the_sum(self) -> None:
        for cells in CELLS.values():
            a = {"diffusion": 1, "source": "b - 3*a", "initial": "8*x", "exact": 1}
            b = {"diffusion": 0.1, "source": "3*a - b", "exact": 3}
            with self.subTest(cells=cells):
                self.exact(1e-6, 30, cells, fields={"a": a, "b": b})

    def test_sources_that_balance_but_for_the_quadrature(self) -> None:
        u = {"diffusion": 1, "source": "x^2 - 1/3", "exact": "x^2/6 - x^4/12 - 7/180"}
        self.assertIn("balance", self.exact(1 / 60**2 / 6, 20, CELLS[2], u)["message"])

    def test_flux_in_equals_flux_out(self) -> None:
        for cells, axis, name in each_axis():
            walls = {f"{name}_lower": {"flux": 1}, f"{name}_upper": {"flux": -1}}
            with self.subTest(cells=cells, axis=axis):
                self.exact(1e-6, 20, cells, {"diffusion": 1, "boundary": walls, "exact": f"0.5 - {name}"})

    def test_no_steady_state(self) -> None:
        for cells in CELLS.values():
            for u in (
                {"source": "cos(pi*x) + 1e-5"},
                {"boundary": {"x_upper": {"flux": 1}}},
                {"source": 1, "velocity": on_axis(cells, 0, 3, 0)},
                {"source": "1 + exp(-u)"},
            ):
                with self.subTest(cells=cells, u=u):
                    self.fails(["steady", "'u'"], cells, {"diffusion": 1} | u)

    def test_lines_that_no_wall_reaches(self) -> None:
        u = {
            "diffusion": [1, 0],
            "initial": "x + y*(1 - y)",
            "boundary": ends("y", 0.5, 0.5),
            "exact": "0.5 + y*(1 - y)",
        }
        self.exact(1e-6, 20, CELLS[2], u)
        self.fails(["steady"], CELLS[2], u | {"source": 1})


class Advection(ProblemTest):
    def layer(self, cells: list[int], axis: int, speed: float) -> dict:
        name = AXES[axis]
        depth = f"{abs(speed)}*({name} - 1)" if speed > 0 else f"{speed}*{name}"
        walls = ends(name, 0, 1) if speed > 0 else ends(name, 1, 0)
        exact = f"(exp({depth}) - exp({-abs(speed)}))/(1 - exp({-abs(speed)}))"
        return {"diffusion": 1, "velocity": on_axis(cells, axis, speed, 0), "boundary": walls, "exact": exact}

    def test_second_order_where_resolved(self) -> None:
        for cells, axis, _ in each_axis():
            for speed in (10, -30):
                with self.subTest(cells=cells, axis=axis, speed=speed):
                    grids = [on_axis(cells, axis, count, 20) for count in (64, 128)]
                    errors = [
                        self.exact(0.01, 15, grid, self.layer(grid, axis, speed))["u"]["max_error"]
                        for grid in grids
                    ]
                    self.assertAlmostEqual(math.log2(errors[0] / errors[1]), 2, delta=0.05)

    def test_no_oscillation_where_not(self) -> None:
        for cells, axis, _ in each_axis():
            for speed in (1e4, -1e8):
                with self.subTest(cells=cells, axis=axis, speed=speed):
                    self.exact(1e-6, 15, cells, self.layer(cells, axis, speed))

    def test_recirculation(self) -> None:
        """A half turn maps the problem onto 1 - u."""
        for cells in ([128, 128], [24, 24, 24]):
            kinds = ((15, "auto", 15), (1e3, "auto", 100), (1e3, "robust", 45), (1e6, "auto", 100))
            for speed, hierarchy, cycles in kinds:
                flow = [f"{speed}*sin(pi*x)*cos(pi*y)", f"-{speed}*cos(pi*x)*sin(pi*y)", 0][: len(cells)]
                with self.subTest(cells=cells, speed=speed, hierarchy=hierarchy):
                    u = {"diffusion": 1, "velocity": flow, "boundary": ends("x", 0, 1)}
                    summary = self.problem(cells, u, solver={"hierarchy": hierarchy})
                    self.assertAlmostEqual(summary["u"]["integral"], 0.5, delta=1e-5)
                    self.assertGreater(summary["u"]["min"], -1e-6)
                    self.assertLess(summary["u"]["max"], 1 + 1e-6)
                    self.assertLessEqual(summary["cycles"], cycles)

    def test_a_step_is_carried_round_without_diffusion(self) -> None:
        grid = {"cells": [40, 40], "periodic": ["x", "y"]}
        u = {"velocity": [1, -0.5], "initial": "(x < 0.49)*(y < 0.49)"}
        figures = self.problem(grid, u, time={"end": 1})["u"]
        self.assertAlmostEqual(figures["integral"], 0.49**2, delta=1e-6)
        self.assertGreater(figures["min"], 0)
        self.assertLess(figures["max"], 1)


class Geometry(ProblemTest):
    def test_heated_cylinder_and_ball(self) -> None:
        for geometry, power, volume in (("cylindrical", 1, math.pi), ("spherical", 2, 4 * math.pi / 3)):
            angles = {"cylindrical": [1, 2 * math.pi], "spherical": [math.pi, 2 * math.pi]}[geometry]
            for cells in CELLS.values():
                grid = {"cells": cells, "geometry": geometry, "upper": [1, *angles][: len(cells)]}
                grid["periodic"] = ["z"] * (len(cells) == 3)
                u = {
                    "diffusion": 1,
                    "source": 2 * (power + 1),
                    "exact": "2 - x^2",
                    "boundary": {"x_upper": {"value": 1}},
                }
                with self.subTest(geometry=geometry, cells=cells):
                    self.exact(1e-6, 15, grid, u, solver={"hierarchy": "robust"})
                    self.exact(1e-6, 25, grid, u)
                    still = self.problem(grid, u | {"source": 0})
                    self.assertAlmostEqual(still["u"]["integral"], volume, delta=1e-6)

    def test_flow_across_the_axis_is_second_order(self) -> None:
        for geometry, upper, exact in (
            ("cylindrical", [1, 1], "y^2 - x^2/2 + y^3 - 1.5*y*x^2 + 8*y^4 - 24*x^2*y^2 + 3*x^4"),
            ("cylindrical", [1, 1, 2 * math.pi], "exp(x*cos(z))*cos(y)"),
            ("spherical", [1, math.pi], "x*cos(y) + x^2*(3*cos(y)^2 - 1)"),
            ("spherical", [1, math.pi, 2 * math.pi], "x*sin(y)*cos(z) + x*cos(y)"),
        ):
            u = {"diffusion": 1, "exact": exact, "boundary": {"all": {"value": exact}}}
            grid = {"geometry": geometry, "upper": upper, "periodic": ["z"] * (len(upper) == 3)}
            with self.subTest(geometry=geometry, dim=len(upper)):
                errors = [
                    self.exact(0.03, 35, grid | {"cells": [n] * len(upper)}, u)["u"]["max_error"]
                    for n in (16, 32)
                ]
                self.assertGreater(math.log2(errors[0] / errors[1]), 1.75)

    def test_graded_grid_resolves_a_thin_layer(self) -> None:
        for cells, axis, name in each_axis():
            grid = {"cells": on_axis(cells, axis, 64, 12), "nodes": {name: "sinh(10*s)/sinh(10)"}}
            u = {
                "diffusion": 1e-8,
                "source": "-u",
                "exact": f"exp(-1e4*{name})",
                "boundary": {f"{name}_lower": {"value": 1}},
            }
            with self.subTest(cells=cells, axis=axis):
                self.exact(2e-3, 12, grid, u)

    def test_graded_on_every_axis(self) -> None:
        for cells in (CELLS[2], CELLS[3]):
            names = AXES[: len(cells)]
            exact = "+".join(f"{name}^2" for name in names)
            grid = {"cells": cells, "nodes": {name: "0.5 + tanh(10*s - 5)/tanh(5)/2" for name in names}}
            u = {
                "diffusion": 1,
                "source": -2 * len(cells),
                "exact": exact,
                "boundary": {"all": {"value": exact}},
            }
            with self.subTest(cells=cells):
                self.exact(1e-5, 15, grid, u)
