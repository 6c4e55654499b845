"""Records, and the history."""
import csv
import math

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkPNGReader

from problems import ProblemTest

# u = s exp(-s) with s = (1 + x) t, so each node peaks at a time of its own.
BUMPS = {"source": "(1 + x)*(exp(-(1 + x)*t) - u)"}


class Records(ProblemTest):
    def arrays(self, records, grid=(300,), u=BUMPS, time=None, **tables):
        time = {"end": 5, **(time or {})}
        self.problem(grid, u, records=records, time=time, output={"file": "r.npy"}, **tables)
        return {name: np.load(self.folder / f"r_{name}.npy") for name in records}

    def test_they_follow_each_node_within_the_steps(self):
        rate = 1 + np.linspace(0, 1, 301)
        wanted = {
            "peak": ({"max": "u"}, 1 / math.e, 1e-5),
            "trough": ({"min": "1 - u"}, 1 - 1 / math.e, 1e-5),
            "cooling": ({"max": "-u_t"}, rate * math.exp(-2), 2e-4),
            "dose": ({"integral": "u"}, (1 - (1 + 5 * rate) * np.exp(-5 * rate)) / rate, 2e-5),
            "hot": ({"integral": "u > 0.3"}, 1.291935 / rate, 3e-4),
            "brief": ({"integral": "u > 0.3678"}, 0.041561 / rate, 2e-3),
            "when": ({"min": "if(u > 0.3, t, 99)"}, 0.489402 / rate, 3e-4),
            "passing": ({"max": "if(0.2999 < u < 0.3 and t > 0.6, -u_t, 0)"}, 0.131587 * rate, 3e-4),
            "now": ({"value": "peak - u"}, 1 / math.e - 5 * rate * np.exp(-5 * rate), 1e-5),
        }
        for time in ({}, {"scheme": "bdf3", "tolerance": 1e-7}):
            found = self.arrays({name: row[0] for name, row in wanted.items()}, time=time)
            for name, (_, values, error) in wanted.items():
                np.testing.assert_allclose(found[name], values, rtol=0, atol=error, err_msg=name)

    def test_gradients_quantities_and_a_body(self):
        grid = {"cells": [40, 30], "periodic": ["y"], "domain": "x < 0.71"}
        u = {"source": "cos(t)*(x + sin(2*pi*y))"}
        records = {"slope": {"max": "u_x + abs(u_y)"}, "excess": {"integral": "u - at(u, 0.5, 0)"}}
        found = self.arrays(records, grid, u, {"end": math.pi})
        x, y = np.meshgrid(np.linspace(0, 1, 41), np.arange(30) / 30, indexing="ij")
        outside = np.where(x < 0.71, 0, np.nan)
        slope = 1 + abs(np.cos(2 * math.pi * y)) * 30 * math.sin(math.pi / 15)
        np.testing.assert_allclose(found["slope"], slope + outside, atol=1e-4)
        np.testing.assert_allclose(
            found["excess"], 2 * (x - 0.5 + np.sin(2 * math.pi * y)) + outside, atol=1e-4
        )

    def test_a_latent_heat_does_not_ring(self):
        """It cools at 1, but for the plateau."""
        u = {"storage": "u + 5*min(1, max(0, 20*(u - 1)))", "source": -1, "initial": "2 + x/2"}
        found = self.arrays({"cooling": {"max": "-u_t"}, "warming": {"max": "u_t"}}, u=u, time={"end": 8})
        np.testing.assert_allclose(found["cooling"], 1, atol=0.02)
        self.assertLess(found["warming"].max(), 0)

    def test_they_take_an_array_each_and_leave_the_steps_alone(self):
        plain = self.problem([64, 64], BUMPS, time={"end": 1})
        found = self.problem(
            [64, 64], BUMPS, time={"end": 1}, records={"a": {"max": "u"}, "b": {"value": "u_t"}}
        )
        self.assertEqual(found["u"], plain["u"])
        self.assertEqual(found["arena_bytes"] - plain["arena_bytes"], 2 * plain["memory"]["solution"])

    def test_snapshots_show_them_at_their_own_times(self):
        output = {"file": ["r.npy", "r.csv", "r.vti", "r.png"], "times": [0, 0.3, 0.31, 2]}
        records = {"dose": {"integral": "t"}, "rate": {"value": "u_t"}, "peak": {"max": "u"}}
        self.problem([4], BUMPS, records=records, time={"end": 5}, output=output)
        for number, t in enumerate(output["times"]):
            row = next(csv.DictReader((self.folder / f"r_{number:04}.csv").read_text().splitlines()))
            wanted = [t * t / 2, (1 - t) * math.exp(-t), min(t, 1) * math.exp(-min(t, 1))]
            np.testing.assert_allclose([float(row[name]) for name in records], wanted, atol=1e-4)
        self.assertIn(b'Name="peak"', (self.folder / "r_0003.vti").read_bytes())
        self.assertTrue((self.folder / "r_peak_0003.png").exists())

    def test_a_steady_state_has_values_only(self):
        u = {"diffusion": 2, "boundary": {"all": {"value": "3*x"}}}
        found = self.problem([8], u, records={"flux": {"value": "-2*u_x + u_t"}}, output={"probes": [[0.3]]})
        np.testing.assert_allclose(
            [found["flux"][key] for key in ("min", "max")] + found["flux"]["probes"], -6
        )
        self.assertIn("[time]", self.problem([8], u, "bad_input", records={"a": {"max": "u"}})["message"])

    def test_refusals_and_doubts(self):
        for words, u, records in (
            ("already a field", {}, {"u": {"max": "u"}}),
            ("takes only one", {}, {"a": {"max": "u", "min": "u"}}),
            ("did you mean 'max'", {}, {"a": {"maz": "u"}}),
            ("{ max = ", {}, {"a": "u"}),
            ("depends on a record", {"source": "a"}, {"a": {"max": "u"}}),
            ("only a 'value'", {}, {"a": {"max": "u"}, "b": {"max": "a"}}),
        ):
            self.assertIn(
                words, self.problem([8], u, "bad_input", records=records, time={"end": 1})["message"]
            )
        found = self.problem([8], BUMPS, records={"a": {"max": "sqrt(0.2 - u)"}}, time={"end": 5})
        self.assertIn("'a' is not finite", found["warnings"][0])


class History(ProblemTest):
    def rows(self, time=None, **output):
        tables = {
            "quantities": {"first": "at(u, 0)", "rate": "at(u_t, 0)"},
            "time": {"end": 2, **(time or {})},
        }
        summary = self.problem([8], BUMPS, output={"history": "h.csv", **output}, **tables)
        lines = (self.folder / "h.csv").read_text().splitlines()
        return summary, lines[0], np.loadtxt(lines[1:], delimiter=",", ndmin=2)

    def test_rows_at_chosen_times(self):
        each, heading, rows = self.rows(probes=[[1]])
        self.assertEqual((heading, len(rows)), ('"t","u at x=1","first","rate"', each["steps"] + 1))
        for output, times in (
            ({"history_every": 0.75}, [0, 0.75, 1.5, 2]),
            ({"history_times": [0.1, 0.1001, 1.9]}, [0.1, 0.1001, 1.9]),
        ):
            summary, _, rows = self.rows(**output)
            t = np.array(times)
            np.testing.assert_allclose(
                rows, np.transpose([t, t * np.exp(-t), (1 - t) * np.exp(-t)]), atol=1e-4
            )
            self.assertEqual(summary["quantities"], each["quantities"])

    def test_a_stop_gives_the_last_row_and_the_last_snapshot(self):
        stop = {"stop": "first > 0.3"}
        summary, _, rows = self.rows(stop, history_every=0.2, file="u.npy", every=0.4)
        np.testing.assert_array_equal(rows[:, 0], [0, 0.2, 0.4, summary["time"]])
        self.assertEqual([shot["time"] for shot in summary["snapshots"]], [0, 0.4, summary["time"]])
        summary = self.rows(stop, file="u.npy")[0]
        self.assertEqual(np.load(self.folder / "u.npy")[0], summary["quantities"]["first"])

    def test_the_plot(self):
        def coloured(name):
            reader = vtkPNGReader()
            reader.SetFileName(str(self.folder / name))
            reader.Update()
            width = reader.GetOutput().GetDimensions()[0]
            pixels = vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars()).reshape(-1, width, 3)
            return np.ptp(pixels[::-1], axis=2) > 100

        summary = self.rows(history=["h.csv", "h.png"])[0]
        self.assertEqual(summary["files"], ["h.csv", "h.png"])
        first = np.array_split(coloured("h.png"), 2)[0]
        heights, places = np.nonzero(first)
        top = places[heights == heights.min()].mean()
        self.assertAlmostEqual((top - places.min()) / np.ptp(places), 0.5, delta=0.03)

    def test_refusals(self):
        for words, output in (
            ("needs output.history", {"history_every": 1}),
            ("one .csv file", {"history": ["a.csv", "b.csv"]}),
            ("written twice", {"history": "a.png", "file": "a.png"}),
            ("outside the time span", {"history": "a.csv", "history_times": [3]}),
        ):
            found = self.problem([8], BUMPS, "bad_input", time={"end": 2}, output={"probes": [[0]], **output})
            self.assertIn(words, found["message"])
