"""Draws the gallery's pictures: one for each problem of this folder, by the kiln command.

usage: python3 configs/draw_gallery.py KILN [NAME]... [--output configs/pictures]
"""

import argparse
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

FOLDER = Path(__file__).resolve().parent

# The field or record to show, where it is not the first.
FIELDS = {"gray-scott": "v", "heated-cavity": "T", "melt-pool": "molten", "steady-convection": "T"}


def draw(kiln: str, name: str, output: Path) -> None:
    """Solves the problem as it stands, and keeps the last picture of one field."""
    with tempfile.TemporaryDirectory() as scratch:
        command = [kiln, "run", str(FOLDER / f"{name}.toml"), "--json", "--set", "output.file=picture.png"]
        summary = json.loads(subprocess.run(command, cwd=scratch, stdout=subprocess.PIPE).stdout)
        if summary["status"] != "ok":
            raise SystemExit(f"{name}: {summary['message']}")
        files = {snapshot["field"]: snapshot["file"] for snapshot in summary["snapshots"]}
        field = FIELDS.get(name, next(iter(files)))
        shutil.copyfile(Path(scratch, files[field]), output / f"{name}.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kiln", help="the kiln command")
    parser.add_argument("names", nargs="*", help="problems, without .toml; all unless given")
    parser.add_argument("--output", type=Path, default=FOLDER / "pictures", help="the pictures' folder")
    arguments = parser.parse_args()
    kiln = shutil.which(arguments.kiln)
    if kiln is None:
        parser.error(f"{arguments.kiln} is not a program")
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or sorted(path.stem for path in FOLDER.glob("*.toml")):
        draw(str(Path(kiln).resolve()), name, arguments.output)


if __name__ == "__main__":
    main()
