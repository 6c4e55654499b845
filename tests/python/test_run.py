"""kiln.run and kiln.plan."""
import gc
import json
import os
import pickle
import subprocess
from pathlib import Path

import numpy as np
from scratch import ROOT, WALLS, InScratchFolder, problem

import kiln


class Run(InScratchFolder):
    def test_it_is_the_command(self):
        path = ROOT / "configs" / "conduction.toml"
        result = kiln.run(path, set={"grid.cells": (24, np.int32(16)), "output.file": Path("a.npy")})
        command = [
            os.environ["KILN"],
            "run",
            path,
            "--json",
            "--set=grid.cells=[24,16]",
            "--set=output.file=a.npy",
        ]
        wanted = json.loads(subprocess.check_output(command))
        self.assertEqual({**result.summary, "seconds": 0}, {**wanted, "seconds": 0})
        np.testing.assert_array_equal(*result.values(), np.load("a.npy"))
        self.assertEqual(kiln.plan(str(path), {"grid.cells": [24, 16]})["arena_bytes"], wanted["arena_bytes"])
        self.assertEqual(kiln.plan(path, ranks=4)["ranks"], 4)

    def test_arrays_go_by_axis_and_outlive_the_result(self):
        grid = {"cells": [3, 40, 5], "nodes": {"y": np.linspace(0, 1, 41) ** 2}, "domain": "z < 0.7"}
        u = {"source": "x + 10*y + 100*z - u"}
        result = kiln.run({"grid": grid, "fields": {"u": u}, "records": {"twice": {"value": "2*u"}}})
        (x, y, z), twice = np.meshgrid(*result.nodes, indexing="ij"), result["twice"]
        self.assertEqual(list(result), ["u", "twice"])
        del result
        gc.collect()
        np.testing.assert_allclose(twice[..., :3], 2 * (x + 10 * y + 100 * z)[..., :3], atol=1e-6)
        self.assertTrue(np.isnan(twice[..., 5]).all())

    def test_maps_of_any_order_and_type(self):
        k = np.random.default_rng(0).integers(1, 9, (6, 1)) * np.ones((6, 4))
        layers = problem([6, 4], {"diffusion": "k", "boundary": WALLS})
        wide = np.repeat(k, 2, axis=1)
        forms = [k.astype(kind) for kind in ("u1", "i2", ">i4", "u8", "f2", ">f4", "g")]
        for form in (
            *forms,
            np.asfortranarray(k),
            wide[:, ::-2],
            k.tolist(),
            {"file": k[:, :1], "at": "cells"},
        ):
            flow = kiln.run(layers, maps={"k": form}).summary["fields"]["u"]["inflow"]["x_upper"]
            self.assertAlmostEqual(flow, 1 / np.mean(1 / k), 6)

    def test_an_array_replaces_a_file(self):
        Path("in").mkdir()
        Path("in/p.toml").write_text(
            "maps.k = {file = 'absent.npz', key = 'k', at = 'cells'}\n"
            "grid.cells = [8]\nfields.u.source = 'k - u'"
        )
        self.assertAlmostEqual(kiln.run("in/p.toml", maps={"k": np.array([False, True])})["u"][7], 1)

    def test_tables_and_initial_fields(self):
        start = np.arange(12.0).reshape(4, 3)
        rows = np.array([[-1, -2.5], [1000, 2500], [20, 50]])[[0, 2, 1]]
        for table in (
            rows,
            (rows[:, 0], rows[:, 1]),
            {"file": rows, "interpolation": "cubic"},
            rows[::2],
        ):
            decay = problem(
                [3, 2], {"source": "-f(u)", "initial": start}, tables={"f": table}, time={"end": 0.4}
            )
            np.testing.assert_allclose(kiln.run(decay)["u"], start / np.e, atol=1e-3)
        np.testing.assert_allclose(
            kiln.run(decay, {"fields.u.initial": 2 * start})["u"], 2 * start / np.e, atol=1e-3
        )

    def test_meshes_and_flows(self):
        mesh = kiln.run(ROOT / "configs" / "flange.toml", {"output": {}})
        for name, values in mesh.items():
            self.assertEqual(values.max(), mesh.summary["fields"][name]["max"])
            self.assertEqual([axis.shape for axis in mesh.nodes], [values.shape] * 2)
        flow = kiln.run(ROOT / "configs" / "lid-driven-cavity.toml", {"output": {}})
        self.assertGreater(len(flow), 1)
        for name, values in flow.items():
            self.assertEqual(values.min(), flow.summary["fields"][name]["min"])

    def test_a_checkpoint_resumes(self):
        decay = problem([8], {"source": "-u", "initial": 1}, time={"end": 1}, checkpoint={"file": "c.h5"})
        kiln.run(decay)
        result = kiln.run(decay, {"time.end": 2}, resume="c.h5")
        self.assertEqual(result.summary["resumed_at"], 1)
        self.assertAlmostEqual(result["u"][0], np.exp(-2), 4)


class Failures(InScratchFolder):
    def test_each_has_the_message_and_the_summary(self):
        with self.assertRaisesRegex(kiln.NotConverged, "blows up") as caught:
            kiln.run(problem([4], {"source": "u^2", "initial": 1}, time={"end": 2}))
        copy = pickle.loads(pickle.dumps(caught.exception))
        self.assertEqual((copy.summary["cause"], str(copy)), ("blow_up", copy.summary["message"]))
        self.assertAlmostEqual(copy.summary["time"], 1, 3)
        with self.assertRaises(kiln.OutOfMemory) as caught:
            kiln.run(problem([999, 999], {"diffusion": 1, "boundary": WALLS}, solver={"memory": 1000}))
        self.assertGreater(caught.exception.summary["arena_bytes"], 1e6)

    def test_bad_input_is_named(self):
        plain = problem([4], {"source": "k - u"})
        for words, arguments in (
            ("absent.toml: cannot be read", ["absent.toml"]),
            ("did you mean 'source'", [problem([4], {"sorce": 1})]),
            ("fields. is missing", [{}]),
            ("fields.u.source: expected a number, a formula", [problem([4], {"source": lambda u: u})]),
            ("maps.k.file: expected an array of real numbers", [plain, None, {"k": np.ones(4, complex)}]),
            ("maps.k.file: the array has masked", [plain, None, {"k": np.ma.masked_equal([1, 2, 3, 4], 2)}]),
            ("maps.k.*not finite", [plain, None, {"k": np.array([1, np.nan, 3, 4])}]),
            ("maps.k.*one axis for each", [plain, None, {"k": np.ones((4, 4))}]),
            ("tables.k.file: expected finite", [plain, {"tables.k": np.ones(3)}]),
            ("initial.*shape", [problem([4], {"initial": np.ones(4)})]),
        ):
            with self.subTest(words), self.assertRaisesRegex(kiln.BadInput, words):
                kiln.run(*arguments)

    def test_what_could_be_misread_is_refused(self):
        for words, settings in (
            ("rows or columns", {"tables.k": ((0, 10), (1, 20))}),
            ("masked", {"parameters.k": np.ma.masked}),
            ("maps=", {"fields.u.diffusion": np.ones(12)}),
        ):
            with self.subTest(words), self.assertRaisesRegex(kiln.BadInput, words):
                kiln.run(problem([12], {"source": "-u"}), settings)

    def test_a_misspelt_name_is_doubted(self):
        plain = problem([4], {"source": "rate_1 - u"}, parameters={"rate_1": 1})
        for arguments in ({"set": {"parameters.rate": 2}}, {"maps": {"array": np.ones(4)}}):
            with self.assertWarnsRegex(kiln.KilnWarning, "no formula uses"):
                kiln.run(plain, **arguments)
        self.assertAlmostEqual(kiln.run(plain, {"parameters.rate_1": 2})["u"][0], 2)

    def test_a_doubt_is_a_warning_at_the_call(self):
        with self.assertWarnsRegex(kiln.KilnWarning, "unstable") as caught:
            kiln.run(problem([16], {"diffusion": 1, "source": "30*u - 1", "boundary": WALLS}))
        self.assertEqual(caught.filename, __file__)
