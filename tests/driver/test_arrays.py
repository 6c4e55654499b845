"""Initial values and snapshots in .npy files, against NumPy itself."""
import math
import resource

import numpy as np

from harness import DECAY, CommandTest

# Nothing changes, so the snapshot is the initial field.
AT_REST = """
grid.cells = [4, 3, 2]
time = { end = 1, step = 1 }
fields.u.initial = { file = "u0.npy" }
output.file = "out.npy"
"""


def decay(t: float) -> np.ndarray:
    return math.exp(-t) * (1 + np.linspace(0, 1, 7)[:, None] + 2 * np.linspace(0, 1, 5))


class InitialValues(CommandTest):
    def check_round_trip(self, values: np.ndarray, *settings: str) -> None:
        np.save(self.folder / "u0.npy", values)
        self.solve(AT_REST, *settings)
        np.testing.assert_array_equal(np.load(self.folder / "out.npy"), values.astype(float))

    def test_every_real_type_in_both_orders(self) -> None:
        values = np.random.default_rng(1).uniform(-100, 100, (5, 4, 3))
        values[0, 0, :2] = 0, 1e-6
        for dtype in ["<f8", ">f8", "<f4", ">f4", "<f2", "i1", ">i2", "<i4", "<i8", "u1", ">u4", "<u8", "?",
                      "=g", ">g"]:
            typed = (abs(values) if "u" in dtype else values).astype(dtype)
            with self.subTest(dtype):
                self.check_round_trip(typed)
                self.check_round_trip(np.asfortranarray(typed))

    def test_shapes(self) -> None:
        # The second is stored with its axes swapped; the last takes several blocks to read and write.
        for shape in [(9,), (3, 70), (300, 301)]:
            values = np.random.default_rng(2).normal(size=shape)
            self.check_round_trip(values, f"grid.cells={[n - 1 for n in shape]}")
        self.check_round_trip(np.arange(48.0).reshape(4, 4, 3), "grid.periodic=['x']")

    def test_the_file_lies_beside_the_problem_and_is_indexed_x_first(self) -> None:
        name = self.write(AT_REST + "fields.u.exact = '4*x + 30*y + 200*z'", "sub/p.toml")
        x, y, z = np.indices((5, 4, 3))
        with open(self.folder / "sub" / "u0.npy", "wb") as file:
            np.lib.format.write_array(file, x + 10 * y + 100 * z, version=(3, 0))
        self.assertLess(self.summary("run", name)["fields"]["u"]["max_error"], 1e-12)
        self.assertTrue((self.folder / "out.npy").exists())

    def check_refused(self, cause: str) -> None:
        message = self.solve(AT_REST, status="bad_input")["message"]
        self.assertTrue(message.startswith("p.toml:4: fields.u.initial.file: u0.npy: "), message)
        self.assertIn(cause, message)

    def test_bad_files(self) -> None:
        path = self.folder / "u0.npy"
        holed = np.zeros((5, 4, 3), order="F")
        holed[3, 2, 1] = np.nan
        for values, cause in [(np.zeros((4, 3, 2)), "the shape (4, 3, 2), but the grid has (5, 4, 3)"),
                              (np.zeros((5, 4, 3), complex), "values of type '<c16'"),
                              (np.zeros((5, 4, 3), "f8,f8"), "records"),
                              (holed, "the value at (3, 2, 1) is not finite")]:
            np.save(path, values)
            self.check_refused(cause)
        whole = path.read_bytes()
        for damaged, cause in [(whole[:-1], "cut short"), (whole[:20], "cut short"),
                               (whole.replace(b"(5,", b"(x,"), "damaged header"), (b"1,2,3", "not a .npy")]:
            path.write_bytes(damaged)
            self.check_refused(cause)


class Snapshots(CommandTest):
    def test_a_series_has_the_right_values_and_changes_no_step(self) -> None:
        plain = self.solve(DECAY)
        for setting, times in [("every=0.375", [0, 0.375, 0.75, 1]), ("times=[0.3, 0.3001]", [0.3, 0.3001])]:
            summary = self.solve(DECAY, "output.file=out.npy", f"output.{setting}")
            wanted = [{"file": f"out_{n:04}.npy", "field": "u", "time": t} for n, t in enumerate(times)]
            self.assertEqual(summary["snapshots"], wanted)
            for n, t in enumerate(times):
                np.testing.assert_allclose(np.load(self.folder / f"out_{n:04}.npy"), decay(t), atol=1e-6)
            for key in ["steps", "cycles", "fields"]:
                self.assertEqual(summary[key], plain[key])

    def test_a_steady_system_gives_a_file_for_each_field(self) -> None:
        text = "grid.cells = [2]\nfields.b.source = 'x - b'\nfields.a.source = '2*b - a'"
        summary = self.solve(text, "output.file=out.npy")
        self.assertEqual([snapshot["file"] for snapshot in summary["snapshots"]], ["out_b.npy", "out_a.npy"])
        np.testing.assert_allclose(np.load(self.folder / "out_a.npy"), [0, 1, 2], atol=1e-7)

    def test_an_unwritable_path_is_found_before_the_solve(self) -> None:
        (self.folder / "out_0001.npy").mkdir()
        for name in ["absent/out.npy", "out.npy"]:
            summary = self.solve(DECAY, f"output.file={name}", "output.every=0.5", status="bad_input")
            self.assertIn("cannot be written", summary["message"])
            self.assertNotIn("steps", summary)
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["out_0001.npy", "p.toml"])

    def test_a_failed_write_is_no_success_and_leaves_no_stump(self) -> None:
        summary = self.solve(DECAY, "output.file=out.npy", status="write_failed",
                             preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)))
        self.assertIn("out.npy: cannot be written", summary["message"])
        self.assertEqual((summary["time"], summary["snapshots"]), (1, []))
        self.assertFalse((self.folder / "out.npy").exists())
