"""Hard nonlinear and time-dependent problems with known answers, and their failures, on default settings."""
import math

from problems import AXES, CELLS, ProblemTest, each_axis, ends, on_axis

HELD_AT_ZERO = {"all": {"value": 0}}


def slab(cells: list[int], axis: int, count: int = 100) -> list[int]:
    """A grid that resolves one axis."""
    return on_axis(cells, axis, count, 4)


class Nonlinear(ProblemTest):
    def test_barenblatt_front(self) -> None:
        for dim, cells in ((1, 200), (2, 48), (3, 20)):
            alpha = dim / (dim + 2)
            radius2 = "+".join(f"{name}^2" for name in AXES[:dim])
            profile = f"t^(-{alpha})*max(0, 0.03 - {alpha / 4 / dim}*({radius2})/t^{2 * alpha / dim})"
            for transport in ({"diffusion": "2*u"}, {"potential": "u^2"}):
                for bound in ({}, {"minimum": 0}):
                    u = transport | bound | {"initial": profile, "exact": profile}
                    with self.subTest(dim=dim, u=transport | bound):
                        start = self.problem([cells] * dim, u, time={"start": 0.1, "end": 0.1001})["u"]
                        end = self.problem(
                            [cells] * dim, u, time={"start": 0.1, "end": 1, "tolerance": 1e-4}
                        )["u"]
                        self.assertAlmostEqual(end["max"], 0.03, delta=3e-4)
                        self.assertAlmostEqual(end["integral"] / start["integral"], 1, delta=1e-4)
                        self.assertGreaterEqual(end["min"], 0 if bound else -1e-5)

    def test_wave_into_a_cold_medium(self) -> None:
        for cells, axis, name in each_axis():
            wave = f"(3*max(t - {name}, 0))^(1/3)"
            u = {"diffusion": "u^3", "minimum": 0, "boundary": {f"{name}_lower": {"value": wave}}}
            for time in ({"tolerance": 1e-4}, {"step": 0.05}, {"step": 0.05, "scheme": "bdf2"}):
                with self.subTest(cells=cells, axis=axis, time=time):
                    probes = [on_axis(cells, axis, at, 0.5) for at in (0.2, 0.7)]
                    found = self.problem(
                        slab(cells, axis), u, time={"end": 0.5} | time, output={"probes": probes}
                    )
                    self.assertAlmostEqual(found["u"]["probes"][0], 0.9 ** (1 / 3), delta=0.02)
                    self.assertLess(found["u"]["probes"][1], 1e-6)

    def test_degenerate_steady_state_from_zero(self) -> None:
        for cells, axis, name in each_axis():
            u = {"potential": "u^5", "boundary": ends(name, 1, 2), "exact": f"(1 + 31*{name})^0.2"}
            with self.subTest(cells=cells, axis=axis):
                self.assertLess(self.exact(1e-6, None, slab(cells, axis), u)["newton_iterations"], 60)
        # The mean state on the first face gives u = (4h/3)^(1/3) at the first node, where h^(1/3) is exact.
        for cells in CELLS.values():
            for transport, error in (
                ({"potential": "u^3"}, 1e-6),
                ({"diffusion": "3*u^2"}, 0.101 / cells[0] ** (1 / 3)),
            ):
                u = transport | {"source": 2, "boundary": ends("x", 0, 0), "exact": "(x*(1 - x))^(1/3)"}
                with self.subTest(cells=cells, transport=transport):
                    self.assertLess(self.exact(error, None, cells, u)["newton_iterations"], 100)

    def test_latent_heat(self) -> None:
        """Stefan's problem at Stefan number 1: u = 1 - erf(x / 2 sqrt t) / erf(0.620063)."""
        for cells, axis, name in each_axis():
            u = {"storage": "u + min(max(u/1e-3, 0), 1)", "diffusion": 1}
            for time in ({"tolerance": 1e-4}, {"step": 0.005, "scheme": "bdf1"}):
                with self.subTest(cells=cells, axis=axis, time=time):
                    hot = u | {"boundary": {f"{name}_lower": {"value": 1}}}
                    output = {"probes": [on_axis(cells, axis, 0.3, 0.5)]}
                    found = self.problem(slab(cells, axis, 60), hot, time={"end": 0.25} | time, output=output)
                    self.assertAlmostEqual(
                        found["u"]["probes"][0], 1 - math.erf(0.3) / math.erf(0.620063), delta=6e-3
                    )

    def test_latent_heat_is_conserved(self) -> None:
        """3 units of heat melt everything and leave it at 1."""
        for cells in ([50], [16, 16]):
            u = {"storage": "u + min(max(u/1e-2, 0), 1)", "diffusion": 1, "initial": -1, "exact": 1}
            u["boundary"] = {"x_lower": {"flux": "3*(t < 1)"}}
            with self.subTest(cells=cells):
                self.exact(1e-5, None, cells, u, time={"end": 10, "breaks": [1]})

    def test_radiation_walls(self) -> None:
        for cells, axis, name in each_axis():
            out = {f"{name}_upper": {"flux": "-5.67e-8*u^4"}}
            exact = f"1000 + 2835*(1 - {name})"
            for other in ({"value": 3835}, {"flux": 56700}):
                for initial in (0, 300, 1e5):
                    u = {
                        "diffusion": 20,
                        "initial": initial,
                        "exact": exact,
                        "boundary": out | {f"{name}_lower": other},
                    }
                    with self.subTest(cells=cells, axis=axis, other=other, initial=initial):
                        self.exact(1e-2, 200, cells, u)

    def test_robertson_kinetics(self) -> None:
        """At t = 40 the well-known values are 0.7158271, 9.185535e-6 and 0.2841637."""
        fields = {
            "a": {"source": "-0.04*a + 1e4*b*c", "initial": 1},
            "b": {"source": "0.04*a - 1e4*b*c - 3e7*b^2"},
            "c": {"source": "3e7*b^2"},
        }
        for cells in ([4], [12, 12], [6, 6, 6]):
            with self.subTest(cells=cells):
                found = self.problem(
                    cells, fields={k: v | {"diffusion": 1} for k, v in fields.items()}, time={"end": 40}
                )
                for name, value in (("a", 0.7158271), ("b", 9.185535e-6), ("c", 0.2841637)):
                    self.assertAlmostEqual(found[name]["max"] / value, 1, delta=2e-5)
                self.assertLess(found["steps"], 400)

    def test_saturating_rate_with_a_dead_core(self) -> None:
        """As K goes to 0, u = (1 - 4x)^2 up to x = 1/4, and 0 beyond."""
        for cells, axis, name in each_axis():
            u = {"diffusion": 1, "source": "-32*u/(1e-6 + u)", "exact": f"max(0, 1 - 4*{name})^2"}
            u["boundary"] = {f"{name}_lower": {"value": 1}}
            for extra in ({}, {"initial": 1}, {"initial": 1, "minimum": 0}):
                for tables in ({}, {"time": {"end": 2, "tolerance": 1e-4}}):
                    with self.subTest(cells=cells, axis=axis, extra=extra, tables=tables):
                        found = self.exact(1e-4, None, slab(cells, axis, 60), u | extra, **tables)
                        self.assertGreater(found["u"]["min"], -1e-6)

    def test_bounds(self) -> None:
        for cells in ([20], [12, 12]):
            logistic = {
                "diffusion": 1,
                "source": "50*u*(1 - u)",
                "initial": "0.01*x",
                "minimum": 0,
                "maximum": 1,
            }
            for time in ({}, {"step": 0.1}, {"step": 0.1, "scheme": "crank-nicolson"}):
                with self.subTest(cells=cells, time=time):
                    found = self.exact(1e-4, None, cells, logistic | {"exact": 1}, time={"end": 2} | time)
                    self.assertLessEqual(found["u"]["max"], 1)
            sink = {"diffusion": 1, "source": -1, "initial": 0.5, "minimum": 0}
            with self.subTest(cells=cells):
                self.assertAlmostEqual(
                    self.fails(["bounds", "'u'"], cells, sink, time={"end": 1})["time"], 0.5, delta=1e-3
                )
                self.fails(["bounds", "'u'"], cells, sink | {"boundary": HELD_AT_ZERO})

    def test_poor_guesses(self) -> None:
        for cells in CELLS.values():
            for source, guess in (
                ("exp(1) - exp(u)", 40),
                ("1e4*(1 - u^3)", -1e4),
                ("-1e4*atan(u - 1)", 50),
                ("-log(u)", 1e3),
            ):
                u = {"diffusion": 1, "source": source, "initial": guess, "exact": 1}
                for walls in ({"all": {"value": 1}}, {}):
                    with self.subTest(cells=cells, source=source, walls=walls):
                        self.exact(1e-5, None, cells, u | {"boundary": walls})

    def test_steep_conductivity(self) -> None:
        for cells, axis, name in each_axis():
            u = {
                "potential": "exp(12*u)",
                "boundary": ends(name, 0, 1),
                "exact": f"log(1 + (exp(12) - 1)*{name})/12",
            }
            with self.subTest(cells=cells, axis=axis):
                self.exact(1e-5, 200, slab(cells, axis, 50), u)

    def test_near_and_past_a_fold(self) -> None:
        """Bratu's slab gives 1.132618 at 3.51 and folds at 3.513831; the square folds at 6.808124."""
        for cells, axis, name in each_axis():
            u = {"diffusion": 1, "boundary": ends(name, 0, 0)}
            with self.subTest(cells=cells, axis=axis):
                found = self.problem(slab(cells, axis, 400), u | {"source": "3.51*exp(u)"})
                self.assertAlmostEqual(found["u"]["max"], 1.132618, delta=3e-4)
                self.fails(["steady", "'u'"], cells, u | {"source": "3.6*exp(u)"})
        u = {"diffusion": 1, "boundary": HELD_AT_ZERO}
        self.assertLess(self.problem([128, 128], u | {"source": "6.805*exp(u)"})["u"]["max"], 1.3917)
        for cells in 64, 128:
            for source in "6.82*exp(u)", "6.85*exp(u)":
                self.assertLess(self.fails(["fold"], [cells, cells], u | {"source": source})["cycles"], 3000)

    def test_blow_up(self) -> None:
        for cells in ([8], [8, 8], [4, 4, 4]):
            for source, initial, time in (("u^3", 1, {}), ("exp(2*u)", 0, {}), ("u^3", 1, {"step": 0.01})):
                with self.subTest(cells=cells, source=source, time=time):
                    u = {"diffusion": 1, "source": source, "initial": initial}
                    found = self.fails(["blows up", "'u'", "x = "], cells, u, time={"end": 2} | time)
                    self.assertAlmostEqual(found["time"], 0.5, delta=0.02)


class Scale(ProblemTest):
    def run_scaled(
        self, cells: list[int], equation: float, size: float, diffusion: str, **tables: dict
    ) -> dict:
        u = {"capacity": equation, "diffusion": f"{equation}*({diffusion})", "initial": f"{size}*x"}
        u["source"] = f"{equation * size}*(3 - w^3)"
        u["boundary"] = {"x_lower": {"value": 0}, "x_upper": {"flux": f"-{equation * size}*w^2"}}
        return self.problem(cells, u, parameters={"w": f"u/{size}"}, **tables)

    def test_units_change_nothing(self) -> None:
        for cells in ([50], [30, 30], [6, 6, 6]):
            for diffusion in ("1 + w^2", "if(x < 0.5, 1, 1e3)"):
                for tables in ({}, {"time": {"end": 1}}):
                    plain = self.run_scaled(cells, 1, 1, diffusion, **tables)
                    for equation, size in (
                        (1e20, 1),
                        (1e-20, 1),
                        (1, 1e20),
                        (1, 1e-20),
                        (1e20, 1e20),
                        (1e-20, 1e-20),
                    ):
                        with self.subTest(
                            cells=cells, diffusion=diffusion, tables=tables, equation=equation, size=size
                        ):
                            scaled = self.run_scaled(cells, equation, size, diffusion, **tables)
                            self.assertAlmostEqual(scaled["u"]["rms"] / size, plain["u"]["rms"], delta=1e-8)
                            self.assertEqual(scaled["steps"], plain["steps"])

    def test_fields_of_very_different_size(self) -> None:
        def run(cells: list[int], size: float, equation: float, **tables: dict) -> dict:
            a = {"diffusion": 1, "source": f"10 - 5*a*b/{size}", "boundary": HELD_AT_ZERO}
            b = {"capacity": equation, "diffusion": 0.1 * equation, "source": f"{equation}*({size}*a - b)"}
            return self.problem(cells, fields={"a": a, "b": b}, **tables)

        for cells in ([50], [30, 30], [6, 6, 6]):
            for tables in ({}, {"time": {"end": 1}}):
                plain = run(cells, 1, 1, **tables)
                for size, equation in ((1e20, 1), (1e-20, 1), (1e-20, 1e-20), (1, 1e20)):
                    with self.subTest(cells=cells, tables=tables, size=size, equation=equation):
                        scaled = run(cells, size, equation, **tables)
                        self.assertAlmostEqual(scaled["b"]["rms"] / size, plain["b"]["rms"], delta=1e-7)
                        self.assertEqual(scaled["steps"], plain["steps"])

    def test_tolerances_below_rounding(self) -> None:
        for cells in CELLS.values():
            for diffusion in (1, "1 + u", "if(x < 0.5, 1, 1e6)"):
                u = {
                    "diffusion": diffusion,
                    "source": "sin(3*x)",
                    "initial": 0.1,
                    "boundary": {"all": {"value": 0.1}},
                }
                with self.subTest(cells=cells, diffusion=diffusion):
                    tight = self.problem(cells, u, solver={"tolerance": 1e-30})
                    self.assertAlmostEqual(tight["u"]["rms"], self.problem(cells, u)["u"]["rms"], delta=1e-8)
                    self.assertLess(tight["cycles"], 40)
        decay = {"diffusion": 1, "source": "-u", "initial": 1, "exact": "exp(-t)"}
        self.exact(1e-10, None, [8, 8], decay, time={"end": 1, "tolerance": 1e-30})


class Time(ProblemTest):
    def test_breaks(self) -> None:
        for cells in ([8], [8, 8], [4, 4, 4]):
            for pulse in ("(t > 1)*(t < 1.001)", "(t >= 1)*(t <= 1.001)"):
                for time in (
                    {},
                    {"step": 0.3},
                    {"step": 0.3, "scheme": "crank-nicolson"},
                    {"scheme": "crank-nicolson"},
                ):
                    with self.subTest(cells=cells, pulse=pulse, time=time):
                        u = {"diffusion": 1, "source": f"1000*{pulse}", "exact": 1}
                        self.exact(1e-7, None, cells, u, time={"end": 2, "breaks": [1, 1.001]} | time)

    def test_walls_that_disagree_with_the_start(self) -> None:
        for cells, axis, name in each_axis():
            for start in (0, 1):
                for breaks in ([], [start]):
                    u = {"diffusion": 1, "exact": f"erfc({name}/(2*sqrt(0.01)))"}
                    u["boundary"] = {f"{name}_lower": {"value": f"t >= {start}"}}
                    with self.subTest(cells=cells, axis=axis, start=start, breaks=breaks):
                        found = self.exact(
                            3e-4, None, slab(cells, axis), u, time={"end": start + 0.01, "breaks": breaks}
                        )
                        self.assertLess(found["steps"], 300)

    def test_elliptic_and_immobile_fields(self) -> None:
        """v = u / (1 + gain) at all times, from an initial value that does not satisfy it."""
        for cells, axis, name in each_axis():
            gain = (2 * cells[axis] * math.sin(math.pi / 2 / cells[axis])) ** 2
            mode = f"cos(pi*{name})*exp(-t)"
            u = {"source": f"-{1 + gain}*v", "initial": mode, "exact": mode}
            v = {
                "capacity": 0,
                "diffusion": 1,
                "source": "u - v",
                "initial": 5,
                "exact": f"{mode}/{1 + gain}",
            }
            for time in ({}, {"step": 0.01, "scheme": "crank-nicolson"}, {"step": 0.05}):
                with self.subTest(cells=cells, axis=axis, time=time):
                    self.assertLess(
                        self.exact(1e-5, None, cells, fields={"u": u, "v": v}, time={"end": 1} | time)[
                            "steps"
                        ],
                        110,
                    )

    def test_decay_to_nothing_takes_few_steps(self) -> None:
        u = {"diffusion": 1, "initial": "sin(pi*x)*sin(pi*y)", "boundary": HELD_AT_ZERO, "exact": 0}
        self.assertLess(self.exact(1e-10, None, [16, 16], u, time={"end": 1e6})["steps"], 400)


class Failures(ProblemTest):
    def test_they_name_the_field_the_place_and_the_time(self) -> None:
        for cells in ([20], [20, 20], [8, 8, 8]):
            calm = {"diffusion": 1, "initial": 1, "boundary": {"all": {"value": 1}}}
            for word, trouble, time in (
                ("NaN", {"source": "sqrt(0.5 - t*(x > 0.7))"}, 0.5),
                ("NaN", {"initial": "log(0.7 - x)"}, 0),
                ("NaN", {"boundary": {"x_upper": {"value": "sqrt(0.5 - t)"}}}, 0.5),
                ("diffusivity", {"diffusion": "1 - 2*t*(x > 0.7)"}, 0.5),
                ("diffusivity", {"diffusion": "1 - 2*b*(x > 0.7)"}, 0),
                ("diffusivity", {"potential": "-b", "initial": "1 + x"}, 0),
                ("capacity", {"capacity": "0.7 - x"}, 0),
            ):
                with self.subTest(cells=cells, trouble=trouble):
                    found = self.fails(
                        [word, "'b'", "x = ", "t = "],
                        cells,
                        fields={"a": calm, "b": calm | trouble},
                        time={"end": 1},
                    )
                    self.assertAlmostEqual(found["time"], time, delta=1e-3)
                    self.assertAlmostEqual(found["a"]["min"], 1, delta=1e-9)

    def test_steady(self) -> None:
        for cells in CELLS.values():
            for word, u in (
                ("diffusivity", {"diffusion": "x - 0.1"}),
                ("diffusivity", {"diffusion": "1 - u", "source": 100}),
                ("NaN", {"diffusion": 1, "source": "log(u - 1)"}),
                ("'u'", {"source": 1}),
            ):
                with self.subTest(cells=cells, u=u):
                    self.fails([word, "'u'"], cells, u | {"boundary": HELD_AT_ZERO})
        self.fails(
            ["indefinite"], CELLS[2], {"diffusion": [[1, 2], [2, 1]], "source": 1, "boundary": HELD_AT_ZERO}
        )

    def test_methods_without_a_jacobian_are_right_or_say_so(self) -> None:
        """From a wild guess their residual falls by any factor long before the field is right."""
        for method in ("fas", "chebyshev"):
            for source, guess in (("exp(1) - exp(u)", 40), ("1e4*(1 - u^3)", -1e4), ("-log(u)", 1e3)):
                u = {"diffusion": 1, "source": source, "initial": guess, "exact": 1}
                u["boundary"] = {"all": {"value": 1}}
                with self.subTest(method=method, source=source):
                    found = self.problem([16, 16], u, status=None, solver={"method": method})
                    self.assertTrue(found["status"] == "not_converged" or found["u"]["max_error"] < 1e-5)
