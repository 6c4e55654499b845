"""Checks that each folder of the library includes only folders that come before it.

usage: folder_order.py LIB, where LIB holds kiln/, kiln_io/ and kiln_c/.
"""

import re
import sys
from pathlib import Path
from typing import Iterator

# Folders that share a line may not include one another. "." is the files directly in kiln/ and kiln/detail/.
ORDER = [
    ["core"],
    ["grid"],
    ["problem"],
    ["linear"],
    ["multigrid"],
    ["solve"],
    ["time"],
    ["quantities", "spacetime", "flow", "elements", "fourier"],
    ["."],
    ["kiln_io/formula"],
    ["kiln_io"],
    ["kiln_c"],
]
RANK = {folder: rank for rank, folders in enumerate(ORDER) for folder in folders}
INCLUDE = re.compile(r'\s*#\s*include\s*[<"]([^>"]+)[>"]')


def folder_of(path: Path, lib: Path) -> str:
    target, *parts = path.relative_to(lib).parts
    if target != "kiln":
        return f"{target}/formula" if parts[0] == "formula" else target
    return parts[0] if len(parts) > 1 and parts[0] != "detail" else "."


def includes(source: Path, lib: Path) -> Iterator[tuple[int, Path]]:
    """The line number and the path of each include of a library file."""
    for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), start=1):
        if match := INCLUDE.match(line):
            beside = source.parent / match[1]
            header = (beside if beside.is_file() else lib / match[1]).resolve()
            if header.is_relative_to(lib) and header.relative_to(lib).parts[0].startswith("kiln"):
                yield number, header


def violations(lib: Path) -> Iterator[str]:
    lib = lib.resolve()
    sources = sorted(lib.rglob("*.[ch]pp"))
    if not sources:
        yield f"{lib}: no sources"
    for source in sources:
        name, folder = source.relative_to(lib), folder_of(source, lib)
        if folder not in RANK:
            yield f"{name}: the folder {folder} has no place in the order"
            continue
        for number, header in includes(source, lib):
            other = folder_of(header, lib)
            if other != folder and RANK.get(other, len(ORDER)) >= RANK[folder]:
                yield f"{name}:{number}: may not include {header.relative_to(lib)}"


if __name__ == "__main__":
    sys.exit("\n".join(violations(Path(sys.argv[1]))) or 0)
