"""Problems that invite a wrong answer or a needless failure. cases/right-answers has one sample of each."""
import itertools
import math
from pathlib import Path

from problems import CELLS, ProblemTest, each_axis, ends, on_axis, product


def warnings(run: dict) -> str:
    return " ".join(run["warnings"])


class Space(ProblemTest):
    def test_a_steep_diffusivity_carries_its_mean(self) -> None:
        for cells, axis, name in each_axis():
            u = {"diffusion": "exp(6*u)", "boundary": ends(name, 0, 1)}
            with self.subTest(cells=cells, axis=axis):
                flow = self.problem(on_axis(cells, axis, 40, 3), u)["u"]["inflow"][f"{name}_upper"]
                self.assertAlmostEqual(flow / (math.expm1(6) / 6), 1, delta=2e-3)

    def test_a_cap_needs_no_mean_but_a_threshold_does(self) -> None:
        def flow(law: str) -> float:
            run = self.problem([40], {"diffusion": law, "boundary": ends("x", 0, 1)})
            return run["u"]["inflow"]["x_upper"]

        self.assertAlmostEqual(flow("0.1 + 3*min(u, 0.5)") / 1.225, 1, delta=2e-3)
        threshold = flow("0.001 + max(2*u - 1.1, 0)")
        self.assertAlmostEqual(flow("0.901 - min(2 - 2*u, 0.9)"), threshold, delta=1e-7)

    def test_a_closed_pore_keeps_its_level(self) -> None:
        for cells in [32, 32], [16, 16, 16]:
            shell = "(" + " + ".join(f"({name} - 0.5)^2" for name in "xyz"[: len(cells)]) + ")"
            u = {
                "diffusion": f"if({shell} > 0.15^2 and {shell} < 0.35^2, 0, 1)",
                "initial": 0.3,
                "boundary": ends("x", 1, 2),
            }
            probes = [on_axis(cells, 0, x, 0.5) for x in (0.5, 0.75)]
            with self.subTest(cells=cells):
                for value in self.problem(cells, u, output={"probes": probes})["u"]["probes"]:
                    self.assertAlmostEqual(value, 0.3, delta=1e-6)

    def test_a_missed_ball_is_warned_of_and_a_resolved_one_is_not(self) -> None:
        for cells in [20, 20], [20, 20, 20]:
            distance = " + ".join(f"({name} - 0.524)^2" for name in "xyz"[: len(cells)])
            for radius, count in (0.01, 1), (0.3, 0):
                u = {"diffusion": 1, "source": f"{distance} < {radius}^2", "boundary": ends("x", 0, 0)}
                with self.subTest(cells=cells, radius=radius):
                    self.assertEqual(len(self.problem(cells, u)["warnings"]), count)

    def test_an_inlet_loses_no_source(self) -> None:
        for cells, axis, name in each_axis():
            for speed, inlet in (2, "lower"), (-2, "upper"):
                u = {
                    "velocity": on_axis(cells, axis, speed, 0),
                    "source": 3,
                    "boundary": {f"{name}_{inlet}": {"value": 0}},
                }
                with self.subTest(cells=cells, axis=axis, speed=speed):
                    self.assertAlmostEqual(
                        self.problem(on_axis(cells, axis, 10, 3), u)["u"]["max"], 1.5, delta=1e-6
                    )

    def test_an_inlet_loses_no_source_whatever_it_depends_on(self) -> None:
        """The flow of u, or of u + u^2/2, rises by 3 along the duct. The inlet does not fix w, which is 3."""
        for cells, axis, name in each_axis():
            stream = {"velocity": on_axis(cells, axis, 2, 0), "boundary": {f"{name}_lower": {"value": 0}}}
            w = {"diffusion": 1, "source": "3 - w"}
            for more, outlet in (
                ({"source": "w"}, 1.5),
                ({"source": 3, "diffusion": "1e-9*(1 + u)"}, 1.5),
                ({"source": 3, "diffusion": 1e-9, "potential": "u + u^3"}, 1.5),
                ({"source": 3, "velocity": on_axis(cells, axis, "1 + u", 0)}, 7**0.5 - 1),
            ):
                with self.subTest(cells=cells, axis=axis, more=more):
                    run = self.problem(on_axis(cells, axis, 10, 3), fields={"u": stream | more, "w": w})
                    self.assertAlmostEqual(run["u"]["max"], outlet, delta=2e-3)
                    self.assertEqual(run["warnings"], [])

    def test_an_offset_hides_no_error_at_high_contrast(self) -> None:
        for cells, axis, name in each_axis(2):
            u = {"diffusion": f"if({name} < 0.5, 1e6, 1)", "boundary": ends(name, 1000, 1001)}
            with self.subTest(cells=cells, axis=axis):
                run = self.problem(cells, u, output={"probes": [on_axis(cells, axis, 0.75, 0.5)]})
                self.assertAlmostEqual(run["u"]["probes"][0], 1000.5, delta=1e-5)


class Time(ProblemTest):
    def test_half_waves(self) -> None:
        run = self.problem([4], {"diffusion": 1, "source": "max(0, sin(2*pi*t))"}, time={"end": 48})
        self.assertAlmostEqual(run["u"]["integral"] * math.pi / 48, 1, delta=1e-3)

    def test_the_steps_to_saturation_level_off_as_the_grid_is_refined(self) -> None:
        case = Path(__file__).parent / "cases/right-answers/loam-saturates.toml"
        coarse, fine = (
            self.summary("run", str(case), f"--set=grid.cells=[{n}]")["steps"] for n in (100, 400)
        )
        self.assertLess(fine, 1.6 * coarse)

    def test_fixed_steps_that_miss_a_pulse_say_so(self) -> None:
        for source, count in ("exp(-((t - 0.33)/1e-3)^2)", 1), ("sin(1.6*t)", 0):
            run = self.problem([4], {"diffusion": 1, "source": source}, time={"end": 1, "step": 0.1})
            self.assertEqual(warnings(run).count("pulse"), count)

    def test_latent_heat_in_a_formula_or_a_table(self) -> None:
        """Of 100 units of heat, the peak takes 50."""
        self.write("0,1\n19.99,1\n20,5001\n20.01,1\n200,1\n", "c.csv")
        tables = {"c": {"file": "c.csv"}}
        peaks = [f"1 + 50*exp(-((u - 20)/{width})^2)/({width}*sqrt(pi))" for width in (1e-2, 1e-4)]
        for capacity in *peaks, "c(u)":
            u = {"diffusion": 1, "capacity": capacity, "source": 1}
            with self.subTest(capacity):
                run = self.problem([3, 3], u, time={"end": 100}, tables=tables)
                self.assertAlmostEqual(run["u"]["max"], 50, delta=0.1)

    def test_an_absolute_tolerance_saves_steps(self) -> None:
        u = {"diffusion": 1, "initial": "sin(pi*x)", "boundary": ends("x", 0, 0)}
        strict, loose = (
            self.problem([32], u | more, time={"end": 2}) for more in ({}, {"absolute_tolerance": 1e-4})
        )
        self.assertLess(loose["steps"], 0.6 * strict["steps"])
        self.assertAlmostEqual(loose["u"]["max"], strict["u"]["max"], delta=1e-4)

    def test_nothing_ignites_ahead_of_a_front(self) -> None:
        for cells, axis, name in each_axis():
            grid = {"cells": on_axis(cells, axis, 400, 2), "upper": on_axis(cells, axis, 400, 2)}
            u = {"diffusion": 1, "source": "u*(1 - u)", "initial": f"{name} < 5"}
            probes = [on_axis(cells, axis, x, 1) for x in (80, 300)]
            with self.subTest(cells=cells, axis=axis):
                run = self.problem(grid, u, time={"end": 60}, output={"probes": probes})
                self.assertGreater(run["u"]["probes"][0], 0.99)
                self.assertLess(abs(run["u"]["probes"][1]), 1e-6)

    def test_a_root_empties_a_region_in_few_steps(self) -> None:
        for cells, sign in ([100], 1), ([100], -1), ([40, 3], 1):
            u = {
                "diffusion": 1,
                "source": f"{-48 * sign}*sqrt({sign}*u)",
                "initial": sign,
                "boundary": {"x_upper": {"value": sign}},
                "exact": f"{sign}*max(0, 2*x - 1)^4",
            }
            with self.subTest(cells=cells, sign=sign):
                self.assertLess(self.exact(1e-3, None, cells, u, time={"end": 1})["steps"], 3000)

    def test_a_dead_field_is_switched_on_again(self) -> None:
        for cells in CELLS.values():
            u = {"diffusion": 1, "source": "3*(t > 2000) - u", "initial": 1}
            with self.subTest(dim=len(cells)):
                run = self.problem([3] * len(cells), u, time={"end": 2001})
                self.assertAlmostEqual(run["u"]["max"], -3 * math.expm1(-1), delta=1e-4)

    def test_a_field_may_come_close_to_a_pole(self) -> None:
        """It settles where (2 - u) = 1e-6."""
        for sign in 1, -1:
            u = {"diffusion": 1, "source": f"{sign}*(1 - 1e-6/(2 - {sign}*u))"}
            run = self.problem([4, 4], u, time={"end": 5})
            self.assertAlmostEqual(run["u"]["max"], sign * (2 - 1e-6), delta=1e-8)

    def test_a_logarithmic_potential_keeps_between_its_poles(self) -> None:
        """Cahn-Hilliard comes within 1e-12 of 0 and 1. An independent solve gives 0.93802 at x = 0."""
        a = {"diffusion": "a*(1 - a)", "potential": "mu", "initial": "0.5 + 0.01*cos(2*pi*x/5)"}
        source = "mu - log(a/(1 - a))/1000 - 0.08*(1 - 2*a)"
        mu = {"capacity": 0, "diffusion": 0.08 / 6, "potential": "a", "source": source}
        for tolerance in 1e-3, 1.1e-4, 9e-5, 1e-5, 1e-6:
            run = self.problem(
                {"cells": [100], "upper": [10], "periodic": ["x"]},
                fields={"a": a, "mu": mu},
                time={"end": 100, "tolerance": tolerance},
                output={"probes": [[0]]},
            )
            self.assertAlmostEqual(run["a"]["probes"][0], 0.93802, delta=2 * tolerance + 1e-5)
            self.assertAlmostEqual(run["a"]["integral"], 5, delta=1e-6)
            self.assertLess(run["steps"], 600)

    def test_a_closed_column_fills(self) -> None:
        """Once it is full, the head jumps to that of the wall."""
        for cells in [20], [20, 2]:
            u = {"diffusion": 1, "storage": "min(u, 0)", "initial": -1, "boundary": {"x_lower": {"value": 1}}}
            run = self.problem(cells, u, time={"end": 2})
            self.assertAlmostEqual(run["u"]["min"], 1, delta=1e-6)

    def test_endless_fixed_steps_are_refused(self) -> None:
        run = self.problem([4, 4], {"diffusion": 1}, "bad_input", time={"end": 1e6, "step": 1e-9})
        self.assertIn("1e+15 steps", run["message"])

    def test_a_thermostat_is_named(self) -> None:
        u = {"diffusion": 1, "source": "if(u < 0.5, 1, -1)"}
        self.fails(["chatters"], [4, 4], u, time={"end": 100})


class Steady(ProblemTest):
    def test_what_is_stored_is_kept(self) -> None:
        for cells, axis, name in each_axis():
            u = {"diffusion": 1, "storage": "exp(u)", "initial": f"2*{name}"}
            with self.subTest(cells=cells, axis=axis):
                run = self.problem(on_axis(cells, axis, 100, 3), u)
                self.assertAlmostEqual(run["u"]["max"], math.log(math.expm1(2) / 2), delta=1e-4)

    def test_only_an_unstable_state_is_warned_of(self) -> None:
        for dim in CELLS:
            cells = [16] * dim
            for share, unstable in (0.8, False), (1.3, True):
                u = {
                    "diffusion": 1,
                    "source": f"{share * dim}*pi^2*u + " + product(cells, "sin(pi*#)"),
                    "boundary": {"all": {"value": 0}},
                }
                with self.subTest(dim=dim, share=share):
                    run = self.problem(cells, u, status=None)
                    doubted = run["status"] != "ok" or "unstable" in warnings(run)
                    self.assertEqual(doubted, unstable)

    def test_turing_and_hopf_instabilities(self) -> None:
        """The Brusselator at a = 2 oscillates above b = 5, and with this fast v forms patterns above 2.25."""
        for cells in [40], [24, 24]:
            for b, fast, unstable in (4, 1, False), (6, 1, True), (1.8, 16, False), (3.2, 16, True):
                u = {"diffusion": 1e-3, "source": f"2 - {b + 1}*u + u^2*v", "initial": 2}
                v = {"diffusion": 1e-3 * fast, "source": f"{b}*u - u^2*v", "initial": b / 2}
                fields = {
                    name: field | {"boundary": {"all": {"value": field["initial"]}}}
                    for name, field in {"u": u, "v": v}.items()
                }
                with self.subTest(cells=cells, b=b, fast=fast):
                    run = self.problem(cells, fields=fields)
                    self.assertEqual("unstable" in warnings(run), unstable)
                    self.assertAlmostEqual(run["u"]["max"], 2, delta=1e-9)

    def doubts(self, cells: list[int], sources: dict, level: float, **terms) -> bool:
        """Whether the uniform state at a level, between walls at that level, is called unstable."""
        common = {"diffusion": 1e-3, "initial": level, "boundary": {"all": {"value": level}}}
        fields = {
            name: common | {"source": source} | {key: term.replace("#", name) for key, term in terms.items()}
            for name, source in sources.items()
        }
        run = self.problem(cells, fields=fields)
        for name in sources:
            self.assertAlmostEqual(run[name]["max"], level, delta=1e-9)
        return "unstable" in warnings(run)

    def test_instabilities_in_which_no_field_feeds_itself(self) -> None:
        """Each repressor has a slope of n/2. A switch flips above 1, and a ring of three swings above 2."""
        for cells in [40], [24, 24], [12, 12, 12]:
            for ring, stable, unstable in ("ab", 1.7, 2.4), ("abc", 3.4, 5):
                for n, terms in itertools.product((stable, unstable), ({}, {"storage": "# + #^2"})):
                    sources = {g: f"2/(1 + {ring[i - 1]}^{n}) - {g}" for i, g in enumerate(ring)}
                    with self.subTest(cells=cells, ring=ring, n=n, terms=terms):
                        self.assertEqual(self.doubts(cells, sources, 1, **terms), n == unstable)

    def test_slow_growth_beside_a_fast_exchange(self) -> None:
        for gain, unstable in (0.01, False), (0.2, True):
            sources = {"a": f"1e4*(b - a) + {gain}*(a - 1)*a", "b": "1e4*(a - b)"}
            self.assertEqual(self.doubts([40], sources, 1), unstable)

    def test_a_field_that_a_stable_one_feeds_is_not_called_unstable(self) -> None:
        sources = {"a": "(1 - a)*b + 0.5*(1 - b)", "b": "(1 - b)*a + 0.5*(a - 1)", "c": "1e7*(a - 1)"}
        self.assertFalse(self.doubts([40], sources, 1))

    def test_a_stability_test_that_fails_says_so(self) -> None:
        """Just above the steady state the source is not a number, so no disturbance can be followed."""
        common = {"diffusion": 1e-3, "initial": 1, "boundary": {"all": {"value": 1}}}
        a = common | {"source": "b - a + 5*(a - 1)*a + if(x > 0.5, sqrt(1 - a*b), 0)"}
        run = self.problem([24, 24], fields={"a": a, "b": common | {"source": "a - b"}})
        self.assertIn("could not tell whether this steady state is stable", warnings(run))

    def test_instability_with_a_tensor(self) -> None:
        for rate, unstable in (20, False), (60, True):
            u = {
                "diffusion": [[2, 1], [1, 2]],
                "source": f"{rate}*u*(1 - u)",
                "boundary": {"all": {"value": 0}},
            }
            self.assertEqual("unstable" in warnings(self.problem([16, 16], u)), unstable)


class Messages(ProblemTest):
    def test_a_budget_says_what_it_costs(self) -> None:
        smooth = {"diffusion": 1, "source": 1, "boundary": ends("x", 0, 1)}
        rough = smooth | {"diffusion": "if(x + y < 0.8, 1, 1e3)"}
        for u, more, words in (smooth, {"time": {"end": 0.1, "step": 0.01}}, "order"), (rough, {}, "weaker"):
            with self.subTest(words):
                ample = self.problem([16, 16, 16], u, **more)
                tight = self.problem(
                    [16, 16, 16], u, solver={"memory": int(0.6 * ample["arena_bytes"])}, **more
                )
                self.assertEqual(ample["warnings"], [])
                self.assertIn(words, warnings(tight))

    def test_only_names_that_the_key_takes_are_offered(self) -> None:
        for key, names in ("initial", "pi, t, x"), ("capacity", "pi, t, u, x"), ("minimum", "pi"):
            run = self.problem([4], {"diffusion": 1, key: "qqqq"}, "bad_input")
            self.assertRegex(run["message"], f"valid here: {names}(?!,)")

    def test_a_bound_that_was_not_given_is_not_blamed(self) -> None:
        for method in "newton", "fas":
            u = {"diffusion": 1, "source": "-1 - sqrt(u)", "initial": 0.1}
            run = self.fails([], [8, 8], u, time={"end": 1}, solver={"method": method})
            self.assertNotIn("its bounds", run["message"])

    def test_a_weak_method_does_not_blame_the_problem(self) -> None:
        u = {"diffusion": "(x - 0.5)^2 + (y - 0.5)^2 > 0.09", "boundary": ends("x", 1, 0)}
        run = self.problem([24, 24], u, status=None, solver={"method": "fas"})
        self.assertTrue(run["status"] == "ok" or "method newton" in run["message"], run["message"])
        self.assertTrue(-1e-6 < run["u"]["min"] and run["u"]["max"] < 1 + 1e-6)
