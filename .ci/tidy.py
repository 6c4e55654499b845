"""Runs clang-tidy on sources in parallel, skipping those that passed before with the same inputs.

usage: tidy.py BUILD SOURCE..., from the top of the checkout.
"""

import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TIDY = "clang-tidy-16"
ROOT = Path.cwd()
USER_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
PASSED = Path(os.environ.get("KILN_CACHE") or USER_CACHE / "kiln") / "tidy-passed"

Command = dict[str, str]  # an entry of compile_commands.json


@functools.cache
def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@functools.cache
def tidy_version() -> str:
    return subprocess.check_output([TIDY, "--version"], text=True)


def fingerprint(command: Command) -> str:
    """A hash of all that decides the verdict. It does not depend on where the checkout is."""
    words = shlex.split(command["command"])
    output = words.index("-o")
    del words[output:output + 2]
    # If this fails, so will clang-tidy, with a better message.
    rule = subprocess.run([*words, "-M"], cwd=command["directory"], capture_output=True, text=True).stdout
    files = [Path(command["directory"], name) for name in shlex.split(rule.replace("\\\n", " "))[1:]]
    files += [config for folder in Path(command["file"]).parents for config in folder.glob(".clang-tidy")]
    inputs = [tidy_version(), *words, *(f"{file} {digest(file)}" for file in files)]
    return hashlib.sha256("\n".join(inputs).replace(f"{ROOT}", "").encode()).hexdigest()


def joined_into(units: list[Path]) -> dict[Path, Path]:
    """For each source that the build joins with others, the file that includes it."""
    return {
        (unit.parent / name).resolve(): unit
        for unit in units
        if unit.parent.name == "joined"
        for name in re.findall(r'#include "([^"]+)"', unit.read_text())
    }


def check(build: Path, commands: dict[Path, Command], source: Path) -> bool:
    command = commands.get(source)
    if command is None:
        print(f"{source}: no target compiles this file", flush=True)
        return False
    stamp = PASSED / fingerprint(command)
    if stamp.exists():
        return True
    # The commands are GCC's, with options that Clang does not know.
    options = ["--quiet", "--extra-arg=-Wno-unknown-warning-option", "--extra-arg=-Qunused-arguments"]
    result = subprocess.run([TIDY, *options, "-p", build, source], capture_output=True, text=True)
    if result.returncode != 0:
        print(f"{source}: failed\n{result.stdout or result.stderr}", flush=True)
        return False
    stamp.touch()
    return True


def main(build: Path, sources: list[str]) -> int:
    database = json.loads((build / "compile_commands.json").read_text())
    commands = {Path(command["file"]).resolve(): command for command in database}
    joined = joined_into(list(commands))
    units = sorted({joined.get(ROOT / source, ROOT / source) for source in sources})
    PASSED.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        verdicts = list(pool.map(functools.partial(check, build, commands), units))
    print(f"clang-tidy accepts {sum(verdicts)} of {len(verdicts)} files")
    return 0 if verdicts and all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
