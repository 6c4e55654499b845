"""Short steps are explicit, and as right as implicit ones."""
import math

from problems import AXES, ProblemTest, ends, product

NEWTON = {"method": "newton"}


def melt(width: float) -> str:
    return f"u + 0.1*u^2 + 2*min(1, max(0, (u - 1)/{width}))"


class ExplicitSteps(ProblemTest):
    def both(self, grid, u=None, **tables) -> tuple[dict, dict]:
        """The run as `auto` takes it, and by Newton's method alone."""
        return self.problem(grid, u, **tables), self.problem(grid, u, solver=NEWTON, **tables)

    def test_they_are_as_accurate_in_as_many_steps_and_bytes(self) -> None:
        for cells in [60], [40, 30], [16, 12, 14]:
            mode = product(cells, "cos(pi*#)")
            # The grid's own eigenvalue, so that only the steps have an error.
            rate = sum((2 * n * math.sin(math.pi / (2 * n))) ** 2 for n in cells)
            u = {
                "diffusion": 1e-3,
                "source": f"{mode}*(9*cos(9*t) + 1e-3*{rate}*sin(9*t)) + (sin(9*t)*{mode})^3 - u^3",
                "exact": f"sin(9*t)*{mode}",
            }
            for tolerance in 1e-4, 1e-8:
                with self.subTest(cells=cells, tolerance=tolerance):
                    auto, newton = self.both(cells, u, time={"end": 2, "tolerance": tolerance})
                    self.assertEqual((auto["explicit_steps"], auto["cycles"]), (auto["steps"], 0))
                    self.assertLess(auto["u"]["max_error"], 2 * newton["u"]["max_error"])
                    self.assertLess(auto["steps"], 1.2 * newton["steps"])
                    self.assertEqual(auto["arena_bytes"], newton["arena_bytes"])

    def test_a_named_scheme_or_method_is_obeyed(self) -> None:
        u = {"diffusion": 1e-3, "source": "u*(1 - u)", "initial": "x"}
        self.assertGreater(self.problem([20, 20], u, time={"end": 1})["explicit_steps"], 0)
        for time, solver in (
            ({"scheme": "bdf"}, {}),
            ({}, NEWTON),
            ({}, {"hierarchy": "light"}),
            ({"step": 0.1}, {}),
        ):
            with self.subTest(time=time, solver=solver):
                run = self.problem([20, 20], u, time={"end": 1} | time, solver=solver)
                self.assertEqual(run["explicit_steps"], 0)

    def test_steps_turn_implicit_and_back_as_the_stiffness_does(self) -> None:
        for cells in [200], [64, 48], [24, 20, 22]:
            for hierarchy_of in ("1", "if(x < 0.4, 1, 1e-2)"):
                u = {
                    "diffusion": f"(1e-4 + 30*exp(-40*(t - 1.5)^2))*{hierarchy_of}",
                    "source": "sin(7*t)*x - u^3",
                }
                u["boundary"] = ends("x", 0, "0.2*sin(3*t)")
                with self.subTest(cells=cells, material=hierarchy_of):
                    time = {"end": 4, "max_step": 0.05}
                    probes = {"probes": [[0.7] * len(cells)]}
                    auto, newton = self.both(cells, u, time=time, output=probes)
                    middle = self.problem(cells, u, time=time | {"end": 1.6})
                    self.assertTrue(0 < middle["explicit_steps"] < middle["steps"] - 5)
                    self.assertGreater(auto["explicit_steps"], middle["explicit_steps"] + 10)
                    self.assertAlmostEqual(auto["u"]["probes"][0], newton["u"]["probes"][0], delta=2e-5)

    def test_latent_heat_is_conserved(self) -> None:
        """A closed box ends at the level that holds its heat: 0.5 + 0.025 at first, and then 4 more."""
        for cells in [40], [20, 16], [10, 8, 9]:
            for width in 0.2, 1e-4:
                u = {"storage": melt(width), "diffusion": 0.02, "initial": 0.5}
                u["source"] = f"4*(t < 1)*(1 + {product(cells, 'cos(pi*#)')})"
                with self.subTest(cells=cells, width=width):
                    early = self.problem(cells, u, time={"end": 1, "tolerance": 1e-3})
                    self.assertGreater(early["explicit_steps"], 0.8 * early["steps"])
                    run = self.problem(cells, u, time={"end": 400, "tolerance": 1e-3})
                    level = (math.sqrt(1 + 0.4 * 2.525) - 1) / 0.2
                    self.assertAlmostEqual(run["u"]["integral"], level, delta=1e-5)

    def test_a_melt_is_right_between_the_steps(self) -> None:
        """Heated evenly, it stores t. Melting lasts from 1.1 to 3.344, and a long step may span its start."""
        u = {"storage": melt(0.2), "diffusion": 1e-3, "source": 1}
        times = [1.05, 1.15, 3.3, 3.4]
        self.problem([8, 8], u, time={"end": 5}, output={"file": "u.csv", "times": times})
        for path, t in zip(sorted(self.folder.glob("u*.csv")), times, strict=True):
            found = float(path.read_text().splitlines()[-1].split(",")[-1])
            self.assertAlmostEqual(
                found + 0.1 * found**2 + 2 * min(1, max(0, (found - 1) / 0.2)), t, delta=1e-5
            )

    def test_a_coupling_that_the_radius_misses_is_noticed(self) -> None:
        """No field's own row shows this fast rotation, which the weak damping lets steps outgrow."""
        for cells in [30], [16, 16]:
            periodic = {"cells": cells, "periodic": list(AXES[: len(cells)])}
            fields = {
                "a": {"diffusion": 1e-3, "source": "2000*(b - sin(t)) - 300*a", "exact": 0},
                "b": {"diffusion": 1e-3, "source": "cos(t) - 2000*a", "exact": "sin(t)"},
            }
            with self.subTest(cells=cells):
                run = self.problem(periodic, fields=fields, time={"end": 3, "tolerance": 1e-5})
                self.assertLess(max(run[name]["max_error"] for name in fields), 1e-4)

    def test_a_switch_that_chatters_still_ends_the_run(self) -> None:
        u = {"diffusion": "1e-4*exp(2*u)", "source": "2*(u < 0.7)*x"}
        self.fails(["chatters"], [10], u, time={"end": 2})

    def test_mass_and_bounds_hold_at_a_degenerate_front(self) -> None:
        u = {"diffusion": "3*u^2", "initial": "max(0, 1 - 25*((x - 0.5)^2 + (y - 0.5)^2))", "minimum": 0}
        start = self.problem([40, 40], u, time={"end": 1e-12})
        run = self.problem([40, 40], u, time={"end": 0.02, "tolerance": 1e-4})
        self.assertGreater(run["explicit_steps"], 0)
        self.assertGreaterEqual(run["u"]["min"], 0)
        self.assertAlmostEqual(run["u"]["integral"] / start["u"]["integral"], 1, delta=1e-5)


class ImplicitSteps(ProblemTest):
    def test_one_iteration_serves_where_earlier_steps_show_it(self) -> None:
        u = {"diffusion": "1 + u^2", "source": "20*cos(3*t)*sin(pi*x)", "boundary": {"all": {"value": 0}}}
        output = {"probes": [[0.3, 0.4]]}
        run = self.problem([96, 96], u, time={"end": 3}, solver=NEWTON, output=output)
        solved = self.problem([96, 96], u, time={"end": 3}, solver={"tolerance": 1e-6}, output=output)
        self.assertLess(run["newton_iterations"], 1.4 * (run["steps"] + run["rejected_steps"]))
        self.assertAlmostEqual(run["u"]["probes"][0], solved["u"]["probes"][0], delta=1e-6)
