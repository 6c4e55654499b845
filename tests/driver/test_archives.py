"""Arrays in .npz files and under other spellings, as maps and as initial values."""
import io
import zipfile
from unittest import mock

import numpy as np

from harness import CommandTest

# Nothing changes, so each snapshot is the array.
BOTH = """
grid.cells = [4, 3, 2]
time = { end = 1, step = 1 }
maps.m = { file = "a.npz", at = "nodes" }
fields.mapped.initial = "m"
fields.loaded.initial = { file = "a.npz" }
output.file = "out.npy"
"""
VALUES = np.random.default_rng(1).normal(size=(5, 4, 3))


def keyed(key):
    return f"maps.m.key={key}", f"fields.loaded.initial.key={key}"


def saved(values):
    stream = io.BytesIO()
    np.save(stream, values)
    return stream.getvalue()


class Archives(CommandTest):
    def setUp(self):
        super().setUp()
        self.path = self.folder / "a.npz"

    def check(self, values, *settings):
        self.solve(BOTH, *settings)
        np.testing.assert_array_equal(np.load(self.folder / "out_loaded.npy"), values)
        np.testing.assert_allclose(np.load(self.folder / "out_mapped.npy"), values, atol=1e-11)

    def check_refused(self, cause, *settings):
        self.assertIn(cause, self.solve(BOTH, *settings, status="bad_input")["message"])

    def test_stored_and_deflated_with_and_without_a_key(self):
        for save in (np.savez, np.savez_compressed):
            save(self.path, VALUES)
            self.check(VALUES)
            save(self.path, first=-VALUES, second=np.asfortranarray(VALUES))
            self.check(-VALUES, *keyed("first"))
            self.check(VALUES, *keyed("second"))
            self.check_refused("set 'key' to one of them, such as 'first', 'second'")
            self.check_refused("did you mean 'second'", *keyed("secnod"))

    def test_many_blocks_on_a_periodic_grid(self):
        values = np.random.default_rng(2).normal(size=(64, 48, 56))
        for array in (values, np.asfortranarray(values)):
            np.savez_compressed(self.path, array)
            self.check(values, "grid.cells=[64, 48, 56]", "grid.periodic=['x', 'y', 'z']")

    def test_the_directory_of_a_huge_archive(self):
        with mock.patch("zipfile.ZIP64_LIMIT", 10):
            np.savez_compressed(self.path, first=-VALUES, second=VALUES)
        self.assertIn(b"PK\6\6", self.path.read_bytes())
        self.check(VALUES, *keyed("second"))

    def test_damage(self):
        for save in (np.savez, np.savez_compressed):
            save(self.path, VALUES)
            whole = self.path.read_bytes()
            self.path.write_bytes(whole[:400] + bytes([whole[400] ^ 1]) + whole[401:])
            self.check_refused("is damaged")
            for end in (3, 400, len(whole) - 12):
                self.path.write_bytes(whole[:end])
                self.check_refused("cut short")
        with zipfile.ZipFile(self.path, "w", zipfile.ZIP_BZIP2) as archive:
            archive.writestr("a.npy", saved(VALUES))
        self.check_refused("ZIP method 12")
        np.savez(self.path)
        self.check_refused("without arrays")
        self.path.write_bytes(saved(VALUES))
        self.check_refused("has no keys", *keyed("a"))

    def test_other_spellings_of_a_type(self):
        for name in "=f8 <d >d d f8 |f8 float64 <f e b B >h =i l ?".split():
            with self.subTest(name):
                values = (abs(20 * VALUES) if name == "B" else 20 * VALUES).astype(name)
                old = f"'{values.dtype.str}', ".encode()
                new = f"'{name}',".encode()
                data = saved(values).replace(old + b"'fortran", new + b"'fortran")
                data = data.replace(b"}" + 8 * b" ", b"}" + (8 + len(old) - len(new)) * b" ", 1)
                self.path.write_bytes(data)
                self.check(np.load(io.BytesIO(data)).astype(float))

    def test_any_byte_but_zero_is_true(self):
        self.path.write_bytes(saved(np.where(VALUES > 0, 255, 0).astype("u1")).replace(b"|u1", b"|b1"))
        self.check((VALUES > 0).astype(float))
