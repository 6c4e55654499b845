"""Tabulates the registers and the stack of Kiln's GPU kernels, and fails if one needs more than it did.

usage: gpu_resources.py LOG [--update], where LOG is the output of a CUDA build with -Xptxas=-v.

A kernel counts by its functor's name, with the most that any instance of it takes.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

BASELINE = Path(__file__).with_name("gpu-resources.json")
ENTRY = re.compile(
    r"Function properties for (\S*cuda_parallel_launch\S*)\n"
    r"\s*(\d+) bytes stack frame.*\n.*Used (\d+) registers"
)
FUNCTOR = re.compile(r"kiln::detail::PerNode<(?:\w+::|\(anonymous namespace\)::)*(\w+)")

Needs = dict[str, list[int]]  # registers, and bytes of stack


def measure(log: str) -> Needs:
    entries = ENTRY.findall(log)
    names = subprocess.check_output(
        ["c++filt", "-r"], input="\n".join(entry[0] for entry in entries), text=True
    )
    needs: Needs = {}
    for name, (_, stack, registers) in zip(names.splitlines(), entries):
        if functor := FUNCTOR.search(name):
            known = needs.get(functor[1], [0, 0])
            needs[functor[1]] = [max(known[0], int(registers)), max(known[1], int(stack))]
    return dict(sorted(needs.items()))


def faults(needs: Needs, baseline: Needs) -> list[str]:
    found = [f"{name}: ptxas did not report it" for name in baseline if name not in needs]
    for name, figures in needs.items():
        allowed = baseline.get(name, [0, 0])
        if figures[0] > allowed[0] or figures[1] > allowed[1]:
            found.append(f"{name}: registers and stack went from {allowed} to {figures}")
    return found


def main(log: str, *options: str) -> str:
    needs = measure(Path(log).read_text(errors="replace"))
    for name, (registers, stack) in needs.items():
        print(f"{name:28} {registers:4} registers {stack:6} bytes of stack")
    if options == ("--update",):
        rows = (f"  {json.dumps(name)}: {figures}" for name, figures in needs.items())
        BASELINE.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    return "\n".join(faults(needs, json.loads(BASELINE.read_text())))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) or 0)
