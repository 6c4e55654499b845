"""Tabulates the registers and the stack of Kiln's GPU kernels, and fails if one needs more than it did.

usage: gpu_resources.py cuda|hip LOG [--update], where LOG is the output of a build with -Xptxas=-v, or with
-Rpass-analysis=kernel-resource-usage.

A kernel counts by its functor's name, with the most that any instance of it takes. None may need more stack
than the memory check allows for. With CUDA, those of a lone field's cycle, and the residual and the Jacobian
for single nodes, also have fixed limits.
"""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

ENTRY = {
    "cuda": re.compile(
        r"Function properties for (?P<name>\S*cuda_parallel_launch\S*)\n"
        r"\s*(?P<stack>\d+) bytes stack frame.*\n.*Used (?P<registers>\d+) registers"
    ),
    "hip": re.compile(
        r"Function Name: (?P<name>\S*hip_parallel_launch\S*).*\n.* SGPRs:.*\n"
        r".* VGPRs: (?P<registers>\d+).*\n(?:.* AGPRs:.*\n)?.* ScratchSize \S+ (?P<stack>\d+)"
    ),
}
# gfx908 allots registers in fours. Within those, hipcc's count differs from one machine to another.
GRANULE = {"cuda": 1, "hip": 4}
FUNCTOR = re.compile(
    r"(?:kiln::detail::PerNode<(?:\w+::|\(anonymous namespace\)::|Batched<)*|::(?=SweepsOfOneTeam))(\w+)"
)
# The kernels of a struct that also take jumps, patches, wells and cell centres.
GENERAL = re.compile(r"::Adapter<.*?, \d>, true>")
DEVICE_MEMORY = Path(__file__).parents[1] / "lib/kiln/core/detail/device_memory.hpp"
MOST_STACK = int(re.findall(r"most_kernel_stack = (\d+)", DEVICE_MEMORY.read_text())[0])
LIMITS = {
    "cuda": {
        r"Node(Residual|Jacobian) of a struct.*": [128, 256, 1],
        r"Node(Residual|Jacobian)": [255, 1024, 1],
        r"Node(?!Measure).*|SweepsOfOneTeam|Blend|Clear|Combine|VectorSums|Wrap": [64, 0, 0],
        # Kokkos's own code for a reduction has that stack.
        r"NodeMeasure|InnerProducts|Products|Correct|MeasureDistances": [64, 8, 0],
        r".*": [255, MOST_STACK, 1],
    },
    "hip": {r".*": [256, MOST_STACK, 1]},
}

# Registers, bytes of stack, and 1 if the functor has 512 bytes or more, and so goes through constant memory.
Needs = dict[str, list[int]]


def measure(backend: str, log: str) -> Needs:
    entries = list(ENTRY[backend].finditer(log))
    names = subprocess.check_output(
        ["c++filt", "-r"], input="\n".join(entry["name"] for entry in entries), text=True
    )
    needs: Needs = {}
    for name, entry in zip(names.splitlines(), entries):
        if functor := FUNCTOR.search(name):
            kind = " of a struct" * ("::Adapter<" in name) + ", general" * bool(GENERAL.search(name))
            kernel = functor[1] + kind
            registers = math.ceil(int(entry["registers"]) / GRANULE[backend]) * GRANULE[backend]
            found = [registers, int(entry["stack"]), int("launch_local_memory" not in name)]
            needs[kernel] = [max(pair) for pair in zip(found, needs.get(kernel, found))]
    return dict(sorted(needs.items()))


def faults(backend: str, needs: Needs, baseline: Needs) -> list[str]:
    found = [f"{name}: the compiler did not report it" for name in baseline if name not in needs]
    for name, figures in needs.items():
        limits = next(most for names, most in LIMITS[backend].items() if re.fullmatch(names, name))
        allowed = [min(pair) for pair in zip(limits, baseline.get(name, [0, 0, 0]))]
        if any(figure > most for figure, most in zip(figures, allowed)):
            found.append(f"{name}: needs {figures} of registers, stack and constant memory, not {allowed}")
    return found


def main(backend: str, log: str, *options: str) -> str:
    baseline = Path(__file__).with_name(f"{backend}-resources.json")
    needs = measure(backend, Path(log).read_text(errors="replace"))
    for name, (registers, stack, large) in needs.items():
        print(f"{name:36} {registers:4} registers {stack:6} bytes of stack" + ", a large functor" * large)
    if options == ("--update",):
        rows = (f"  {json.dumps(name)}: {figures}" for name, figures in needs.items())
        baseline.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    return "\n".join(faults(backend, needs, json.loads(baseline.read_text())))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) or 0)
