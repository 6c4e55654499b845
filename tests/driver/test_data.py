"""Tables and maps, against formulas that say the same and against NumPy."""
import re
from pathlib import Path

import numpy as np

from harness import CommandTest

ROD = """
tables.k.file = "k.csv"
grid.cells = [64]
[fields.u]
diffusion = "k(u)"
boundary.x_lower = { value = 0 }
boundary.x_upper = { value = 1 }
[output]
probes = [[0.25]]
"""

# u is the integral of the table.
HEATED = """
tables.w.file = "w.csv"
grid.cells = [2]
fields.u.source = "w(t/60)"
time.end = 6000
"""

PLATE = """
maps.m.file = "m.npy"
grid = { cells = [24, 20], upper = [3, 2] }
fields.u = { diffusion = "m", source = 1, boundary.x_lower.value = 0 }
"""

# Nothing changes, so the snapshot is the map at the nodes.
SAMPLED = """
maps.m.file = "m.npy"
grid.cells = [4, 3, 2]
time = { end = 1, step = 1 }
fields.u.initial = "m"
output.file = "out.npy"
"""


class DataTest(CommandTest):
    def check_refused(self, cause: str, text: str, *settings: str) -> None:
        self.assertIn(cause, self.solve(text, *settings, status="bad_input")["message"])

    def check_same(self, found: dict, wanted: dict) -> None:
        for key in ["stages", "newton_iterations", "cycles"]:
            self.assertEqual(found[key], wanted[key])
        for key in ["max", "rms", "integral"]:
            self.assertAlmostEqual(found["fields"]["u"][key] / wanted["fields"]["u"][key], 1, 9)


class Tables(DataTest):
    def test_a_table_solves_as_its_formula_does(self) -> None:
        self.write("T,k\n0,1\n0.5,2\n1,6\n", "k.csv")
        formula = "fields.u.diffusion=if(u < 0.5, 1 + 2*u, 8*u - 2)"
        for settings in [(), ("grid.cells=[32,16]", "output.probes=[]", "solver.method=fas")]:
            self.check_same(self.solve(ROD, *settings), self.solve(ROD, formula, *settings))

    def test_a_cubic_table_of_a_smooth_function_is_closer(self) -> None:
        u = np.linspace(0, 1, 11)
        np.savetxt(self.folder / "k.csv", np.c_[u, np.exp(2 * u)], header="u k")
        settings = (
            "grid.cells=[1000]",
            "fields.u.exact=log(1 + (exp(2) - 1)*x)/2",
            "tables.k.columns=['u','k']",
        )
        linear = self.solve(ROD, *settings)["fields"]["u"]["max_error"]
        cubic = self.solve(ROD, *settings, "tables.k.interpolation=Cubic")["fields"]["u"]["max_error"]
        self.assertLess(linear, 1e-4)
        self.assertLess(cubic, linear)

    def test_a_table_lies_beside_the_problem_in_any_encoding(self) -> None:
        name = self.write(ROD, "sub/p.toml")
        (self.folder / "sub" / "k.csv").write_bytes("λ(T)\r\nT;λ\r\n0;1,0\r\n1;4,0\r\n".encode("utf-16"))
        probe = self.summary("run", name, "--set=tables.k.columns=['T','λ']")["fields"]["u"]["probes"][0]
        self.assertAlmostEqual(probe, (np.sqrt(1 + 15 * 0.25) - 1) / 3, 7)

    def test_leaving_a_table_is_no_success(self) -> None:
        self.write("0,1\n0.25,2\n0.5,3\n", "k.csv")
        message = self.solve(ROD, status="not_converged")["message"]
        self.assertIn("the table 'k' runs from 0 to 0.5", message)
        for outside, formula in [("constant", "min(1 + 4*max(u, 0), 3)"), ("linear", "1 + 4*u")]:
            found = self.solve(ROD, f"tables.k.outside={outside}")["fields"]["u"]["probes"][0]
            wanted = self.solve(ROD, f"fields.u.diffusion={formula}")["fields"]["u"]["probes"][0]
            self.assertAlmostEqual(found, wanted, 7)
        self.solve(ROD, "fields.u.diffusion=if(u < 0.5, k(u), 3)")
        self.check_refused("runs from 0 to 0.5, but is needed at 0.501", ROD, "parameters.a=k(0.501)")

    def test_a_table_of_time_must_cover_the_run(self) -> None:
        self.write("0,1\n99,1\n", "w.csv")
        self.check_refused(
            "p.toml:2: tables.w: the table 'w' runs from 0 to 99, but is needed at 100", HEATED
        )
        guarded = self.solve(HEATED, "fields.u.source=if(t < 3000, w(t/60), 1)")
        self.assertAlmostEqual(guarded["fields"]["u"]["max"], 6000, 6)

    def test_steps_do_not_pass_over_a_short_pulse(self) -> None:
        self.write("0,1\n53.1,1\n53.11,1001\n53.12,1\n100,1\n", "w.csv")
        self.assertAlmostEqual(self.solve(HEATED)["fields"]["u"]["max"], 6600, delta=0.01)

    def test_bad_declarations(self) -> None:
        self.check_refused("p.toml:2: tables.k.file: k.csv: cannot be read", ROD)
        self.write("0,1\n1,x\n", "k.csv")
        self.check_refused("tables.k.file: k.csv:2: 'x' is not a number", ROD)
        self.write("0,1\n1,2\n", "k.csv")
        for setting, cause in [
            ("fields.u.source=k", "needs an argument"),
            ("fields.u.source=k(u, x)", "k takes 1 argument, not 2"),
            ("fields.u.source=K(u)", "did you mean 'k'?"),
            ("parameters.k=1", "it is already a table"),
            ("tables.exp.file=k.csv", "it is already a function"),
            ("tables.k.columns=[0, 1]", "counted from 1"),
            ("tables.k.columns=[1]", "needs two entries"),
            ("tables.k=k.csv", "expected a table such as [tables.k]"),
        ]:
            self.check_refused(cause, ROD, setting)


class Maps(DataTest):
    def save(self, values: np.ndarray) -> None:
        np.save(self.folder / "m.npy", values)

    def sampled(self, *settings: str) -> np.ndarray:
        self.solve(SAMPLED, *settings)
        return np.load(self.folder / "out.npy")

    def test_a_map_of_cells_solves_as_its_formula_does(self) -> None:
        wanted = self.solve(
            PLATE.replace('maps.m.file = "m.npy"', "parameters.m = 'if(x < 1 and y > 1, 2000, 1)'")
        )
        self.assertIn("high contrast", wanted["stages"])
        blocks = np.array([[1, 2000], [1, 1], [1, 1]])
        self.save(blocks.astype(">f2"))
        self.check_same(self.solve(PLATE, "maps.m.at=cells"), wanted)
        self.save(np.asfortranarray(np.kron(blocks, np.ones((8, 10))), "i2"))
        self.check_same(self.solve(PLATE), wanted)
        self.save(np.pad(blocks > 1, 1))
        box = "maps.m.at=cells", "maps.m.lower=[-1,-1]", "maps.m.upper=[4,3]"
        self.check_same(self.solve(PLATE, *box, "fields.u.diffusion=if(m, 2000, 1)"), wanted)

    def test_a_map_of_nodes_solves_as_its_formula_does(self) -> None:
        self.save(np.array([[1.0], [2.5], [4.0]]))
        self.check_same(
            self.solve(PLATE, "maps.m.at=nodes"),
            self.solve(PLATE, "maps.m.at=nodes", "fields.u.diffusion=1 + x"),
        )

    def test_a_map_that_fits_the_nodes_gives_their_values_on_any_grid(self) -> None:
        values = np.random.default_rng(3).normal(size=(5, 4, 3))
        for stored in [values, np.asfortranarray(values)]:
            self.save(stored)
            np.testing.assert_array_equal(self.sampled(), values)
        odd = "grid.nodes.x=s^2 + s", "grid.lower=[0,-0.3,7]", "grid.upper=[2,0.1,7.7]"
        np.testing.assert_array_equal(self.sampled(*odd), values)
        np.testing.assert_array_equal(self.sampled("grid.periodic=['y']", "grid.cells=[4,4,2]"), values)

    def test_a_map_is_interpolated_and_wraps_round(self) -> None:
        values = np.array([3.0, 1, 4, 9, 5])
        self.save(values)
        found = self.sampled("maps.m.at=nodes", "grid.cells=[13]", "grid.periodic=['x']")
        np.testing.assert_allclose(found, np.interp(np.arange(13) / 13, np.arange(5) / 5, values, period=1))

    def test_bad_maps(self) -> None:
        self.save(np.ones((6, 5)))
        cells = "maps.m.at=cells"
        for cause, *settings in [
            ("maps.m: the array, of shape (6, 5), does not tell where its values lie",),
            ("fits both", "grid.cells=[6,5]", "grid.periodic=['x','y']"),
            ("may or may not repeat", "maps.m.at=nodes", "grid.cells=[5,4]", "grid.periodic=['x']"),
            ("which is graded", cells, "grid.nodes.x=3*s^2"),
            ("does not cover the grid: along y", cells, "maps.m.lower=[0,0]", "maps.m.upper=[3,1.9]"),
            ("'upper' is missing", cells, "maps.m.lower=[0,0]"),
            ("one axis for each", cells, "grid={cells=[4]}"),
            ("uses a map, but must be a constant", cells, "time.end=m"),
            ("may depend only on", cells, "grid.nodes.x=3*s + m"),
            ("is a map, which takes no arguments", cells, "fields.u.source=m(x, y)"),
        ]:
            self.check_refused(cause, PLATE, *settings)
        self.save(np.array([[1, 1], [np.inf, 1]], "f2"))
        self.check_refused("p.toml:2: maps.m.file: m.npy: the value at (1, 0) is not finite", PLATE, cells)
        with open(self.folder / "m.npy", "wb") as file:
            header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
            np.lib.format.write_array_header_1_0(file, header)
        self.check_refused("is cut short", PLATE, cells)


class Studies(DataTest):
    def test_data_say_the_same_as_formulas(self) -> None:
        self.write("-1,-1\n3,7\n", "k.csv")
        np.save(self.folder / "m.npy", np.array([[1.0, 1], [4, 4]]))
        data = "tables.k.file=k.csv", "maps.m={file='m.npy', at='nodes', lower=[-1,-1], upper=[2,2]}"
        for template in [
            "flow = {{ viscosity = 1, force = [0, '{m}'], boundary.y_upper.velocity = ['{k}', 0] }}",
            "convection = {{ rayleigh = 10, prandtl = 1, boundary.x_lower.temperature = '{m}*{k} + y' }}\n"
            "time = {{ end = 1, step = 0.5 }}",
            "energy.density = '{m}*(u_x^2 + u_y^2) + {k}^2'\nfields.u.boundary.all.value = 0",
        ]:
            with self.subTest(template):
                name = {"f": "x", "c": "t", "e": "u"}[template[0]]
                text = "grid.cells = [8, 8]\n" + template
                found = self.solve(text.format(m="m", k=f"k({name})"), *data)
                wanted = self.solve(text.format(m="(2 + x)", k=f"(1 + 2*{name})"))
                for field, figures in wanted["fields"].items():
                    self.assertAlmostEqual(found["fields"][field]["rms"] / figures["rms"], 1, 6)


class Limits(DataTest):
    def test_what_is_too_large_is_refused(self) -> None:
        base = "grid.cells = [4]\nfields.u.source = '-u'\n"
        for text, cause in [
            (base + "#" * 2**24, "is larger than 16 MiB"),
            (base + "'a,'." * 10**5 + "a = 1", "p.toml:3: a key has too many parts"),
            (base + "a" * 10**5 + " = [" + "1," * 10**5 + "]", "a key is longer than 256"),
            (base + "a = [" + "1," * 3 * 10**6 + "]", "more than 2500000 values"),
            (base + "".join(f"parameters.p{n} = 'p{(n + 1) % 999}'\n" for n in range(999)), " more) -> p0"),
            (base + "a = " + "[" * 10**5, "nested"),
        ]:
            self.check_refused(cause, text)
        self.check_refused("a key has too many parts", base, "a={" + "a." * 60000 + "a=1}")
        self.solve(base + "# " + "." * 10**5, "fields.u.initial=" + "+".join(["0.5"] * 100))
        summary = self.solve(base, f"grid.cells={[2**30] * 3}", status="out_of_memory")
        self.assertIn("the limit is 1e+14", summary["message"])


class Manual(CommandTest):
    def test_the_examples_run(self) -> None:
        page = (Path(__file__).resolve().parents[2] / "docs" / "data.md").read_text(encoding="utf-8")
        blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
        self.write(blocks["csv"], "steel.csv")
        np.save(self.folder / "void.npy", np.eye(4, dtype=bool))
        field = self.solve(blocks["toml"])["fields"]["T"]
        self.assertEqual((field["min"], field["max"]), (20, 800))
