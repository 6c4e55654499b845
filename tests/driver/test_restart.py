"""Checkpoints: stopping, resuming, and what must be refused."""
import ctypes
import ctypes.util
import json
import os
import resource
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

import numpy as np

from harness import DECAY, IGNORE_LEAKS, KILN, CommandTest

MPIEXEC = os.environ.get("KILN_MPIEXEC", "")
KEPT = Path(__file__).resolve().parent / "checkpoints"
PLATE = """
grid.cells = [24, 20]
time = { end = 0.08, tolerance = 1e-5 }
output = { file = ["u.npy", "u.pvd"], every = 0.01, probes = [[0.3, 0.4]], history = "h.csv" }
[fields.u]
capacity = "1 + u/2"
diffusion = "0.2 + u^2/5"
source = "sin(40*t)*x"
initial = "sin(pi*x)*cos(y)"
boundary.x_lower = { value = "t" }
"""
SAVE = "checkpoint.file=c.h5"
LINEAR = ["fields.u.capacity=1", "fields.u.diffusion=0.3"]
FIXED = "time.step=0.002"
SYSTEM = ["fields.v={diffusion = 0.01, source = '300*(u^2 - v)', initial = 'y'}", "fields.u.source=v - u"]
WINDOWS = [FIXED, "solver.window.steps=7"]
LOGIC = [
    "parameters={heater = 1, t0 = 0}",
    "fields.u.source=heater*9*x + 5*(t - t0 > 0.004) + exp(-((t - t0 - 0.003)/5e-4)^2)",
    "quantities={m = 'mean(u)', q = 'inflow(u, x_lower)', hot = 'integral(peak > 0.7)'}",
    "records={peak = {max = 'u'}, dose = {integral = 'u_x*(u > m)'}, rate = {value = 'u_t'}}",
    "events=[{when = 'mod(t, 0.02) > 0.013', set = {heater = '-heater', t0 = 't'}}, {when = 'm < 0.42'}]",
    "time.stop=t > 0.07 and hot > 0",
]
VARIANTS = [
    [],
    LOGIC,
    [*LOGIC, "output.history_every=0.003", "output.history=['h.csv', 'h.png']", FIXED],
    [*LOGIC, "fields.u.boundary.x_lower.value=m - q/100", "fields.u.diffusion=0.2 + m"],
    SYSTEM,
    ["fields.u={storage = 'u + min(1, max(0, 9*u - 4))', diffusion = '0.1 + u^2', initial = 'x*y'}"],
    [*LINEAR, FIXED, "time.scheme=bdf4"],
    [FIXED],
    ["time.scheme=crank-nicolson", "time.breaks=[0.03]"],
    ["solver.hierarchy=robust", "solver.krylov=on"],
    ["fields.u.diffusion=if(sin(9*x)*sin(9*y) > 0.3, 1e3, 0.1)*(1 + u^2)"],
    ["solver.hierarchy=ilu", "grid.cells=[16, 16]"],
    ["grid.periodic=['y']", "fields.u.minimum=-1"],
    ["solver.order=4"],
    ["grid.domain=abs(x + y - 1.3) > 0.1", "fields.u.boundary.surface={flux = '-u'}", "fields.u.minimum=-1"],
    ["grid.centring=cells", "fields.u.drift=[1, 'u_x']", "fields.u.sources.a={at = [0.5, 0.5], total = 't'}"],
    ["grid.cells=[6, 9, 20]", "output.probes=[[0, 0, 1]]", "fields.u.velocity=[1, 0, 2]"],
    ["solver.method=fas"],
    ["solver.method=chebyshev", *SYSTEM],
    ["solver.method=richardson", *SYSTEM],
    ["time.scheme=rkc", *SYSTEM],
    [FIXED, "time.scheme=bdf2", "solver.fixed_work={iterations = 1, cycles = 2}"],
    [*LINEAR, FIXED, "time.scheme=bdf4", "solver.method=adi"],
    [*LINEAR, FIXED, "time.scheme=bdf2", "time.derivative=2"],
    [*WINDOWS, "solver.method=parabolic"],
    [*WINDOWS, "solver.method=waveform", *SYSTEM],
    [*WINDOWS, "solver.method=space-time", "time.scheme=crank-nicolson"],
    [*WINDOWS, "solver.method=waveform", "fields.u.diffusion=if(x < 0.4, 1e-3, 50)*(1 + u^2)"],
    [FIXED, "time.period=0.02", "fields.u.source=sin(100*pi*t)", "fields.u.boundary.x_lower.value=0"],
]
COUNTS = [
    "time",
    "steps",
    "rejected_steps",
    "newton_iterations",
    "cycles",
    "residuals",
    "jacobians",
    "fields",
    "quantities",
    "events",
    "stopped_by",
]


class RestartTest(CommandTest):
    def command(self, *settings, text=PLATE, ranks=1):
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, KILN, "run", self.write(text), "--json", *(f"--set={pair}" for pair in settings)]

    def resume(self, *settings, text=PLATE, name="c.h5", **options):
        words = [f"--set={pair}" for pair in settings]
        return self.summary("run", self.write(text), "--resume", name, *words, **options)

    def take_results(self):
        """Removes the files of results, and returns what they held."""
        files = {path.name: path.read_bytes() for path in self.folder.glob("[uh]*")}
        for name in files:
            (self.folder / name).unlink()
        return files

    def stop_by_full_disk(self, *settings):
        """Fails in snapshot 5, some steps after the last checkpoint."""
        (self.folder / "u_0005.vti").symlink_to("/dev/full")
        self.solve(PLATE, *settings, SAVE, "checkpoint.every=0.033", status="write_failed")
        (self.folder / "u_0005.vti").unlink()

    def stop_by_signal(self, number, command):
        """The signal comes while the run waits to write snapshot 3 into a pipe."""
        pipe = self.folder / "u_0003.vti"
        os.mkfifo(pipe)
        with subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as run:
            self.wait_for(lambda: (self.folder / "u_0003.npy").exists(), run)
            run.send_signal(number)
            data = pipe.read_bytes()
            pipe.unlink()
            pipe.write_bytes(data)
            summary = json.loads(run.communicate(timeout=60)[0])
        self.assertEqual((run.returncode, summary["status"]), (6, "interrupted"))
        self.assertEqual(summary["checkpoint"], {"file": "c.h5", "time": summary["time"]})
        return summary

    def wait_for(self, condition, run):
        deadline = time.monotonic() + 60
        while not condition():
            if run.poll() is not None or time.monotonic() > deadline:
                run.kill()
                self.fail("the run did not get that far")
            time.sleep(0.001)

    def assert_same(self, resumed, whole, files):
        self.assertTrue(0 < resumed["resumed_at"] < resumed["time"])
        for key in [*COUNTS, "warnings"]:
            self.assertEqual(resumed[key], whole[key], key)
        written = self.take_results()
        self.assertEqual([name for name in {**files, **written} if files.get(name) != written.get(name)], [])


class Resuming(RestartTest):
    def test_every_method_goes_on_bit_for_bit(self):
        for settings in VARIANTS:
            with self.subTest(settings):
                self.take_results()
                whole, files = self.solve(PLATE, *settings), self.take_results()
                self.stop_by_full_disk(*settings)
                self.assert_same(self.resume(*settings), whole, files)

    def test_a_signal_stops_the_run_and_changes_nothing(self):
        whole, files = self.solve(PLATE), self.take_results()
        for number in (signal.SIGTERM, signal.SIGINT):
            stopped = self.stop_by_signal(number, self.command(SAVE))
            self.assertIn("--resume c.h5", stopped["message"])
            self.assert_same(self.resume(SAVE), whole, files)

    def test_a_window_method_stops_at_the_end_of_a_window(self):
        settings = [FIXED, "solver.method=waveform", "solver.window.steps=12"]
        whole, files = self.solve(PLATE, *settings), self.take_results()
        stopped = self.stop_by_signal(signal.SIGTERM, self.command(SAVE, *settings))
        self.assertAlmostEqual(stopped["time"], 24 * 0.002)
        self.assert_same(self.resume(*settings), whole, files)

    def test_a_finished_run_may_be_extended(self):
        first = self.solve(DECAY, SAVE)
        self.assertEqual(self.resume(text=DECAY)["fields"], first["fields"])
        later = self.resume("time.end=2", text=DECAY)
        self.assertEqual((later["resumed_at"], later["time"]), (1, 2))
        self.assertLess(later["fields"]["u"]["max_error"], 1e-7)
        self.assertIn(
            "after time.end", self.resume("time.end=0.5", text=DECAY, status="bad_input")["message"]
        )

    def test_a_run_that_has_stopped_stays_so(self):
        whole, files = self.solve(PLATE, *LOGIC, SAVE), {
            path: path.read_bytes() for path in self.folder.glob("[uh]*")
        }
        resumed = self.resume(*LOGIC)
        self.assertEqual([resumed[key] for key in COUNTS], [whole[key] for key in COUNTS])
        self.assertEqual({path: path.read_bytes() for path in self.folder.glob("[uh]*")}, files)

    def test_version_1_still_resumes(self):
        text = (KEPT / "version-1.toml").read_text()
        summary = self.resume("time.end=1", text=text, name=KEPT / "version-1.h5")
        self.assertEqual(summary["resumed_at"], 0.25)
        self.assertLess(summary["fields"]["u"]["max_error"], 1e-7)

    def test_version_1_resumes_where_the_budget_now_leads_to_another_method(self):
        text = (KEPT / "version-1-budget.toml").read_text()
        for settings in ([], ["solver.memory=1 GiB"]):
            summary = self.resume("time.end=1", *settings, text=text, name=KEPT / "version-1-budget.h5")
            self.assertEqual(summary["resumed_at"], 0.25)
            self.assertIn("light", summary["stages"])
            self.assertLess(summary["fields"]["u"]["max_error"], 1e-7)

    @unittest.skipUnless(MPIEXEC, "needs MPI")
    def test_other_numbers_of_ranks(self):
        def run(ranks, *words):
            command = [*self.command(*settings, ranks=ranks), *words]
            environment = {**os.environ, "OMP_NUM_THREADS": "1"}
            return json.loads(
                subprocess.run(
                    command, cwd=self.folder, capture_output=True, env=environment, timeout=120
                ).stdout
            )

        settings = [
            "grid.cells=[96, 80]",
            "time.step=0.008",
            "time.scheme=bdf2",
            SAVE,
            "checkpoint.every=0.033",
        ]
        whole, files = run(3), self.take_results()
        (self.folder / "u_0005.vti").symlink_to("/dev/full")
        self.assertEqual(run(3)["status"], "write_failed")
        (self.folder / "u_0005.vti").unlink()
        shutil.copy(self.folder / "c.h5", self.folder / "kept.h5")
        self.assert_same(run(3, "--resume=kept.h5"), whole, files)
        for ranks in (1, 2):
            figures, expected = run(ranks, "--resume=kept.h5")["fields"]["u"], whole["fields"]["u"]
            self.assertAlmostEqual(figures["rms"], expected["rms"], 7)
            self.assertAlmostEqual(figures["inflow"]["x_lower"], expected["inflow"]["x_lower"], 6)


class Mishaps(RestartTest):
    def refused(self, words, *settings, **options):
        self.assertIn(
            words, self.resume(*settings, status="bad_input", **{"text": DECAY, **options})["message"]
        )

    def test_a_full_disk_leaves_the_last_checkpoint(self):
        self.solve(DECAY, SAVE)
        before = (self.folder / "c.h5").read_bytes()
        for size in (0, 3000, len(before) // 2, len(before) * 3 // 4):

            def limit(size=size):
                resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

            failed = self.resume(SAVE, "time.end=2", text=DECAY, status="write_failed", preexec_fn=limit)
            self.assertIn("File too large", failed["message"])
            self.assertEqual(sorted(os.listdir(self.folder)), ["c.h5", "p.toml"])
            self.assertEqual((self.folder / "c.h5").read_bytes(), before)

    def test_a_kill_while_writing_leaves_the_last_checkpoint(self):
        settings = [SAVE, "time.step=0.001", "grid.cells=[64, 64]"]
        command = self.command(*settings, "checkpoint.seconds=1e-9", text=DECAY)
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL) as run:
            self.wait_for(
                lambda: (self.folder / "c.h5").exists() and any(self.folder.glob("c.h5.*.partial")), run
            )
            run.kill()
        (self.folder / "c.h5.0123456789ab.partial").touch()
        (self.folder / "c.h5.mine.partial").touch()
        for draft in self.folder.glob("*.partial"):
            os.utime(draft, (0, 0))
        self.assertLess(self.resume(*settings, text=DECAY)["fields"]["u"]["max_error"], 1e-6)
        self.assertEqual(sorted(os.listdir(self.folder)), ["c.h5", "c.h5.mine.partial", "p.toml"])

    def test_two_runs_with_one_checkpoint_leave_it_whole(self):
        settings = [SAVE, "time.step=0.01", "grid.cells=[32, 32]"]
        command = self.command(*settings, "checkpoint.seconds=1e-9", text=DECAY)
        runs = [subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL) for _ in range(2)]
        self.assertEqual([run.wait(60) for run in runs], [0, 0])
        self.assertEqual(self.resume(*settings, text=DECAY)["resumed_at"], 1)

    def test_damage_is_refused_or_harmless(self):
        expected = self.solve(DECAY, SAVE, "output.file=u.npy")["fields"]
        whole = (self.folder / "c.h5").read_bytes()
        values = whole.index(np.load(self.folder / "u.npy").tobytes())
        for words, data in [
            ("checksum of 'solution/u'", whole[:values] + bytes(280) + whole[values:][280:]),
            ("cut short", whole[:-100]),
            ("not a checkpoint", b""),
        ]:
            (self.folder / "c.h5").write_bytes(data)
            self.refused(words)
        for at in range(9, len(whole), len(whole) // 40):
            (self.folder / "c.h5").write_bytes(whole[:at] + bytes([whole[at] ^ 16]) + whole[at:][1:])
            # HDF5 leaks the header of an object that it cannot read.
            summary = self.resume(text=DECAY, status=None, env={**os.environ, **IGNORE_LEAKS})
            if summary["status"] == "ok":
                self.assertEqual(summary["fields"], expected)
            else:
                self.assertIn("damaged", summary["message"])

    def test_a_later_format_is_refused(self):
        self.solve(DECAY, SAVE)
        hdf5 = ctypes.CDLL(ctypes.util.find_library("hdf5_serial") or ctypes.util.find_library("hdf5"))
        hdf5.H5Fopen.restype = hdf5.H5Aopen.restype = handle = ctypes.c_int64
        file = handle(hdf5.H5Fopen(bytes(self.folder / "c.h5"), 1, handle(0)))
        version = handle(hdf5.H5Aopen(file, b"kiln_checkpoint_version", handle(0)))
        hdf5.H5Awrite(version, handle.in_dll(hdf5, "H5T_NATIVE_INT_g"), ctypes.byref(ctypes.c_int(2)))
        hdf5.H5Aclose(version)
        hdf5.H5Fclose(file)
        self.refused("format version 2")

    def test_another_problem_is_refused_with_the_difference(self):
        initial = "fields.u.initial={file = 'start.npy'}"
        np.save(self.folder / "start.npy", np.ones((7, 5)))
        self.solve(DECAY, SAVE, initial)
        self.resume(initial, "output.probes=[[0, 0]]", "solver.memory=1 GiB", text="# a note\n" + DECAY)
        self.refused("fields.u.diffusion is 1 there and 2 here", initial, "fields.u.diffusion=2")
        self.refused("time.scheme is not given there", initial, "time.scheme=bdf2")
        np.save(self.folder / "start.npy", np.zeros((7, 5)))
        self.refused("fields.u.initial.file", initial)
        self.refused("cannot be read", name="none.h5")
        self.refused("steady", text=DECAY.split("[time]")[0])

    def test_a_path_that_cannot_be_written_is_found_first(self):
        (self.folder / "folder.h5").mkdir()
        for name, words in [
            ("no/c.h5", "cannot be written"),
            ("folder.h5", "regular file"),
            ("p.toml", ".h5"),
        ]:
            summary = self.solve(DECAY, f"checkpoint.file={name}", status="bad_input")
            self.assertIn(words, summary["message"])
            self.assertNotIn("steps", summary)
