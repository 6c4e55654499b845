"""Many time steps at once: against stepping; periodic states, variants, estimates and failures."""
import numpy as np
from harness import DECAY, CommandTest

METHODS = ["waveform", "parabolic", "time-parallel", "space-time"]
SCHEMES = ["bdf1", "bdf2", "crank-nicolson"]


def problem(cells: str, field: str, time: str = "end = 0.23\nstep = 0.02") -> str:
    return f"[grid]\ncells = {cells}\n[fields.u]\n{field}\n[time]\n{time}\n"


MOVING = 'initial = "1 + x*(1 - x)"\nboundary.x_lower = { value = "1 + sin(9*t)/2" }\n'
RADIATING = 'boundary.x_upper = { flux = "2 + t - u^4/4" }\n'
SECOND = '\n[fields.v]\ndiffusion = 0.5\nsource = "u - u*v"\ninitial = "cos(3*x)^2"\n'

# The last step of each is a short one.
KINDS = {
    "walls of every kind": problem("[13, 11]\nperiodic = ['y']", MOVING + RADIATING + "diffusion = 1"),
    "nonlinear": problem("[67]", MOVING + 'diffusion = "1 + u^2"\nsource = "u*(2 - u) + cos(7*t + x)"'),
    "capacity": problem("[47]", MOVING + 'diffusion = 1\ncapacity = "1 + x + t + u^2"'),
    "storage": problem("[9, 10]", MOVING + 'diffusion = 1\nstorage = "(1 + t)*u + u^3"'),
    "no capacity in a part": problem("[40]", MOVING + 'diffusion = 1\ncapacity = "x < 0.5"'),
    "system": problem("[10, 9]", MOVING + 'diffusion = 1\nsource = "-u*v"' + SECOND),
    "3D": problem("[7, 6, 5]\nupper = [1, 0.9, 0.7]", MOVING + 'diffusion = 1\nsource = "y*z*t"'),
    "tensor": problem("[10, 9]", MOVING + "diffusion = [[1, 0.3], [0.3, 1]]"),
    "advection": problem("[12, 7]", MOVING + "diffusion = 1\nvelocity = [3, 1]"),
    "sphere": problem("[53]\ngeometry = 'spherical'", "diffusion = 1\ninitial = 1\n" + RADIATING),
    "one grid": problem("[5]", MOVING + "diffusion = 5"),
    "breaks": problem(
        "[41]",
        'diffusion = 1\nsource = "t < 0.1"\nboundary.all = { value = "t > 0.07" }',
        "end = 0.23\nstep = 0.02\nbreaks = [0.07, 0.1]",
    ),
}

# u = exp(-2 pi^2 t) sin(pi x) sin(pi y)
MODE = problem(
    "[32, 32]",
    'diffusion = 1\ninitial = "sin(pi*x)*sin(pi*y)"\nboundary.all = { value = 0 }',
    "end = 0.064\nstep = 0.002\nscheme = 'bdf1'",
)


class WindowTest(CommandTest):
    def states(self, text: str, *settings: str, **options) -> tuple[dict, np.ndarray]:
        """The summary, and all the snapshots in one array."""
        summary = self.solve(text, "output.file=u.npy", *settings, **options)
        return summary, np.array([np.load(self.folder / shot["file"]) for shot in summary["snapshots"]])

    def distance(self, first: np.ndarray, second: np.ndarray) -> float:
        return np.abs(first - second).max()


class AgainstStepping(WindowTest):
    def check(self, text: str, methods: list[str], *settings: str, window: int = 5) -> None:
        settings = ("solver.tolerance=1e-11", *settings)
        stepped, expected = self.states(text, *settings)
        for method in methods:
            with self.subTest(method):
                summary, found = self.states(
                    text, f"solver.method={method}", f"solver.window={window}", *settings
                )
                self.assertEqual((summary["method"], summary["steps"]), (method, stepped["steps"]))
                self.assertEqual(summary["rejected_steps"], 0)
                self.assertLess(self.distance(found, expected), 1e-8)

    def test_kinds_of_problem(self) -> None:
        for name, text in KINDS.items():
            for scheme in SCHEMES:
                # The trapezoidal rule's steps are too long here for the time-parallel method.
                methods = [m for m in METHODS if (m, scheme) != ("time-parallel", "crank-nicolson")]
                with self.subTest(name, scheme=scheme):
                    self.check(
                        text, methods, f"time.scheme={scheme}", "output.times=[0.01, 0.111, 0.2, 0.23]"
                    )

    def test_any_number_of_steps(self) -> None:
        for window in [1, 2, 11, 12, 1000]:
            with self.subTest(window=window):
                self.check(KINDS["nonlinear"], METHODS, "time.scheme=bdf2", window=window)

    def test_both_strategies(self) -> None:
        text = problem(
            "[40]", MOVING + "diffusion = 1", "end = 0.01\nstep = 0.0006\nscheme = 'crank-nicolson'"
        )
        expected = self.states(text, "solver.tolerance=1e-11")[1]
        cycles = []
        for strategy in "ab":
            summary, found = self.states(
                text,
                "solver.method=time-parallel",
                "solver.tolerance=1e-11",
                f"solver.window.strategy={strategy}",
            )
            self.assertLess(self.distance(found, expected), 1e-8)
            cycles.append(summary["cycles"])
        self.assertGreater(cycles[0], cycles[1])

    def test_given_starting_values(self) -> None:
        settings = [
            "time.step=0.125",
            "time.scheme=bdf2",
            "time.starting_values=initial",
            "grid.cells=[9, 8]",
        ]
        self.check(DECAY, ["waveform"], *settings)

    def test_default_accuracy_and_scheme(self) -> None:
        expected = self.states(KINDS["nonlinear"], "time.scheme=bdf2", "solver.tolerance=1e-12")[1]
        for method in METHODS:
            summary, found = self.states(KINDS["nonlinear"], f"solver.method={method}")
            self.assertIn("BDF2", summary["stages"])
            self.assertLess(self.distance(found, expected), 1e-7)

    def test_space_time_is_robust(self) -> None:
        for scheme in SCHEMES:
            for ratio in [1 / 64, 0.5, 64]:
                step = ratio / 64**2
                text = problem("[64]", MOVING + "diffusion = 1", f"end = {50 * step}\nstep = {step}")
                settings = ["solver.method=space-time", "solver.window=50", "solver.tolerance=1e-8"]
                with self.subTest(scheme, ratio=ratio):
                    self.assertLessEqual(self.solve(text, f"time.scheme={scheme}", *settings)["cycles"], 16)

    def test_newton_in_reserve(self) -> None:
        text = problem("[24, 24]", MOVING + 'diffusion = "if((x - 0.5)^2 + (y - 0.4)^2 < 0.04, 1e4, 1)"')
        expected = self.states(text, "time.scheme=bdf2", "solver.tolerance=1e-12")[1]
        summary, found = self.states(text, "solver.method=waveform")
        self.assertLess(self.distance(found, expected), 1e-7)
        self.assertIn("Newton's method", summary["warnings"][0])

    def test_launches_do_not_grow_with_the_window(self) -> None:
        """Those of a further sweep, that is. The coarsest grid is solved step by step."""
        extra = []
        for steps in [8, 32]:
            settings = ["solver.method=waveform", f"time.end={0.002 * steps}", "solver.window.cycles=1"]
            counts = [self.solve(MODE, *settings, f"solver.sweeps={n}")["launches"] for n in (1, 2)]
            extra.append(counts[1] - counts[0])
        self.assertEqual(extra[0], extra[1])


class Hackbusch(WindowTest):
    def test_variants(self) -> None:
        exact = self.states(MODE, "solver.tolerance=1e-12")[1]

        def error(*settings: str) -> float:
            """On the nodes of the second grid."""
            found = self.states(MODE, "solver.method=parabolic", *settings)[1]
            return self.distance(found[:, ::2, ::2], exact[:, ::2, ::2])

        start = error("solver.window={ cycles = 0, time_ratio = 4 }")
        long_steps = self.distance(self.states(MODE, "time.step=0.008")[1], exact)
        # Section 2.4: the start is the solution with the coarse grid's steps, and one cycle does much better.
        self.assertAlmostEqual(start / long_steps, 1, delta=0.1)
        third = error("solver.window.variant=3")
        self.assertLess(third, start / 5)
        self.assertLess(error("solver.window={ variant = 2, cycles = 2 }"), third / 20)
        self.assertLess(error("solver.window.variant=2", "solver.tolerance=1e-10"), 1e-9)
        plain = error("solver.window.cycles=1", "solver.nested_iteration=off")
        self.assertLess(error("solver.window.cycles=1"), plain / 20)

    def test_separate_errors(self) -> None:
        for scheme, step in [("bdf1", 0.002), ("bdf2", 0.002), ("crank-nicolson", 0.004)]:
            settings = [f"time.scheme={scheme}", f"time.step={step}"]
            window = "solver.window={ steps = 8, estimate_errors = true }"
            u = self.solve(MODE, *settings, "solver.method=parabolic", window)["fields"]["u"]
            # The grid's own decay rate gives the solution that has no error in time.
            in_space = np.exp(-0.064 * 8 * (32 * np.sin(np.pi / 64)) ** 2)
            with self.subTest(scheme):
                self.assertAlmostEqual(
                    u["space_error"] / (in_space - np.exp(-0.128 * np.pi**2)), 1, delta=0.1
                )
                self.assertAlmostEqual(u["time_error"] / abs(u["max"] - in_space), 1, delta=0.1)


class Periodic(WindowTest):
    HEATED = 'initial = 1\nboundary.x_lower = { flux = "5*(2 + sin(2*pi*t) - u)" }\n'

    def test_against_marching(self) -> None:
        kinds = {
            "linear": problem(
                "[9, 8]", self.HEATED + 'diffusion = 1\nsource = "y*cos(4*pi*t)"', "step = 0.125"
            ),
            "nonlinear": problem(
                "[37]",
                self.HEATED + 'diffusion = "u/8"\nstorage = "u/4 + u^2/16"\nsource = "-u/2"',
                "step = 0.1",
            ),
        }
        for name, text in kinds.items():
            for scheme in SCHEMES:
                settings = [f"time.scheme={scheme}", "solver.tolerance=1e-11"]
                late = self.states(text, *settings, "time.end=161", "output.times=[160, 160.5, 161]")[1]
                direct = ["time.period=1", "time.end=2", "output.times=[0, 0.5, 2]"]
                with self.subTest(name, scheme=scheme):
                    self.assertLess(self.distance(self.states(text, *settings, *direct)[1], late), 1e-7)

    def test_cycles_do_not_depend_on_the_length_of_the_transient(self) -> None:
        for capacity in [1, 1e3, 1e6]:
            field = self.HEATED + f"diffusion = 1\ncapacity = {capacity}"
            summary = self.solve(
                problem("[64]", field, "end = 1\nperiod = 1\nstep = 0.0625"), "output.probes=[[1]]"
            )
            self.assertLessEqual(summary["cycles"], 14)
        # The swing does not get through, so the far side has the mean.
        self.assertAlmostEqual(summary["fields"]["u"]["probes"][0], 2, delta=1e-6)

    def test_no_periodic_state(self) -> None:
        field = 'diffusion = 1\nsource = "9*exp(u)"\nboundary.all = { value = 0 }'
        summary = self.solve(
            problem("[40]", field, "end = 1\nperiod = 1\nstep = 0.1"), status="not_converged"
        )
        self.assertIn("periodic", summary["message"])
        self.assertEqual((summary["time"], summary["fields"]["u"]["max"]), (0, 0))


class Failures(WindowTest):
    def test_the_last_good_state_is_kept(self) -> None:
        for source in ["sqrt(0.13 - t)", "6*u^2"]:
            text = problem("[40]", f'diffusion = 1\ninitial = 1\nsource = "{source}"')
            for method in METHODS:
                with self.subTest(source, method=method):
                    failed = self.solve(
                        text, "time.scheme=bdf1", f"solver.method={method}", status="not_converged"
                    )
                    self.assertTrue(0.05 < failed["time"] < 0.15)
                    good = self.solve(text, "time.scheme=bdf1", f"time.end={failed['time']}")
                    self.assertAlmostEqual(
                        failed["fields"]["u"]["max"] / good["fields"]["u"]["max"], 1, delta=1e-6
                    )

    def test_bounds(self) -> None:
        text = problem("[40]", "diffusion = 1\ninitial = 1\nsource = -10\nminimum = 0")
        summary = self.solve(text, "solver.method=waveform", status="not_converged")
        self.assertEqual(summary["cause"], "out_of_bounds")
        self.assertAlmostEqual(summary["time"], 0.1)

    def test_refusals(self) -> None:
        for complaint, *settings in [
            ("needs a fixed time.step", "solver.method=waveform", "time.tolerance=1e-3"),
            ("bdf1, bdf2 and crank-nicolson", "solver.method=parabolic", "time.scheme=bdf3"),
            ("first order in time", "solver.method=waveform", "time.derivative=2"),
            ("no hierarchy", "solver.method=waveform", "solver.hierarchy=robust"),
            ("a window needs the method", "solver.window=8"),
            ("from 1 to 100000", "solver.method=waveform", "solver.window=2.5"),
            ("did you mean 'cycles'", "solver.method=waveform", "solver.window.cycle=2"),
            ("no strategy", "solver.method=waveform", "solver.window.strategy=a"),
            ("no window.variant", "solver.method=space-time", "solver.window.variant=2"),
            ("no tolerance", "solver.method=parabolic", "solver.window.variant=3", "solver.tolerance=1e-6"),
            ("whole number of steps", "time.period=0.063"),
            ("needs the method waveform", "time.period=0.064", "solver.method=newton"),
            ("no breaks", "time.period=0.064", "time.breaks=[0.01]"),
            ("fixes the level", "time.period=0.064", "fields.u.boundary.all={ flux = 0 }"),
        ]:
            with self.subTest(complaint):
                self.assertIn(complaint, self.solve(MODE, *settings, status="bad_input")["message"])

    def test_the_plan_has_the_window(self) -> None:
        path = self.write(MODE)
        plans = [
            self.summary("plan", path, "--set=solver.method=waveform", f"--set=solver.window={n}")
            for n in (8, 32)
        ]
        self.assertGreater(plans[1]["memory"]["window"], 3 * plans[0]["memory"]["window"])
        self.assertEqual(self.solve(MODE, "solver.method=waveform")["arena_bytes"], plans[1]["arena_bytes"])
        budget = ["solver.method=waveform", f"solver.memory={plans[0]['arena_bytes']}"]
        self.assertIn("a window of 8 steps", self.solve(MODE, *budget)["stages"])
        self.solve(MODE, *budget, "solver.window=32", status="out_of_memory")
