"""Files of results, read back by VTK and NumPy."""
import csv
import os
import re
import subprocess
import xml.etree.ElementTree as xml
from pathlib import Path

import numpy as np
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOImage import vtkPNGReader

from harness import DECAY, KILN, CommandTest, is_sanitized

MESH = f"""
mesh.file = "{Path(__file__).resolve().parent / "meshes/plate-4.1.msh"}"
mesh.refinements = 1
fields.u = {{ diffusion = 1, boundary.all = {{ value = "x + 2*y" }} }}
"""
CAVITY = """
grid.cells = [12, 8]
flow = { viscosity = 0.1, boundary.y_upper = { velocity = [1, 0] } }
"""
HEATED = """
grid.cells = [12, 8]
convection = { rayleigh = 1000, prandtl = 1, boundary.all = { temperature = "x" } }
"""
READERS = {
    ".vti": "ImageData",
    ".vtr": "RectilinearGrid",
    ".vts": "StructuredGrid",
    ".vtu": "UnstructuredGrid",
}
DARKEST, LIGHTEST = (0, 0, 4), (252, 255, 164)


def still(grid: str, formula: str) -> str:
    """A field that keeps its initial values."""
    field = f'fields.u = {{ initial = "{formula}", source = 0 }}'
    return f"grid = {{ {grid} }}\n{field}\ntime = {{ end = 1, step = 1 }}\n"


class ResultsTest(CommandTest):
    def vtk(self, name):
        """The points, the arrays by name, and the data set."""
        reader = getattr(vtkIOXML, f"vtkXML{READERS[Path(name).suffix]}Reader")()
        reader.SetFileName(str(self.folder / name))
        reader.Update()
        data = reader.GetOutput()
        arrays = map(data.GetPointData().GetArray, range(data.GetPointData().GetNumberOfArrays()))
        points = np.array([data.GetPoint(n) for n in range(data.GetNumberOfPoints())])
        return points, {array.GetName(): vtk_to_numpy(array) for array in arrays}, data

    def index(self, name):
        entries = xml.parse(self.folder / name).iter("DataSet")
        return [(float(entry.get("timestep")), entry.get("file")) for entry in entries]

    def table(self, name):
        with open(self.folder / name, newline="") as stream:
            heading, *rows = csv.reader(stream, quoting=csv.QUOTE_NONNUMERIC)
        return heading, np.array(rows)


class Vtk(ResultsTest):
    def test_a_series_holds_what_the_npy_files_do(self):
        (self.folder / "out").mkdir()
        summary = self.solve(DECAY, "output.file=['out/a&<b.pvd', 'u.npy']", "output.every=0.4")
        self.assertEqual(summary["files"], ["out/a&<b.pvd"])
        entries = self.index("out/a&<b.pvd")
        self.assertEqual(entries, [(t, f"a&<b_000{n}.vti") for n, t in enumerate([0, 0.4, 0.8, 1])])
        for n, (time, name) in enumerate(entries):
            points, arrays, data = self.vtk("out/" + name)
            np.testing.assert_array_equal(arrays["u"], np.load(self.folder / f"u_000{n}.npy").ravel("F"))
            np.testing.assert_allclose(arrays["u"], np.exp(-time) * (1 + points @ [1, 2, 0]), rtol=1e-6)
            self.assertEqual(data.GetFieldData().GetArray("TimeValue").GetValue(0), time)

    def test_points_and_values_belong_together(self):
        for grid, suffix in [
            ("cells = [7], lower = [-2], upper = [5]", ".vti"),
            ("cells = [3, 211, 83], lower = [1, 2, 3], upper = [2, 4, 7], periodic = ['y']", ".vti"),
            ("cells = [5, 4, 3], nodes = { x = 's^2', z = 's^3' }", ".vtr"),
        ]:
            dim = grid.split("]")[0].count(",") + 1
            self.solve(still(grid, "x + 10*y + 100*z" if dim == 3 else "x"), "output.file=u.pvd")
            self.assertEqual(self.index("u.pvd"), [(1, "u" + suffix)])
            points, arrays, _ = self.vtk("u" + suffix)
            np.testing.assert_allclose(arrays["u"], points @ [1, 10, 100], atol=1e-12)

    def test_curved_grids_stand_in_space_and_rings_are_closed(self):
        ring = "periodic = ['z'], cells = [3, 4, 6], lower = [1, 0.5, 0], upper = [2, 2, '2*pi']"
        for geometry, formula in [
            ("cylindrical", "x*sin(z) + 3*y"),
            ("spherical", "x*sin(y)*sin(z) + 3*x*cos(y)"),
        ]:
            self.solve(still(f"geometry = '{geometry}', {ring}", formula), "output.file=u.vts")
            points, arrays, data = self.vtk("u.vts")
            self.assertEqual(data.GetExtent(), (0, 3, 0, 4, 0, 6))
            np.testing.assert_allclose(arrays["u"], points @ [0, 3, 1], atol=1e-12)

    def test_curved_cells_have_positive_volumes(self):
        shell = "cells = [2, 24, 24], lower = [1, 0.5, 0], upper = [2, 1.5, 1]"
        for geometry, volume in [("cylindrical", 1.5), ("spherical", 7 / 3 * (np.cos(0.5) - np.cos(1.5)))]:
            self.solve(still(f"geometry = '{geometry}', {shell}", "x*sin(z)"), "output.file=u.vts")
            points, arrays, data = self.vtk("u.vts")
            sizes = vtkCellSizeFilter()
            sizes.SetInputData(data)
            sizes.Update()
            volumes = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume"))
            self.assertGreater(volumes.min(), 0)
            self.assertAlmostEqual(volumes.sum(), volume, delta=2e-3 * volume)
            x, y, z = points.T
            radius = np.sqrt(x**2 + z**2 + (y**2 if geometry == "spherical" else 0))
            np.testing.assert_allclose(arrays["u"], radius * z / np.hypot(x, z), atol=1e-12)

    def test_a_body_hides_the_rest_and_voxels_are_cells(self):
        for centring, grid in [("nodes", ""), ("cells", ""), ("cells", ", nodes.x = 's^2'")]:
            text = still(f"cells = [6, 5, 4], domain = 'y < 0.61', centring = '{centring}'{grid}", "x + z")
            self.solve(text, "output.file=['u.pvd', 'u.npy', 'u.csv']")
            points, _, data = self.vtk(self.index("u.pvd")[0][1])
            arrays = data.GetCellData() if centring == "cells" else data.GetPointData()
            values = vtk_to_numpy(arrays.GetArray("u"))
            np.testing.assert_array_equal(values, np.load(self.folder / "u.npy").ravel("F"))
            rows = np.loadtxt(self.folder / "u.csv", delimiter=",", skiprows=1)
            np.testing.assert_array_equal(values, rows[:, 3])
            np.testing.assert_allclose(
                values, np.where(rows[:, 1] < 0.61, rows[:, 0] + rows[:, 2], np.nan), atol=1e-3
            )
            np.testing.assert_array_equal(
                vtk_to_numpy(arrays.GetArray("vtkGhostType")) != 0, np.isnan(values)
            )
            np.testing.assert_array_equal(points.max(axis=0), 1)
            # What was written can start a run.
            again = self.solve(text, "fields.u.initial={file = 'u.npy'}")["fields"]["u"]
            self.assertEqual(again["max"], np.nanmax(values))

    def test_triangles(self):
        self.solve(MESH, "output.file=['u.vtu', 'u.csv']")
        points, arrays, data = self.vtk("u.vtu")
        np.testing.assert_array_equal(self.table("u.csv")[1], np.column_stack([points[:, :2], arrays["u"]]))
        self.assertEqual(set(vtk_to_numpy(data.GetCellTypesArray())), {5})
        corners = vtk_to_numpy(data.GetCells().GetConnectivityArray()).reshape(-1, 3)
        a, b, c = points[corners].transpose(1, 0, 2)
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        integral = self.solve(MESH)["fields"]["u"]["integral"]
        self.assertAlmostEqual(areas @ arrays["u"][corners].mean(axis=1), integral)

    def test_flows_have_every_field(self):
        for text in (CAVITY, HEATED):
            names = list(self.solve(text, "output.file=['o.vti', 'o.npy', 'o.png', 'o.csv']")["fields"])
            arrays, (heading, rows) = self.vtk("o.vti")[1], self.table("o.csv")
            self.assertEqual((list(arrays), heading), (names, ["x", "y", *names]))
            for column, name in enumerate(names, 2):
                np.testing.assert_array_equal(arrays[name], np.load(self.folder / f"o_{name}.npy").ravel("F"))
                np.testing.assert_array_equal(arrays[name], rows[:, column])
                self.assertTrue((self.folder / f"o_{name}.png").exists())


class Tables(ResultsTest):
    def test_a_profile_is_exact_and_names_stay_text(self):
        text = still("cells = [9], nodes.x = 's^2'", "x/3") + "fields.NaN = { initial = 2, source = 0 }"
        self.solve(text, "output.file=['p.csv', 'p.npy', 'p.vtr']")
        heading, rows = self.table("p.csv")
        self.assertEqual((heading, list(self.vtk("p.vtr")[1])), (["x", "u", "NaN"], ["u", "NaN"]))
        np.testing.assert_allclose(rows[:, 0], np.linspace(0, 1, 10) ** 2)
        np.testing.assert_array_equal(rows[:, 1], np.load(self.folder / "p_u.npy"))

    def test_the_history_has_a_row_for_each_step(self):
        summary = self.solve(DECAY, "output.history=h.csv", "output.probes=[[0.5, 0.25], [1, 1]]")
        heading, rows = self.table("h.csv")
        self.assertEqual(heading, ["t", "u at x=0.5 y=0.25", "u at x=1 y=1"])
        self.assertEqual(len(rows), summary["steps"] + 1)
        np.testing.assert_allclose(rows[:, 1:], np.outer(np.exp(-rows[:, 0]), [2, 4]), rtol=1e-6)
        self.assertEqual(list(rows[-1]), [1, *summary["fields"]["u"]["probes"]])

    def test_memory_does_not_grow_with_the_steps(self):
        def resident(steps):
            """In KiB, read while the run waits between two pipes."""
            settings = [f"time.step={1 / steps}", "time.scheme=bdf1", "output.file=['a.npy', 'b.npy']"]
            text = DECAY.replace("tolerance = 1e-8", "[output]\nhistory = 'h.csv'\nprobes = [[0, 0], [1, 1]]")
            command = [KILN, "run", self.write(text), *(f"--set={pair}" for pair in settings)]
            with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL) as run:
                subprocess.run(["cat", "a.npy"], cwd=self.folder, capture_output=True, timeout=120)
                status = Path(f"/proc/{run.pid}/status").read_text()
                subprocess.run(["cat", "b.npy"], cwd=self.folder, capture_output=True, timeout=120)
            self.assertEqual(len(self.table("h.csv")[1]), steps + 1)
            return int(re.search(r"RssAnon:\s*(\d+)", status)[1])

        if is_sanitized():
            self.skipTest("the sanitizer holds on to what is freed")
        for name in ("a.npy", "b.npy"):
            os.mkfifo(self.folder / name)
        self.assertLess(resident(20000), resident(10) + 100)


class Pictures(ResultsTest):
    def pixels(self, text, *settings):
        """By row from the bottom, column and channel."""
        self.solve(text, "output.file=u.png", *settings)
        reader = vtkPNGReader()
        reader.SetFileName(str(self.folder / "u.png"))
        reader.Update()
        width, height, _ = reader.GetOutput().GetDimensions()
        return (
            vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars()).reshape(height, width, 3).astype(int)
        )

    def shares(self, text, *settings):
        """For each pixel of the map, how far up the colour bar its colour stands."""
        pixels = self.pixels(text, *settings)
        frame = (pixels == 32).all(axis=2)
        low, high = np.flatnonzero(frame.sum(axis=1) > 150)
        left, right, bar, _ = np.flatnonzero(frame[low:high].all(axis=0))
        colours = pixels[low:high, bar + 5][1:]
        np.testing.assert_allclose(colours[[0, -1]], [DARKEST, LIGHTEST], atol=3)
        self.assertTrue((np.diff(colours[::8] @ [0.21, 0.72, 0.07]) > 0).all())
        box = pixels[low:high, left:right][5::8, 5::8]
        distances = abs(box[:, :, None] - colours).sum(axis=3)
        shares = np.where(distances.min(axis=2) < 9, distances.argmin(axis=2) / len(colours), np.nan)
        return shares, *np.meshgrid(*((np.arange(n) + 0.5) / n for n in reversed(shares.shape)))

    def test_a_map_shows_the_field_upright_and_to_scale(self):
        for more in ("", ", nodes = { x = '2*s^2', y = 's^3' }"):
            shares, x, y = self.shares(still("cells = [5, 7], upper = [2, 1]" + more, "x + 3*y"))
            self.assertEqual(shares.shape, (30, 60))
            np.testing.assert_allclose(shares, (2 * x + 3 * y) / 5, atol=0.015)

    def test_slices_and_a_fixed_range(self):
        text = still("cells = [4, 4, 4]", "x + 2*y + 4*z")
        shares, x, y = self.shares(text, "output.range=[0, 8]")
        np.testing.assert_allclose(shares, (x + 2 * y + 2) / 8, atol=0.01)
        shares, y, z = self.shares(text, "output.range=[0, 8]", "output.slice={x = 0.8}")
        np.testing.assert_allclose(shares, (0.75 + 2 * y + 4 * z) / 8, atol=0.01)

    def test_a_constant_is_in_the_middle_of_the_bar(self):
        for value in ("0", "-3e200", "1e-320"):
            np.testing.assert_allclose(self.shares(still("cells = [2, 2]", value))[0], 0.5, atol=0.01)

    def test_a_mesh_leaves_its_hole_empty(self):
        shares, x, y = self.shares(MESH)
        self.assertTrue(0 < np.isnan(shares).mean() < 0.2)
        self.assertLess(np.nanmax(abs(shares - (2 * x + 2 * y) / 4)), 0.015)

    def test_a_body_leaves_the_rest_empty(self):
        for centring in ("nodes", "cells"):
            text = still(f"cells = [40, 40], centring = '{centring}'", "x")
            whole, cut = self.pixels(text), self.pixels(text, "grid.domain=y < 0.5 or x < 0.1")
            emptied = (cut == 255).all(axis=2).sum() - (whole == 255).all(axis=2).sum()
            self.assertAlmostEqual(emptied / (whole != 255).any(axis=2).sum(), 0.42, delta=0.04)

    def test_a_profile_is_a_curve(self):
        pixels = self.pixels(still("cells = [100]", "x^2"))
        rows, columns = np.nonzero(pixels[:, :, 0] - pixels[:, :, 1] > 110)
        x, y = ((n - n.min()) / np.ptp(n) for n in (columns, rows))
        self.assertGreater(len(x), 400)
        np.testing.assert_allclose(y, x**2, atol=0.015)


class Refusals(ResultsTest):
    def test_what_cannot_be_written_is_refused_before_the_solve(self):
        (self.folder / "taken.pvd").mkdir()
        for words, *settings in [
            ("does not write", "output.file=u.jpg"),
            ("use .vti", "output.file=u.vtu"),
            ("use .vtr", "output.file=u.vti", "grid.nodes.x=s^2"),
            ("written twice", "output.file=['u.pvd', './u.vti']"),
            ("written twice", "output.file=u.csv", "output.history=u.csv", "output.probes=[[0, 0]]"),
            ("needs output.probes", "output.history=h.csv"),
            ("cannot be written", "output.history=no/h.csv", "output.probes=[[0, 0]]"),
            ("cannot be written", "output.file=['u.npy', 'no/u.png']"),
            ("taken.pvd", "output.file=taken.vti", "output.every=0.5"),
            ("below the second", "output.range=[1, 1]"),
            ("3D", "output.slice={z = 0}"),
        ]:
            summary = self.solve(DECAY, *settings, status="bad_input")
            self.assertIn(words, summary["message"])
            self.assertNotIn("steps", summary)
        self.assertEqual(sorted(os.listdir(self.folder)), ["p.toml", "taken.pvd"])

    def test_a_full_disk_is_a_failure(self):
        for name in ("u.png", "u.csv", "u.vti", "v.pvd"):
            (self.folder / name).symlink_to("/dev/full")
            self.assertIn(
                "No space", self.solve(DECAY, f"output.file={name}", status="write_failed")["message"]
            )
