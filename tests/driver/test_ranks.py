"""The command under mpirun, named by the environment variable KILN_MPIEXEC, against one rank."""
import json
import os
import subprocess
import unittest
from pathlib import Path
from typing import Any

import numpy as np

from harness import EXIT_CODES, IGNORE_LEAKS, KILN, CommandTest, is_sanitized
from test_cases import Cases as _Cases

MPIEXEC = os.environ.get("KILN_MPIEXEC", "")

WAVY = """
[grid]
cells = [96, 96]
[fields.u]
diffusion = "1.5 + sin(2*pi*x)"
source = "cos(2*pi*x) + 2 - u"
initial = "1 + cos(2*pi*x)/2"
boundary.x_lower = { value = 1 }
[solver]
tolerance = 1e-10
[output]
file = "u.npy"
"""
ALONG_Y = "fields.u.source=cos(2*pi*x) + 3*sin(2*pi*y) + 2 - u"
ALONG_Z = "fields.u.source=cos(2*pi*x) + 3*sin(2*pi*y) + cos(2*pi*z) + 2 - u"
NONLINEAR = "fields.u.diffusion=1 + u^2/4"
STEPS = ["time.end=0.02", "time.step=0.001"]


def figures(summary: dict) -> np.ndarray:
    """The numbers of the field u, but for the one that only says what the iteration left."""
    values = [value for key, value in summary["fields"]["u"].items() if key != "balance_error"]
    return np.hstack([list(value.values()) if isinstance(value, dict) else value for value in values])


class RanksTest(CommandTest):
    ranks = 1
    environment: dict[str, str] = {}

    def kiln(self, *arguments: Any, **options: Any) -> subprocess.CompletedProcess:
        launcher = [MPIEXEC, "-n", str(self.ranks)] if self.ranks > 1 else []
        return self.launch([*launcher, KILN, *arguments])

    def launch(self, command: list) -> subprocess.CompletedProcess:
        environment = {**os.environ, "OMP_NUM_THREADS": "1", **self.environment}
        seconds = 600 if is_sanitized() else 120
        return subprocess.run(
            command, cwd=self.folder, env=environment, timeout=seconds, capture_output=True, text=True
        )

    def agree(self, counts: list[int], *settings: str, cycles: float = 0.1, more: tuple = ()) -> dict:
        """Returns the last summary. `cycles` is the share by which they may differ."""
        self.ranks = 1
        alone = self.solve(WAVY, *settings)
        expected = np.load(self.folder / "u.npy")
        for self.ranks in counts:
            with self.subTest(settings=settings, ranks=self.ranks):
                (self.folder / "u.npy").unlink()
                shared = self.solve(WAVY, *settings, *more)
                self.assertEqual(shared["ranks"], self.ranks)
                self.assertGreater(shared["messages"], 0)
                np.testing.assert_allclose(np.load(self.folder / "u.npy"), expected, rtol=0, atol=1e-8)
                self.assertLessEqual(abs(shared["cycles"] - alone["cycles"]), cycles * alone["cycles"])
                for count in ("unknowns", "rejected_steps"):
                    self.assertEqual(shared[count], alone[count])
                np.testing.assert_allclose(figures(shared), figures(alone), rtol=1e-4, atol=1e-7)
        return shared


@unittest.skipUnless(MPIEXEC, "built without MPI")
class Answers(RanksTest):
    def test_point_smoothing(self) -> None:
        self.agree([2, 3, 4], ALONG_Y, "grid.cells=[301,283]", "output.probes=[[0.5,0.5],[0.1,0.9]]")
        self.agree([2, 3, 4], ALONG_Z, "grid.cells=[45,50,101]", "grid.upper=[1,1,2]")

    def test_cuts_across_every_axis(self) -> None:
        self.assertIn(
            "4 x 1 ranks", self.agree([4], ALONG_Y, "grid.cells=[1001,20]", "grid.upper=[9,0.2]")["stages"]
        )
        self.assertIn("3 x 2 ranks", self.agree([6], ALONG_Y, "grid.cells=[37,27]")["stages"])
        self.assertIn("2 x 2 x 2 ranks", self.agree([8], ALONG_Z, "grid.cells=[27,26,25]")["stages"])

    def test_periodic_axes(self) -> None:
        # With 203 cells a coarse cell of three fine ones lies at the seam.
        for method in ("newton", "fas"):
            settings = [ALONG_Y, "grid.periodic=['x','y']", "fields.u.boundary={}", f"solver.method={method}"]
            self.agree([2, 3], *settings, "grid.cells=[197,203]")
            self.agree([3], *settings, "grid.cells=[811,19]", "grid.upper=[10,0.25]")

    def test_shapes(self) -> None:
        # The pieces that are cut off, the lake and the surface all lie across cuts.
        holes = "grid.domain=abs(sqrt((x - 0.5)^2 + (y - 0.48)^2) - 0.3) > 0.03 and y < 0.9 + sin(2*pi*x)/20"
        regions = [
            "fields.u.source=1e-3*sin(9*x)*(y > 0.85)",
            "fields.u.boundary={top = {where = 'y > 0.84', flux = '2 - u'}}",
            "fields.u.fixed.lake={where = 'abs(x - 0.5) + y < 0.1', value = 'x'}",
            "fields.u.sources.well={at = [0.999, 0.5], total = 1}",
            "fields.u.initial=2",
            "output.probes=[[0.5, 0.149], [0.5, 0.5]]",
        ]
        for grid in (["grid.cells=[61,57]", "grid.periodic=['x']"], ["grid.centring=cells"]):
            self.assertEqual(
                self.agree([3, 4], holes, *regions, *grid, cycles=0.3)["fields"]["u"]["cut_off_pieces"], 1
            )

    def test_quantities_events_and_records(self) -> None:
        np.save(self.folder / "m.npy", np.random.default_rng(0).random((12, 8)))
        settings = [
            "maps.m={file = 'm.npy', at = 'cells'}",
            "parameters.heater=1",
            "fields.u.initial=1 + random(3)",
            "fields.u.source=9*heater*m - mean(u)",
            "quantities={a = 'integral(m*u_y^2, u > 1.4)', b = 'at(m*u_x, 0.5, 0.5)'}",
            "quantities.c=maximum(y, hi > 1.9)",
            "records={hi = {max = 'u'}, wear = {integral = 'abs(u_x) + abs(u_y)'}}",
            "events=[{when = 'inflow(u, x_lower) > -9 and t > 1e-3', set.heater = 0}]",
            "time={end = 0.01, tolerance = 1e-8}",
            "grid.cells=[48, 40]",
            "grid.periodic=['y']",
        ]
        found = []
        for self.ranks in (1, 3, 4):
            summary = self.solve(WAVY, *settings)
            numbers = [*summary["quantities"].values(), *(event["time"] for event in summary["events"])]
            arrays = [np.load(self.folder / f"u_{name}.npy").ravel() for name in ("u", "hi", "wear")]
            found.append(np.hstack([numbers, *arrays]))
            self.assertEqual(len(numbers), 4)
            np.testing.assert_allclose(found[-1], found[0], rtol=1e-6, atol=1e-7)

    def test_a_line(self) -> None:
        self.agree([2, 4], NONLINEAR, "grid.cells=[20001]", cycles=np.inf)
        self.agree([3], "grid.cells=[5003]", "grid.periodic=['x']", "fields.u.boundary={}", cycles=np.inf)

    def test_nonlinear_methods(self) -> None:
        for method in ("newton", "fas", "chebyshev"):
            self.agree([4], ALONG_Y, NONLINEAR, "grid.cells=[150,141]", f"solver.method={method}")
            self.agree(
                [3], ALONG_Y, NONLINEAR, "time.end=0.01", "time.tolerance=1e-4", f"solver.method={method}"
            )
        self.agree([4], ALONG_Z, NONLINEAR, "grid.cells=[40,41,42]", "solver.method=fas")

    def test_a_system(self) -> None:
        other = ["fields.v.diffusion=0.5", "fields.v.source=u - v^3", "fields.v.initial=1", "output={}"]
        self.ranks = 1
        alone = self.solve(WAVY, "fields.u.source=y + v - 2*u", *other)
        self.ranks = 4
        shared = self.solve(WAVY, "fields.u.source=y + v - 2*u", *other)
        for name in "uv":
            self.assertAlmostEqual(shared["fields"][name]["integral"], alone["fields"][name]["integral"], 8)

    def test_the_light_hierarchy_takes_blocks(self) -> None:
        flat = "fields.u.diffusion=if(sin(13*x)*sin(11*y) > 0.3, 1e4, 1)"
        solid = "fields.u.diffusion=if(sin(13*x)*sin(11*y)*sin(9*z) > 0.3, 1e4, 1)"
        graded = [f"grid.nodes.{name}=0.5 + sinh(4*s - 2)/sinh(2)/2" for name in "xy"]
        periodic = ["grid.periodic=['x','y']", "fields.u.boundary={}"]
        for count, shape, settings in (
            (6, "2 x 3", [flat, "grid.cells=[61,47]"]),
            (6, "2 x 3", [flat, "grid.cells=[59,45]", *graded]),
            (6, "2 x 3", [flat, "grid.cells=[61,47]", *periodic]),
            (3, "1 x 3", [f"{flat}*(1 + u^2/4)", "grid.cells=[150,141]"]),
            (8, "2 x 2 x 2", [solid, "grid.cells=[27,26,25]"]),
        ):
            stages = self.agree([count], ALONG_Y, *settings, cycles=0.2)["stages"]
            self.assertIn("light", stages)
            self.assertIn(shape, stages)

    def test_line_plane_and_ilu_smoothing(self) -> None:
        for hierarchy in ("light", "robust"):
            tensor = ["fields.u.diffusion=[[2,1],[1,2]]", f"solver.hierarchy={hierarchy}"]
            self.agree([4], ALONG_Y, *tensor, "grid.cells=[120,201]", cycles=0.5)
        self.agree(
            [3], ALONG_Y, "solver.hierarchy=robust", "grid.periodic=['y']", "grid.cells=[70,99]", cycles=0.5
        )
        self.agree([4], ALONG_Z, "solver.hierarchy=robust", "grid.cells=[24,25,57]", cycles=0.5)
        # Each rank's factors lack the couplings to the others.
        self.agree([4], ALONG_Y, "solver.hierarchy=ilu", "grid.cells=[150,141]", cycles=2)

    def test_fourth_order(self) -> None:
        self.agree([3, 4], ALONG_Y, NONLINEAR, "solver.order=4", "output.probes=[[0.5,0.5]]")
        self.agree([3], ALONG_Y, "solver.order=4", "grid.periodic=['y']", *STEPS)
        self.agree([4], ALONG_Z, "solver.order=4", "grid.cells=[28,28,28]", "solver.estimate_error=false")

    def test_windows_in_space_and_time(self) -> None:
        for method, scheme in [
            ("waveform", "bdf2"),
            ("waveform", "crank-nicolson"),
            ("parabolic", "bdf2"),
            ("space-time", "bdf1"),
            ("time-parallel", "bdf1"),
        ]:
            settings = [
                ALONG_Y,
                NONLINEAR,
                *STEPS,
                "grid.cells=[70,66]",
                f"solver.method={method}",
                f"time.scheme={scheme}",
                "solver.window.steps=9",
            ]
            summary = self.agree([4], *settings, cycles=0.25, more=("solver.window.time_ranks=2",))
            self.assertIn("by 2 in time", summary["stages"])

    def test_windows_that_coarsen_in_time(self) -> None:
        settings = [
            ALONG_Y,
            "grid.cells=[24,24]",
            "time.end=0.0037",
            "time.step=0.0001",
            "solver.window.steps=17",
        ]
        for method in ("solver.method=space-time", "solver.method=waveform"):
            self.assertIn("by 3 in time", self.agree([3], *settings, method, cycles=0.25)["stages"])

    def test_staged_messages(self) -> None:
        self.environment = {"KILN_DEVICE_AWARE_MPI": "0"}
        self.agree([4], ALONG_Y, *STEPS, "solver.method=waveform", more=("solver.window.time_ranks=2",))

    def test_staging_for_a_coarse_grid_that_outgrows_the_finest(self) -> None:
        self.environment = {"KILN_DEVICE_AWARE_MPI": "0"}
        self.ranks = 6
        grid = [
            "grid.cells=[140,42,44]",
            "grid.upper=[14,4.2,0.44]",
            "output={}",
            "time.end=0.02",
            "time.step=0.01",
        ]
        window = "solver={method='waveform', window={steps=2, cycles=1, time_ranks=2}}"
        self.assertIn("1 x 1 x 3 ranks in space, by 2 in time", self.solve(WAVY, *grid, window)["stages"])

    def test_a_window_with_an_error_estimate(self) -> None:
        self.agree(
            [2], ALONG_Y, *STEPS, "grid.cells=[48,48]", "solver.method=waveform", "solver.estimate_error=true"
        )

    def test_maps(self) -> None:
        values = np.random.default_rng(4).uniform(1, 2, size=(96, 96))
        np.save(self.folder / "k.npy", values)
        settings = [ALONG_Y, "maps.k={file='k.npy',at='cells'}", "fields.u.diffusion=k"]
        self.agree([4], *settings)
        self.agree([3], *settings, "grid.periodic=['y']")
        self.agree([3], *settings, "solver.method=fas")
        # Only the last rank's part of the survey sees the contrast that calls for the light hierarchy.
        values[90:, 90:] = 1e4
        np.save(self.folder / "k.npy", values)
        self.assertIn("light", self.agree([3], *settings, cycles=0.5)["stages"])

    def test_the_surface_of_a_map_is_planned_as_on_one_rank(self) -> None:
        x, y = np.meshgrid(np.arange(400), np.arange(150), indexing="ij")
        np.save(self.folder / "k.npy", np.sin(x / 9.0) * np.sin(y / 11.0 + x**2 / 2e4) < 0.6)
        settings = ["maps.k={file='k.npy',at='cells'}", "grid.cells=[400,150]", "grid.domain=k"]
        settings += ["grid.centring=cells", "fields.u.boundary.surface={flux='-u'}"]
        run = self.agree([3], *settings)
        self.ranks = 1
        plan = self.summary("plan", self.write(WAVY), *(f"--set={pair}" for pair in settings), "--ranks=3")
        self.assertEqual(plan["memory"]["shape"], run["memory"]["shape"])

    def test_files_in_and_out(self) -> None:
        values = np.random.default_rng(3).normal(size=(300, 290))
        np.save(self.folder / "in.npy", np.asfortranarray(values))
        self.ranks = 4
        text = (
            "grid.cells = [299, 289]\nfields.u.initial.file = 'in.npy'\ntime.end = 1\noutput.file = 'u.npy'"
        )
        self.solve(text)
        np.testing.assert_array_equal(np.load(self.folder / "u.npy"), values)


@unittest.skipUnless(MPIEXEC, "built without MPI")
class SharedCases(RanksTest):
    ranks = 3
    check_file, check_folder = _Cases.check_file, _Cases.check_folder
    test_main_job, test_hard_inputs = _Cases.test_main_job, _Cases.test_hard_inputs
    test_right_answers, test_shapes = _Cases.test_right_answers, _Cases.test_shapes
    test_events = _Cases.test_events


del _Cases


@unittest.skipUnless(MPIEXEC, "built without MPI")
class Failures(RanksTest):
    ranks = 3

    def fails(self, status: str, words: str, process: subprocess.CompletedProcess) -> None:
        self.assertEqual(process.returncode, EXIT_CODES[status], process.stderr)
        self.assertEqual(json.loads(process.stdout)["status"], status)
        self.assertEqual(process.stderr.count(words), 1, process.stderr)

    def run_with(self, *settings: str) -> subprocess.CompletedProcess:
        return self.kiln("run", self.write(WAVY), "--json", *(f"--set={pair}" for pair in settings))

    def test_a_nan_on_the_last_rank(self) -> None:
        self.fails("not_converged", "not finite", self.run_with("fields.u.source=sqrt(0.9 - y) - u"))

    def test_bad_values_on_the_last_rank(self) -> None:
        values = np.zeros((97, 97))
        values[5, 90] = np.nan
        np.save(self.folder / "in.npy", values)
        self.fails("bad_input", "(on rank 2)", self.run_with("fields.u.initial={file='in.npy'}"))

    def test_a_full_disk(self) -> None:
        (self.folder / "u.npy").symlink_to("/dev/full")
        self.fails("write_failed", "cannot be written", self.run_with("grid.cells=[400,400]"))

    @unittest.skipIf(is_sanitized(), "the sanitizer cannot start in a limited address space")
    def test_memory_refused_on_one_rank(self) -> None:
        run = [KILN, "run", self.write(WAVY), "--json", "--set=grid.cells=[8000,8000]"]
        limit = '[ "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" != 0 ] || ulimit -v 700000; exec "$@"'
        process = self.launch([MPIEXEC, "-n", "2", "sh", "-c", limit, "sh", *run])
        self.fails("out_of_memory", "the system refused", process)

    def test_a_launcher_that_mpi_does_not_know(self) -> None:
        run = [KILN, "run", self.write(WAVY), "--json"]
        for self.environment in (
            {"PMI_SIZE": "4"},
            {"PALS_RANKID": "0", "PALS_LOCAL_SIZE": "4"},
            {"PALS_RANKID": "3"},
        ):
            self.environment |= IGNORE_LEAKS  # of Open MPI, which starts without its launcher
            refused = self.launch(run)
            self.assertEqual(refused.returncode, 2)
            self.assertIn("4 processes were launched", refused.stderr)
            self.assertFalse((self.folder / "u.npy").exists())
        self.environment["KILN_ALONE"] = "1"
        self.assertEqual(self.launch(run).returncode, 0)

    def test_parts_that_stay_on_one_rank(self) -> None:
        self.fails("bad_input", "one rank only", self.run_with("solver.tau={}", "solver.order=4"))
        mesh = Path(__file__).resolve().parents[2] / "configs" / "flange.toml"
        self.fails("bad_input", "one rank only", self.kiln("run", mesh, "--json"))

    def test_the_plan_is_the_run(self) -> None:
        run = self.solve(WAVY, "grid.cells=[500,400]")
        self.ranks = 1
        plan = self.summary("plan", "p.toml", "--set=grid.cells=[500,400]", "--ranks", "3")
        self.assertEqual(plan["memory"], run["memory"])


class Plans(CommandTest):
    def test_memory_falls_with_the_ranks(self) -> None:
        def total(cells: list[int], ranks: int) -> int:
            settings = [f"--set=grid.cells={cells}", "--set=fields.u.diffusion=1 + u^2/4", "--set=output={}"]
            return (
                ranks * self.summary("plan", self.write(WAVY), *settings, f"--ranks={ranks}")["arena_bytes"]
            )

        for cells in ([4000000], [2000, 2000], [200, 200, 200]):
            with self.subTest(cells=cells):
                self.assertLess(total(cells, 64), 2 * total(cells, 2))
        self.assertLess(total([8192] * 3, 100000), 2 * total([200] * 3, 2) * 41**3)
