"""A run loses none of its own files, tells its doubts about them, and does not hold them in memory."""
import json
import os
import shutil
import subprocess
import sys
import xml.etree.ElementTree as xml
from pathlib import Path

import numpy as np

from harness import DECAY, KILN, CommandTest, is_built_with, is_sanitized

MESHES = Path(__file__).resolve().parent / "meshes"
TABLE = 'tables.k.file = "k.csv"\n'
GRID = (
    TABLE
    + """
maps.m = { file = "m_0001.npy", at = "cells" }
grid.cells = [2]
time.end = 1
fields.u = { diffusion = "m*k(1)", initial = { file = "u0.npy" } }
"""
)
MESH = TABLE + 'mesh.file = "m.msh"\nfields.u = { diffusion = "k(1)", boundary.all.value = "x" }'
FLOW = TABLE + 'grid.cells = [8, 8]\nflow.viscosity = "k(1)"'
CONVECTION = (
    TABLE
    + """
grid.cells = [8, 8]
convection = { rayleigh = 10, prandtl = "k(1)", boundary.all = { temperature = "x" } }
"""
)
HISTORY = "output.probes=[[0.5]]", "output.history=h.csv"
SAVE = "--set=checkpoint.file=c.h5"


class WithInputs(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("0,1\n2,3\n1,2\n", "k.csv")
        np.save(self.folder / "m_0001.npy", np.ones(2))
        np.save(self.folder / "u0.npy", np.ones(3))
        shutil.copy(MESHES / "plate-4.1.msh", self.folder / "m.msh")


class Warnings(WithInputs):
    def test_every_kind_of_problem_tells_of_a_sorted_table(self):
        for text in (GRID, MESH, FLOW, CONVECTION):
            self.assertRegex(self.solve(text)["warnings"][0], "^k.csv:3: .*sorted")


class Overwriting(WithInputs):
    def contents(self):
        return {path: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}

    def check_refused(self, cause, text, *settings, options=()):
        name = self.write(text)
        before = self.contents()
        words = [f"--set={pair}" for pair in settings]
        self.assertIn(cause, self.summary("run", name, *words, *options, status="bad_input")["message"])
        self.assertEqual(self.contents(), before)

    def test_inputs(self):
        for text in (GRID, MESH, FLOW, CONVECTION):
            for name in ("k.csv", self.folder / "k.csv", f"../{self.folder.name}/k.csv"):
                self.check_refused("overwrite the input tables.k.file", text, f"output.file='{name}'")
        self.check_refused("tables.k.file", GRID, *HISTORY, "output.history=k.csv")
        self.check_refused("maps.m.file", GRID, "output.file=m.npy", "output.every=0.5")
        self.check_refused("fields.u.initial.file", GRID, "output.file=u0.npy")

    def test_links(self):
        self.write(GRID)
        (self.folder / "soft.vtu").symlink_to("m.msh")
        self.check_refused("mesh.file", MESH, "output.file=soft.vtu")
        os.link(self.folder / "p.toml", self.folder / "hard.csv")
        self.check_refused("the problem file", GRID, "output.file=hard.csv")
        (self.folder / "c.h5").symlink_to("k.csv")
        self.check_refused("tables.k.file", GRID, "checkpoint.file=c.h5")
        (self.folder / "here").symlink_to(".")
        self.check_refused("written twice", GRID, "output.file=['o.png', 'here/o.png']")
        (self.folder / "ahead.csv").symlink_to("h.csv")
        self.check_refused("written twice", GRID, *HISTORY, "output.file=ahead.csv")

    def test_other_outputs(self):
        numbered = "output.file=o.csv", "output.every=0.5"
        self.check_refused("written twice", GRID, *HISTORY, *numbered, "output.history=o_0001.csv")
        self.check_refused("written twice", FLOW, f"output.file=['o.npy', '{self.folder}/o.npy']")
        self.solve(GRID, *HISTORY, *numbered, "output.history=o_0003.csv")

    def test_checkpoints(self):
        self.summary("run", self.write(GRID), SAVE)
        (self.folder / "o.npy").symlink_to("c.h5")
        self.check_refused("written twice", GRID, "output.file=o.npy", options=[SAVE])
        self.check_refused("is resumed", GRID, "output.file=o.npy", options=["--resume=c.h5"])
        shutil.copy(self.folder / "c.h5", self.folder / "c.h5.partial")
        self.summary("run", self.write(GRID), SAVE, "--resume=c.h5.partial")
        self.assertTrue((self.folder / "c.h5.partial").exists())


class Series(CommandTest):
    def advance(self, end, every, *options, **more):
        settings = f"time.end={end}", f"output.every={every}", "output.file=['u&v.pvd', 'u.npy']"
        words = [f"--set={pair}" for pair in settings]
        return self.summary("run", self.write(DECAY), SAVE, *words, *options, **more)

    def test_other_times_after_resuming_keep_the_earlier_snapshots(self):
        self.advance(1, 0.25)
        self.advance(2, 0.5, "--resume=c.h5")
        self.advance(2.25, 0.125, "--resume=c.h5")
        items = list(xml.parse(self.folder / "u&v.pvd").iter("DataSet"))
        times = [float(item.get("timestep")) for item in items]
        self.assertEqual(times, [0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.125, 2.25])
        for time, item in zip(times, items):
            data = (self.folder / item.get("file")).read_bytes().split(b'"raw">\n_')[1]
            self.assertEqual(np.frombuffer(data, count=2)[1], time)
            twin = np.load(self.folder / f"u_{item.get('file')[4:8]}.npy")
            self.assertAlmostEqual(twin[0, 0], np.exp(-time), delta=1e-6)

    def test_they_are_kept_without_an_index_too(self):
        self.advance(1, 0.25, "--set=output.file=u.npy")
        self.advance(2, 0.5, "--set=output.file=u.npy", "--resume=c.h5")
        values = [np.load(path)[0, 0] for path in sorted(self.folder.glob("u_*.npy"))]
        np.testing.assert_allclose(-np.log(values), [0, 0.25, 0.5, 0.75, 1, 1.5, 2], atol=1e-5)

    def test_the_later_numbers_overwrite_nothing_either(self):
        self.advance(1, 0.25)
        (self.folder / "u_0006.npy").symlink_to("p.toml")
        refused = self.advance(2, 0.5, "--resume=c.h5", status="bad_input")
        self.assertIn("the problem file", refused["message"])


# A child's peak is at least its parent's size, so a small parent measures it.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024, file=sys.stderr)
"""


class Memory(CommandTest):
    def setUp(self):
        super().setUp()
        if is_sanitized() or is_built_with(b"libcudart", b"libamdhip"):
            self.skipTest("the process's own peak says nothing under a sanitizer or on a GPU")

    def excess(self, text, *options):
        """The peak beyond the plan, and the plan."""
        command = [sys.executable, "-c", MEASURE, KILN, "run", self.write(text), "--json", *options]
        process = subprocess.run(command, cwd=self.folder, capture_output=True, timeout=600)
        summary = json.loads(process.stdout)
        self.assertEqual(summary["status"], "ok")
        return int(process.stderr.split()[-1]) - summary["arena_bytes"], summary["arena_bytes"]

    def test_initial_files_and_checkpoints_are_streamed(self):
        text = """
        grid.cells = [1499, 1499]
        time = { end = 1e-9, step = 1e-9, scheme = "rkc" }
        fields.u = { diffusion = 1, initial = "1" }
        """
        array = np.ones((1500, 1500))
        np.savez_compressed(self.folder / "u0.npz", array)
        usual = self.excess(text, SAVE)[0]
        for option in ("--resume=c.h5", "--set=fields.u.initial={file = 'u0.npz'}"):
            self.assertLess(self.excess(text, option)[0] - usual, array.nbytes / 4, option)

    def test_a_large_base_mesh(self):
        text = 'energy.density = "u_x^2 + u_y^2"\nfields.u.boundary.all.value = 0\ngrid.cells = '
        # The peak varies by some hundred KiB from run to run, so each is the median of three.
        (low, small), (high, large) = (
            sorted(self.excess(text + str([n, n])) for _ in range(3))[1] for n in (100, 300)
        )
        self.assertLess(high - low, 0.05 * (large - small))
