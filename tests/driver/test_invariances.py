"""What must not change an answer: an offset, a scale, and where a pulse or a layer lies. Cases are seeded."""
import math
import random

from problems import AXES, ProblemTest, each_axis, ends, on_axis


def slab(name: str, start: float, width: float) -> str:
    return f"({name} > {start!r})*({name} < {start + width!r})"


def thin(cells: list[int], axis: int, count: int) -> list[int]:
    return on_axis(cells, axis, count, 4)


class Fields(ProblemTest):
    def transient(self, seed: int, offset: float, scale: float) -> tuple[list[float], int]:
        """The probes of a random problem in (u - offset) / scale, and its steps."""
        draw = random.Random(seed)
        dim = draw.choice([1, 1, 2])
        w = f"((u - {offset!r})/{scale!r})"
        wave = f"{offset!r} + {scale!r}*sin({draw.uniform(3, 30)}*t)"
        u = {
            "diffusion": draw.choice(["0.3", "0.1 + x", f"0.2 + 0.1*{w}^2"]),
            "source": f"{scale!r}*({draw.uniform(0, 2)}*x - {draw.uniform(0, 3)}*{w})",
            "initial": f"{offset!r} + {scale!r}*{draw.uniform(0, 1)}*sin(pi*x)",
            "boundary": {"x_lower": {"value": wave}},
        }
        probes = [[x] + [0.5] * (dim - 1) for x in (0.1, 0.4, 1)]
        run = self.problem([24] * dim, u, time={"end": 1}, output={"probes": probes})
        return [(value - offset) / scale for value in run["u"]["probes"]], run["steps"]

    def agree(self, seed: int, offset: float, scale: float) -> None:
        with self.subTest(seed=seed, offset=offset, scale=scale):
            plain, plain_steps = self.transient(seed, 0, 1)
            changed, steps = self.transient(seed, offset, scale)
            for one, other in zip(plain, changed):
                self.assertAlmostEqual(one, other, delta=5e-5)
            self.assertLess(abs(math.log(steps / plain_steps)), math.log(1.5))

    def test_an_offset(self) -> None:
        for seed in range(12):
            self.agree(seed, random.Random(seed).choice([-1, 1]) * 10 ** (1 + seed % 5), 1)

    def test_a_scale(self) -> None:
        for seed in range(12):
            self.agree(seed, 0, 10 ** random.Random(seed).uniform(-12, 12))

    def test_millikelvins(self) -> None:
        for seed in range(4):
            self.agree(seed, 300, 1e-3)


class Pulses(ProblemTest):
    def test_energy_wherever_it_lies(self) -> None:
        draw = random.Random(1)
        for trial in range(16):
            at, width = draw.uniform(0.05, 0.9), 10 ** draw.uniform(-6, -3)
            s = f"((t - {at!r})/{width!r})"
            shape, area = [
                (slab("t", at, width), 1),
                (f"exp(-{s}^2)", math.sqrt(math.pi)),
                (f"max(0, 1 - abs({s}))", 1),
                (f"(1 - tanh({s})^2)", 2),
            ][trial % 4]
            power = f"{shape}/{width * area!r}"
            heat = {"source": power} if trial % 8 < 4 else {"boundary": {"x_upper": {"flux": power}}}
            with self.subTest(shape):
                run = self.problem([8] * (1 + trial % 3), {"diffusion": 1} | heat, time={"end": 1})
                self.assertAlmostEqual(run["u"]["integral"], 1, delta=1e-3)

    def test_a_spike_on_top_of_a_broad_pulse(self) -> None:
        for height, width in [(0.5, 1e-4), (0.05, 1e-3)]:
            # As a product, the two have one top, which is broad at half its height.
            source = f"(1 - 4*(t - 0.5)^2)*(1 + {height}*exp(-((t - 0.5)/{width})^2))"
            with self.subTest(source):
                u = {"diffusion": 1, "source": source}
                run = self.problem([8], u, time={"end": 1, "tolerance": 1e-8})
                spike = height * width * math.sqrt(math.pi)
                self.assertAlmostEqual(run["u"]["integral"], 2 / 3 + spike, delta=0.02 * spike)


class Layers(ProblemTest):
    def test_resistance_wherever_it_lies(self) -> None:
        draw = random.Random(2)
        for cells, axis, name in list(each_axis()) * 3:
            start, width = draw.uniform(0.01, 0.8), 10 ** draw.uniform(-5, -1)
            k = 10 ** draw.uniform(-5, 3)
            u = {"diffusion": f"if({slab(name, start, width)}, {k!r}, 1)", "boundary": ends(name, 0, 1)}
            with self.subTest(u=u, dim=len(cells)):
                flow = self.problem(thin(cells, axis, 21), u)["u"]["inflow"][f"{name}_upper"]
                self.assertAlmostEqual(flow * (1 - width + width / k), 1, delta=1e-6)

    def test_conductance_wherever_it_lies(self) -> None:
        draw = random.Random(3)
        for cells, axis, name in list(each_axis(2)) * 3:
            start, width = draw.uniform(0.01, 0.6), 10 ** draw.uniform(-3, -0.5)
            k = 10 ** draw.uniform(-4, 4)
            along = AXES[(axis + 1) % len(cells)]
            u = {"diffusion": f"if({slab(name, start, width)}, {k!r}, 1)", "boundary": ends(along, 0, 1)}
            with self.subTest(u=u, dim=len(cells)):
                flow = self.problem([13] * len(cells), u)["u"]["inflow"][f"{along}_upper"]
                self.assertAlmostEqual(flow / (1 - width + width * k), 1, delta=1e-6)

    def test_a_source_and_an_initial_state_wherever_they_lie(self) -> None:
        draw = random.Random(4)
        for cells, axis, name in each_axis():
            widths = [10 ** draw.uniform(-5, -1) for _ in range(2)]
            source, initial = (f"{slab(name, draw.uniform(0, 0.8), w)}/{w!r}" for w in widths)
            u = {"diffusion": 1, "source": source, "initial": initial}
            with self.subTest(u=u, dim=len(cells)):
                run = self.problem(thin(cells, axis, 10), u, time={"end": 1})
                self.assertAlmostEqual(run["u"]["integral"], 2, delta=1e-5)
