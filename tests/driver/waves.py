"""Problems whose solution is the plane wave u = 1 + sin(p)/2, with p = k . x + frequency t + 0.3."""
import math
from dataclasses import dataclass, field

from problems import AXES


@dataclass
class Wave:
    """`walls` has a letter for each side: v value, f flux, r radiating or p periodic."""

    walls: str
    steady: bool = True
    diffusion: tuple[str, str] = ("1 + u^2", "2*u")  # and its derivative by u
    terms: dict = field(default_factory=dict)  # further keys of the field
    balance: str = "0"  # what those add to the right side, in `w` (the solution), `wx`, `wxy`, `wt` ...
    cross: float = 0  # the xy entry of the diffusion
    grid: dict = field(default_factory=dict)
    frequency: float = 2

    @property
    def dim(self) -> int:
        return len(self.walls) // 2

    @property
    def numbers(self) -> list[float]:
        return [2 * math.pi if self.walls[2 * a] == "p" else (3, -2, 1.5)[a] for a in range(self.dim)]

    def value(self, point: list[float], t: float) -> float:
        return 1 + math.sin(sum(k * x for k, x in zip(self.numbers, point)) + self.frequency * t + 0.3) / 2

    def parameters(self) -> dict:
        named = list(zip(AXES, self.numbers))
        known = {
            "p": " + ".join(f"{k}*{x}" for x, k in named) + f" + {self.frequency}*t + 0.3",
            "w": "1 + sin(p)/2",
            "wt": 0 if self.steady else f"{self.frequency}*cos(p)/2",
            "D": self.diffusion[0].replace("u", "w"),
            "dD": self.diffusion[1].replace("u", "w"),
        }
        known.update({f"w{x}": f"{k}*cos(p)/2" for x, k in named})
        known.update({f"w{x}{y}": f"-({k * m})*sin(p)/2" for x, k in named for y, m in named})
        return known

    def wall(self, side: int) -> dict:
        if self.walls[side] == "v":
            return {"value": "w"}
        flux = f"D*w{AXES[side // 2]}"
        if self.cross and side < 4:
            flux += f" + {self.cross}*w{'yx'[side // 2]}"
        radiation = " + w^4 - u^4" if self.walls[side] == "r" else ""
        return {"flux": f"{2 * (side % 2) - 1}*({flux}){radiation}"}

    def tables(self, cells: int) -> dict:
        axes = AXES[: self.dim]
        spread = " + ".join(f"D*w{x}{x} + dD*w{x}^2" for x in axes)
        own = self.diffusion[0]
        u = {
            "diffusion": [[own, self.cross], [self.cross, own]] if self.cross else own,
            "initial": "w",
            "exact": "w",
            "boundary": {
                f"{AXES[side // 2]}_{('lower', 'upper')[side % 2]}": self.wall(side)
                for side, kind in enumerate(self.walls)
                if kind != "p"
            },
            **self.terms,
        }
        mixed = f" - 2*{self.cross}*wxy" if self.cross else ""
        u["source"] = f"wt - ({spread}){mixed} - ({self.balance}) + {self.terms.get('source', 0)}"
        periodic = [x for a, x in enumerate(axes) if self.walls[2 * a] == "p"]
        grid = {"cells": [cells] * self.dim, "periodic": periodic, **self.grid}
        return {"grid": grid, "u": u, "parameters": self.parameters()}
