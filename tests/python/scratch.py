import os
import subprocess
import sys
import tempfile
import unittest
import warnings
from pathlib import Path

import kiln

ROOT = Path(__file__).resolve().parents[2]
WALLS = {"x_lower": {"value": 0}, "x_upper": {"value": 1}}


def problem(cells, u, **tables):
    return {"grid": {"cells": cells}, "fields": {"u": u}, **tables}


class InScratchFolder(unittest.TestCase):
    """A warning that a test does not expect fails it."""

    def setUp(self):
        folder = self.enterContext(tempfile.TemporaryDirectory())
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder)
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error", kiln.KilnWarning)

    def python(self, *arguments):
        process = subprocess.run(
            [sys.executable, "-B", *arguments], capture_output=True, text=True, timeout=300
        )
        self.assertEqual(process.returncode, 0, process.stderr)
        return process.stdout
