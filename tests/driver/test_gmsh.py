"""A damaged Gmsh file is refused with its line and cause."""
import random
import re
from pathlib import Path

from harness import CommandTest

MESHES = Path(__file__).resolve().parent / "meshes"
OLD, NEW = ((MESHES / f"plate-{version}.msh").read_text() for version in ("2.2", "4.1"))
PROBLEM = '[mesh]\nfile = "m.msh"\n[fields.u]\ndiffusion = 1\nsource = "1 - u"\nboundary.left.value = 0\n'

SQUARE = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
1
1 7 "left"
$EndPhysicalNames
$Nodes
4
90000000000 0 0 0
20 1 0 0
3 1 1 0
400 0 1 0
$EndNodes
$Elements
3
1 1 2 7 1 400 90000000000
2 2 2 1 1 90000000000 20 3
3 2 2 1 1 90000000000 3 400
$EndElements
"""


class Gmsh(CommandTest):
    def read(self, mesh, status="ok"):
        (self.folder / "m.msh").write_bytes(mesh if isinstance(mesh, bytes) else mesh.encode())
        return self.solve(PROBLEM, status=status)

    def damage(self, mesh, old, new, line, cause):
        with self.subTest(cause):
            self.assertIn(old, mesh)
            self.assertRegex(
                self.read(mesh.replace(old, new, 1), "bad_input")["message"], f"^m.msh:{line}: .*{cause}"
            )

    def test_the_versions_agree(self):
        old, new = (self.read(mesh) for mesh in (OLD, NEW))
        self.assertEqual(old["unknowns"], new["unknowns"])
        self.assertAlmostEqual(old["fields"]["u"]["integral"], new["fields"]["u"]["integral"], delta=1e-12)

    def test_sparse_tags_and_other_spellings(self):
        wanted = self.read(SQUARE)["fields"]
        self.assertAlmostEqual(wanted["u"]["max"], 5 / 13, delta=0.05)
        for mesh in (
            SQUARE.replace("\n", " \r\n\r\n").replace(" 1 ", "\t+1  "),
            SQUARE.encode("utf-16"),
            "$Comments\n$Nodes\n$EndComments\n" + SQUARE + "$NodeData\n1\n$EndNodeData",
        ):
            self.assertEqual(self.read(mesh)["fields"], wanted)

    def test_damage_in_version_2(self):
        last = "3 2 2 1 1 90000000000 3 400"
        for old, new, line, cause in (
            (SQUARE, "", 1, "empty"),
            (SQUARE, "Point(1) = {0, 0, 0};", 1, "not a Gmsh mesh"),
            ("2.2 0 8", "2.2 1 8\n\1\0\0\0", 2, "binary"),
            ("2.2 0 8", "4 0 8", 2, "version '4'"),
            ('"left"', "left", 6, "double quotes"),
            ("\n4\n", "\n4000000000000\n", 14, "fewer entries"),
            ("\n4\n", "\n3\n", 13, "more entries"),
            ("\n4\n", "\n-4\n", 9, "negative"),
            ("\n4\n", "\n" + "9" * 30 + "\n", 9, "out of range"),
            ("20 1 0 0", "20 1,5 0 0", 11, "expected a coordinate"),
            ("20 1 0 0", "20 nan 0 0", 11, "not finite"),
            ("20 1 0 0", "20 1 0", 11, "ends before a coordinate"),
            ("20 1 0 0", "20 1 0 0.1", 11, "not planar"),
            ("20 1 0 0", "400 1 0 0", 13, "defined again, after line 11"),
            ("20 1 0 0", "20 0.5 0.5 0", 18, "degenerate"),
            ("20 1 0 0", "20 0.2 0.9 0", 19, "overlaps that on line 18"),
            (last, "3 2 2 1 1 3 20 90000000000", 19, "duplicate of that on line 18"),
            (last, "3 2 2 1 1 3 3 400", 19, "degenerate"),
            (last, "3 2 2 1 1 90000000000 3 401", 19, "unknown node 401"),
            (last, "3 3 2 1 1 90000000000 20 3 400", 19, "quadrangles"),
            (last, "3 9 2 1 1 1 2 3 4 5 6", 19, "second or higher order"),
            (last, "3 4 2 1 1 1 2 3 4", 19, "volume"),
            (last, last + " 20", 19, "unexpected '20'"),
            ("7 1 400 90000000000", "7 1 400 20", 17, "not an edge"),
            ("$EndElements\n", "$EndElements\n" + SQUARE, 28, "second"),
        ):
            self.damage(SQUARE, old, new, line, cause)

    def test_damage_in_version_4(self):
        self.damage(NEW, "21 42 1 42", "21 43 1 42", 41, "declares 43")
        self.damage(NEW, "0 1 0 1\n", "0 1 0 99999999999\n", 44, "fewer nodes")
        self.damage(NEW, "$Nodes", "$PartitionedEntities", 40, "partitioned")
        self.damage(NEW, "\n1 0 0 0 1 0 0 1 40", "\n77 0 0 0 1 0 0 1 40", r"\d+", "no curve 1")

    def test_what_gmsh_leaves_out(self):
        lines = re.sub(r"3\n(1 1 2 7.*\n)2 2.*\n.*\n", r"1\n\1", SQUARE)
        self.assertIn("no triangles", self.read(lines, "bad_input")["message"])
        self.assertIn(
            "no lines in this group", self.read(SQUARE.replace("1 1 2 7", "1 1 2 0"), "bad_input")["message"]
        )

    def test_coincident_nodes_get_a_warning(self):
        cut = SQUARE.replace("\n4\n", "\n5\n5 1 1 0\n").replace("20 3\n", "20 5\n")
        self.assertIn("lines 13 and 10", self.read(cut)["warnings"][0])

    def test_truncation_anywhere(self):
        for mesh in (OLD, NEW):
            for end in range(30, len(mesh) - 1, 131):
                self.assertRegex(self.read(mesh[:end], "bad_input")["message"], r"^m.msh:\d+: .*truncated")

    def test_random_damage_is_read_or_refused(self):
        chance = random.Random(1)
        for mesh in (OLD, NEW) * 40:
            words = re.split(r"(\s+)", mesh)
            words[chance.randrange(len(words))] = chance.choice(
                ["", "0", "-1", "2", "15", "1e99", "\n", "$", str(2**63 - 1)]
            )
            summary = self.read("".join(words), None)
            if summary["status"] != "ok":
                self.assertRegex(summary["message"], r"^(m.msh|p.toml):\d+: ")
