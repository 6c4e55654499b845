"""Events and stopping."""
import math

import numpy as np

from problems import ProblemTest

SENSOR = {"sensor": "at(u, 0.3)"}
# u = t exp(-t), which peaks at 1/e.
BUMP = {"diffusion": 1, "source": "exp(-t) - u"}
METHODS = [
    ({}, {}),
    ({"scheme": "bdf2", "tolerance": 1e-8}, {}),
    ({"scheme": "crank-nicolson", "step": 0.003}, {}),
    ({"scheme": "rkc", "tolerance": 1e-8}, {}),
    ({}, {"method": "fas"}),
    ({}, {"order": 4}),
    ({"scheme": "bdf2", "step": 0.001}, {"method": "waveform"}),
]


def times(summary):
    return [event["time"] for event in summary["events"]]


class Events(ProblemTest):
    def thermostat(self, low, high, u=None, status="ok", **tables):
        events = [
            {"when": f"sensor > {high}", "set": {"heater": 0}},
            {"when": f"sensor < {low}", "set": {"heater": 1}},
        ]
        tables = {"time": {"end": 2}, "parameters": {"heater": 1}, "quantities": SENSOR, **tables}
        u = u or {"diffusion": 1, "source": "100*heater - u"}
        return self.problem([16], u, status, events=events, **tables)

    def test_every_method_locates_them(self):
        wanted = np.cumsum([math.log(2), *[math.log(1.25), math.log(1.2)] * 3])
        for time, solver in METHODS:
            with self.subTest(time=time, solver=solver):
                found = self.thermostat(40, 50, time={"end": 2, **time}, solver=solver)
                np.testing.assert_allclose(times(found), wanted, atol=5e-5)
                self.assertEqual(found["events"][1]["when"], "sensor < 40")
                self.assertIsNone(found["stopped_by"])

    def test_a_stop_is_met_exactly(self):
        for time, solver in METHODS:
            with self.subTest(time=time, solver=solver):
                time = {"end": 3, "stop": "sensor >= 0.3", **time}
                found = self.problem([16], BUMP, quantities=SENSOR, time=time, solver=solver)
                self.assertAlmostEqual(found["time"], 0.489402, 4)
                self.assertTrue(0.3 <= found["quantities"]["sensor"] < 0.3 + 1e-9)
                self.assertEqual((found["stopped_by"], found["events"]), ("sensor >= 0.3", []))

    def test_a_condition_that_holds_only_within_a_step(self):
        whens = {
            "sensor > 0.36787": 0.99285,
            "0.2 < sensor < 0.200001 and t < 1": 0.259171,
            "integral(u > 0.3675) > 0": 0.955262,
            "3 < t < 3 + 1e-9": 3,
            "t == 4": 4,
            "mod(t, 10) > 4.5": 4.5,
        }
        for when, wanted in whens.items():
            found = self.problem([8], BUMP, quantities=SENSOR, events=[{"when": when}], time={"end": 5})
            np.testing.assert_allclose(times(found), [wanted], atol=1e-3, err_msg=when)

    def test_conditions_on_rates_and_flows_fire_once_a_crossing(self):
        """u = sin t in the first, and the wall's value in the second."""
        wave = {"diffusion": 1, "source": "cos(t)"}
        wall = {"diffusion": 20, "boundary": {"x_lower": {"value": "sin(t)"}}}
        for time, solver in METHODS[:3] + [({"tolerance": 1e-3}, {}), ({"scheme": "bdf1", "step": 0.01}, {})]:
            for u, signal in ((wave, "mean(u_t)"), (wave, "at(u_t, 0.3)"), (wall, "inflow(u, x_lower)")):
                for level in (0.9, 0.37, 0, -0.6):
                    with self.subTest(time=time, signal=signal, level=level):
                        events = [{"when": f"{signal} < {level} and t > 0.2", "set": {"n": "n + 1"}}]
                        tables = {"parameters": {"n": 0}, "time": {"end": 17, **time}, "solver": solver}
                        found = times(self.problem([4], u, events=events, **tables))
                        wanted = math.acos(level) + 2 * math.pi * np.arange(3)
                        np.testing.assert_allclose(found, wanted, atol=0.05)

    def test_a_rate_that_holds_from_the_start_does_not_fire(self):
        found = self.problem([8], BUMP, events=[{"when": "mean(u_t) > 0"}], time={"end": 3})
        self.assertEqual(found["events"], [])

    def test_one_that_is_false_only_within_a_step_fires_again(self):
        events = [{"when": "sensor < 0.36787"}]
        found = self.problem([8], BUMP, quantities=SENSOR, events=events, time={"end": 5})
        np.testing.assert_allclose(times(found), [1.00718], atol=1e-3)

    def test_one_that_stays_true_fires_once(self):
        events = [{"when": "sensor > 0.2", "set": {"count": "count + 1"}}]
        for offset in (0, 1e6):
            u = {"diffusion": 1, "source": "1 + count", "initial": offset}
            quantities = {"sensor": f"at(u, 0.3) - {offset}", "n": "count"}
            found = self.problem(
                [8], u, parameters={"count": 0}, quantities=quantities, events=events, time={"end": 1}
            )
            np.testing.assert_allclose(list(found["quantities"].values()), [1.8, 1], atol=1e-6)

    def test_one_sets_off_another(self):
        events = [
            {"when": "a > b", "set": {"c": "mean(u) + t"}},
            {"when": "t >= 0.25", "set": {"a": "b", "b": "a"}},
        ]
        found = self.problem(
            [8],
            {"source": 1},
            parameters={"a": 1, "b": 2, "c": 0},
            quantities={"q": "c"},
            events=events,
            time={"end": 1, "stop": "c > 0"},
        )
        self.assertEqual([event["when"] for event in found["events"]], ["t >= 0.25", "a > b"])
        self.assertEqual((found["time"], times(found)), (0.25, [0.25, 0.25]))
        self.assertAlmostEqual(found["quantities"]["q"], 0.5, 9)

    def test_they_change_walls_coefficients_and_poles(self):
        u = {
            "diffusion": "1 + k*exp(sin(3*x))*(x > 2)",
            "source": "-1e3*u/(K + u) + 1e3*wall/(K + wall)",
            "boundary": {"all": {"value": "wall"}},
        }
        events = [{"when": "t > 1", "set": {"wall": -0.5, "K": 2, "k": 3}}]
        parameters = {"wall": 1, "K": 0.1, "k": 0}
        found = self.problem([16], u, parameters=parameters, events=events, time={"end": 2})
        np.testing.assert_allclose([found["u"]["min"], found["u"]["max"]], -0.5, atol=1e-6)

    def test_pulses_that_they_time_are_not_stepped_over(self):
        events = [{"when": "sensor > 0.1", "set": {"t0": "t"}}]
        for pulse in ("1e4*(0.5 < t - t0 < 0.5001)", "1e4/sqrt(pi)*exp(-((t - t0 - 0.5)/1e-4)^2)"):
            u = {"source": f"1 + {pulse}"}
            found = self.problem(
                [4], u, parameters={"t0": 99}, quantities=SENSOR, events=events, time={"end": 2}
            )
            self.assertAlmostEqual(found["u"]["max"], 3, delta=2e-4)

    def test_a_wave_keeps_its_velocity(self):
        time = {"end": 2, "derivative": 2, "scheme": "crank-nicolson", "step": 0.01}
        u = {"source": "-u", "initial": "sin(t)", "exact": "sin(t)"}
        found = self.exact(
            1e-4, None, [4], u, quantities=SENSOR, events=[{"when": "sensor > 0.5"}], time=time
        )
        self.assertAlmostEqual(times(found)[0], math.pi / 6, 4)

    def test_chatter_ends_the_run_with_the_names(self):
        lagging = {"diffusion": 1, "source": "-u", "boundary": {"x_lower": {"flux": "100*heater"}}}
        for u, quantities in ((None, SENSOR), (lagging, {"sensor": "at(u, 1/16)"})):
            found = self.thermostat(50, 50, u, "not_converged", quantities=quantities)
            for words in ("chatter", "'sensor > 50'", "'sensor < 50'"):
                self.assertIn(words, found["message"])
        events = [{"when": "a > 0 and t > 1", "set": {"a": -1}}, {"when": "a < 0", "set": {"a": 1}}]
        self.fails(["chatter", "'a < 0'"], [4], {}, parameters={"a": 1}, events=events, time={"end": 2})

    def test_a_narrow_band_is_no_chatter(self):
        self.assertGreater(len(self.thermostat(49.99, 50, time={"end": 0.8})["events"]), 500)

    def test_a_stop_at_rest_or_on_a_record(self):
        found = self.problem([8], {"source": "1 - u"}, time={"end": 50, "stop": "maximum(abs(u_t)) < 1e-2"})
        self.assertAlmostEqual(found["time"], math.log(100), delta=5e-3)
        time = {"end": 9, "stop": "minimum(dose) > 1 - 3*exp(-2)"}
        self.assertAlmostEqual(
            self.problem([8], BUMP, records={"dose": {"integral": "u"}}, time=time)["time"], 2, 4
        )

    def test_a_stop_that_holds_at_the_start(self):
        found = self.problem([8], BUMP, time={"end": 1, "stop": "mean(u) < 1"})
        self.assertEqual((found["time"], found["steps"]), (0, 0))
        self.assertIn("at the start", found["warnings"][0])

    def test_refusals(self):
        parameters = {"a": 1, "b": "2*a"}
        for words, events, tables in (
            ("did you mean 'a'", [{"when": "t > 1", "set": {"aa": 0}}], {}),
            ("plain number", [{"when": "t > 1", "set": {"b": 0}}], {}),
            ("one number", [{"when": "u > 1"}], {}),
            ("'when' is missing", [{"set": {"a": 0}}], {}),
            ("[[events]]", {"when": "t > 1"}, {}),
            ("an event sets 'a'", [{"when": "t > 1", "set": {"a": 0}}], {"time": {"end": "b"}}),
        ):
            tables = {"time": {"end": 2}, **tables}
            found = self.problem([8], BUMP, "bad_input", parameters=parameters, events=events, **tables)
            self.assertIn(words, found["message"])
        self.assertIn("[time]", self.problem([8], BUMP, "bad_input", events=[{"when": "t > 1"}])["message"])
        events = [{"when": "t > 1", "set": {"a": "log(-t)"}}]
        self.fails(["would set 'a'"], [8], BUMP, parameters=parameters, events=events, time={"end": 2})
