"""A damaged Gmsh file is refused with its line and cause."""
import random
import re
import struct
from pathlib import Path

from harness import CommandTest

MESHES = Path(__file__).resolve().parent / "meshes"
OLD, NEW = ((MESHES / f"plate-{version}.msh").read_text() for version in ("2.2", "4.1"))
BINARY = [(MESHES / f"plate-{version}-binary.msh").read_bytes() for version in ("2.2", "4.1")]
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

    def test_binary_files_agree_with_text(self):
        wanted = self.read(OLD)
        for mesh in BINARY:
            found = self.read(mesh)
            self.assertEqual((found["unknowns"], found["warnings"]), (wanted["unknowns"], []))
            for key in ("integral", "max"):
                self.assertAlmostEqual(found["fields"]["u"][key], wanted["fields"]["u"][key], delta=1e-12)

    def test_binary_runs_of_elements_in_either_byte_order(self):
        text = SQUARE.replace("90000000000", "9")
        names = text[text.index("$EndMeshFormat"):text.index("9 0 0 0")].encode()
        for order in "<>":
            nodes = struct.pack(order + 4 * "i3d", 9, 0, 0, 0, 20, 1, 0, 0, 3, 1, 1, 0, 400, 0, 1, 0)
            line = struct.pack(order + "8i", 1, 1, 2, 1, 7, 1, 400, 9)
            triangles = struct.pack(order + "15i", 2, 2, 2, 2, 1, 1, 9, 20, 3, 3, 1, 1, 9, 3, 400)
            mesh = b"$MeshFormat\n2.2 1 8\n%b\n%b%b\n$EndNodes\n$Elements\n3\n%b\n$EndElements\n" % (
                struct.pack(order + "i", 1), names, nodes, line + triangles)
            self.assertEqual(self.read(mesh)["fields"], self.read(text)["fields"])

    def test_damage_in_binary_files(self):
        chance = random.Random(2)
        for mesh in BINARY:
            for end in range(22, len(mesh) - 1, 211):
                self.assertRegex(self.read(mesh[:end], "bad_input")["message"], r"^m.msh: byte .*truncated")
            for at in chance.sample(range(30, len(mesh)), 30):
                summary = self.read(mesh[:at] + b"\xff" + mesh[at + 1:], None)
                self.assertIn(summary["status"], ("ok", "bad_input"))
        self.assertIn("byte order", self.read(SQUARE.replace("2.2 0", "2.2 1"), "bad_input")["message"])

    def test_versions_2_0_and_2_1(self):
        wanted = self.read(SQUARE)["fields"]
        for version in ("2", "2.0", "2.1"):
            mesh = SQUARE.replace("2.2 0", f"{version} 0").replace(" 2 2 1 1 ", " 2 3 1 1 0 ")
            self.assertEqual(self.read(mesh)["fields"], wanted)
            piece = mesh.replace(" 2 3 1 1 0 ", " 2 3 1 1 2 ")
            self.assertIn("only partition 2", self.read(piece, "bad_input")["message"])

    def test_signs_of_groups_do_not_count(self):
        for version in ("2.2", "4.1"):
            (self.folder / "m.msh").write_bytes((MESHES / f"signs-{version}.msh").read_bytes())
            field = self.solve(PROBLEM, "fields.u.source=0", "fields.u.boundary.right.flux=3")["fields"]["u"]
            self.assertAlmostEqual(field["max"], 3)
            self.assertAlmostEqual(field["integral"], 1.5)
        negative = SQUARE.replace("1 1 2 7", "1 1 2 -7")
        self.assertEqual(self.read(negative)["fields"], self.read(SQUARE)["fields"])
        self.damage(SQUARE, '1\n1 7 "left"', '2\n1 7 "left"\n1 -7 "right"', 7, "cannot be told apart")

    def test_a_name_is_not_merged_with_a_number(self):
        wanted = self.read(SQUARE)["fields"]
        mesh = SQUARE.replace("left", "1").replace("$Elements\n3", "$Elements\n4\n9 1 2 1 2 20 3")
        self.write(mesh, "m.msh")
        summary = self.solve(PROBLEM.replace("left", "1"))
        self.assertEqual(summary["fields"], wanted)
        self.assertIn("not the unnamed one", summary["warnings"][0])

    def test_a_piece_is_not_taken_for_the_whole(self):
        def partitioned(*tags, mesh=SQUARE):
            for own in tags:
                count = len(own.split())
                mesh = mesh.replace(" 2 2 1 1 ", f" 2 {3 + count} 1 1 {count} {own} ", 1)
            return mesh

        for tags in (("1", "1"), ("2", "2"), ("1 -3", "2")):
            self.assertIn("was split", self.read(partitioned(*tags), "bad_input")["message"])
        whole = self.read(partitioned("1 -2", "2 -1"))
        self.assertEqual((whole["fields"], whole["warnings"]), (self.read(SQUARE)["fields"], []))
        dense = SQUARE.replace("90000000000", "1").replace("400", "4").replace("20", "2")
        self.assertIn("may be one piece", self.read(partitioned("1", "1", mesh=dense))["warnings"][0])

    def test_many_probes_each_find_their_triangle(self):
        chance = random.Random(3)
        points = [[chance.uniform(1, 2), chance.random()] for _ in range(500)]
        points += 2 * [[0, 0], [1, 0.5], [2, 1]]
        self.write(NEW, "m.msh")
        text = 'mesh.file = "m.msh"\nfields.u = { diffusion = 1, boundary.all.value = "x + 2*y" }\n'
        found = self.solve(text + f"output.probes = {points}")["fields"]["u"]["probes"]
        self.assertEqual(len(found), len(points))
        for (x, y), value in zip(points, found):
            self.assertAlmostEqual(value, x + 2 * y, delta=1e-9)
        refused = self.solve(text + f"output.probes = {points + [[0.5, 0.4]]}", status="bad_input")
        self.assertIn("probes[506]: the point is outside", refused["message"])

    def test_damage_in_version_2(self):
        last = "3 2 2 1 1 90000000000 3 400"
        for old, new, line, cause in (
            (SQUARE, "", 1, "empty"),
            (SQUARE, "Point(1) = {0, 0, 0};", 1, "not a Gmsh mesh"),
            ("2.2 0 8", "2.2 2 8", 2, "file type"),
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
