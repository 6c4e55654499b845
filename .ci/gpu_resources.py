"""Tabulates the registers and the stack of Kiln's GPU kernels, and fails if one needs more than it did.

usage: gpu_resources.py LOG [--update], where LOG is the output of a CUDA build with -Xptxas=-v.

A kernel counts by its functor's name, with the most that any instance of it takes. Those of a lone field's
cycle also have fixed limits, and none may need more stack than the memory check allows for.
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
FUNCTOR = re.compile(
    r"(?:kiln::detail::PerNode<(?:\w+::|\(anonymous namespace\)::)*|::(?=SweepsOfOneTeam))(\w+)"
)
DEVICE_MEMORY = Path(__file__).parents[1] / "lib/kiln/core/detail/device_memory.hpp"
MOST_STACK = int(re.findall(r"most_kernel_stack = (\d+)", DEVICE_MEMORY.read_text())[0])
# Kokkos's own code for a reduction has 8 bytes of stack.
LIMITS = {
    re.compile(r"Node(?!Measure).*|SweepsOfOneTeam|Clear|Combine|VectorSums|Wrap"): [64, 0, 0],
    re.compile(r"NodeMeasure|InnerProducts|Products"): [64, 8, 0],
    re.compile(r".*"): [255, MOST_STACK, 1],
}

# Registers, bytes of stack, and 1 if the functor has 512 bytes or more, and so goes through constant memory.
Needs = dict[str, list[int]]


def measure(log: str) -> Needs:
    entries = ENTRY.findall(log)
    names = subprocess.check_output(
        ["c++filt", "-r"], input="\n".join(entry[0] for entry in entries), text=True
    )
    needs: Needs = {}
    for name, (_, stack, registers) in zip(names.splitlines(), entries):
        if functor := FUNCTOR.search(name):
            found = [int(registers), int(stack), int("launch_local_memory" not in name)]
            needs[functor[1]] = [max(pair) for pair in zip(found, needs.get(functor[1], found))]
    return dict(sorted(needs.items()))


def faults(needs: Needs, baseline: Needs) -> list[str]:
    found = [f"{name}: ptxas did not report it" for name in baseline if name not in needs]
    for name, figures in needs.items():
        limits = next(most for names, most in LIMITS.items() if names.fullmatch(name))
        allowed = [min(pair) for pair in zip(limits, baseline.get(name, [0, 0, 0]))]
        if any(figure > most for figure, most in zip(figures, allowed)):
            found.append(f"{name}: needs {figures} of registers, stack and constant memory, not {allowed}")
    return found


def main(log: str, *options: str) -> str:
    needs = measure(Path(log).read_text(errors="replace"))
    for name, (registers, stack, large) in needs.items():
        print(f"{name:28} {registers:4} registers {stack:6} bytes of stack" + ", a large functor" * large)
    if options == ("--update",):
        rows = (f"  {json.dumps(name)}: {figures}" for name, figures in needs.items())
        BASELINE.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    return "\n".join(faults(needs, json.loads(BASELINE.read_text())))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) or 0)
