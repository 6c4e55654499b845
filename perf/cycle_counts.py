"""Prints the table of docs/convergence.md: cycles on default settings, by kind of problem and size.

usage: cycle_counts.py KILN
"""
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

SIZES = [[64, 64], [257, 251], [512, 512], [16, 16, 16], [48, 48, 48]]
HIERARCHIES = ("geometric", "light", "robust")
ZERO = "boundary.all = { value = 0 }"
ENDS = "boundary.x_lower = { value = 0 }\nboundary.x_upper = { value = 1 }"
# Each kind is the lines for [grid] and those for [fields.u]. What stands in «» is for 3D only.
KINDS = {
    "Poisson": ("", f"diffusion = 1\nsource = 1\n{ZERO}"),
    "smooth coefficient, 1 to 19": ("", f'diffusion = "10 + 9*sin(2*pi*x)*sin(2*pi*y)"\nsource = 1\n{ZERO}'),
    "periodic, singular": (
        'periodic = ["x", "y"«, "z"»]',
        'diffusion = 1\nsource = "sin(2*pi*x)*cos(4*pi*y)"',
    ),
    "anisotropy 100": ("", f"diffusion = [1, 100«, 1»]\nsource = 1\n{ZERO}"),
    "anisotropy 1e6, turning": ("", f'diffusion = ["10^(6*y - 3)", "10^(3 - 6*x)"«, 1»]\nsource = 1\n{ZERO}'),
    "tensor, ratio 1e6 at 37 degrees": (
        "",
        f"diffusion = [[640001, 480000«, 0»], [480000, 360001«, 0»]«, [0, 0, 1]»]\nsource = 1\n{ZERO}",
    ),
    "layers, jump 1e6": ("", f'diffusion = "if(x < 0.35, 1, 1e6)"\n{ENDS}'),
    "inclusions, jump 1e6": (
        "",
        f'diffusion = "1 + 1e6*(cos(6*pi*x) < 0)*(cos(6*pi*y) < 0)«*(cos(6*pi*z) < 0)»"\n{ENDS}',
    ),
    "random blocks, 1e-3 to 1e3": (
        "",
        f'diffusion = "10^(3*sin(1e3*floor(13*x + 1)*floor(11*y + 1)« + 77*floor(7*z)^2»))"\n{ENDS}',
    ),
    "through-flow, Peclet 1e6": ("", f"diffusion = 1e-6\nvelocity = [1, 0.6«, 0.3»]\nsource = 1\n{ZERO}"),
    "closed vortex, Peclet 1e3": (
        "",
        f'diffusion = 1e-3\nvelocity = ["sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"«, 0»]\n{ENDS}',
    ),
    "graded 5000:1 on x and y": (
        'nodes.x = "sinh(9*s)/sinh(9)"\nnodes.y = "sinh(9*s)/sinh(9)"',
        f"diffusion = 1\nsource = 1\n{ZERO}",
    ),
    "ball, centre and poles included": (
        'geometry = "spherical"\nupper = [1, "pi"«, "2*pi"»]«\nperiodic = ["z"]»',
        f'diffusion = 1\nsource = "1 + x*cos(y)"\n{ZERO}',
    ),
    "nonlinear: 1 + u^2": ("", f'diffusion = "1 + u^2"\nsource = 20\n{ZERO}'),
    "degenerate: Laplace(u^5), from 0": ("", f'potential = "u^5"\n{ENDS}'),
    "Bratu at 6.8 (the square folds at 6.808)": ("", f'diffusion = 1\nsource = "6.8*exp(u)"\n{ZERO}'),
}


def run(kiln: str, cells: list[int], grid: str, field: str) -> tuple[int, str]:
    """The cycles, and the hierarchy that was chosen."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kind.toml")
        text = f"[grid]\ncells = {cells}\n{grid}\n[fields.u]\n{field}\n"
        path.write_text(re.sub("«(.*?)»", r"\1" if len(cells) == 3 else "", text, flags=re.DOTALL))
        summary = json.loads(
            subprocess.run([kiln, "run", path, "--json"], capture_output=True, check=False).stdout
        )
    if summary["status"] != "ok":
        sys.exit(f"{cells}\n{field}\n{summary['message']}")
    return summary["cycles"], next(name for name in HIERARCHIES if name in summary["stages"])


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print("| kind | hierarchy | " + " | ".join(" x ".join(map(str, cells)) for cells in SIZES) + " |")
    print("|---|---|" + "--:|" * len(SIZES))
    for name, (grid, field) in KINDS.items():
        runs = [run(sys.argv[1], cells, grid, field) for cells in SIZES]
        hierarchy = ", ".join(sorted({chosen for _, chosen in runs}))
        print(f"| {name} | {hierarchy} | " + " | ".join(str(cycles) for cycles, _ in runs) + " |", flush=True)


if __name__ == "__main__":
    main()
