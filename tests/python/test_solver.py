"""kiln.Solver, threads, Ctrl-C and the examples."""
import gc
import math
import multiprocessing
import os
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scratch import ROOT, WALLS, InScratchFolder, problem

import kiln

DECAY = problem(
    [4, 6],
    {"source": "-k*u", "initial": 1},
    parameters={"k": 1},
    time={"end": 1},
    quantities={"m": "mean(u)"},
)
# Hours of steps.
ENDLESS = problem([64, 64], {"diffusion": 1, "source": "x"}, time={"end": 1e6, "step": 1e-3})


class Solver(InScratchFolder):
    def test_steps_and_parameters(self):
        solver = kiln.Solver(DECAY)
        solver.step()
        self.assertTrue(0 < solver.time < 0.1)
        solver.advance(0.5)
        solver.set_parameter("k", 3)
        solver.solve()
        self.assertEqual((solver.time, solver.summary["time"], solver.stopped), (1, 1, False))
        self.assertAlmostEqual(solver.quantities["m"], math.exp(-2), 4)
        solver.reset()
        solver.solve()
        self.assertAlmostEqual(solver.probe("u", (0.3, 0.4)), math.exp(-3), 4)

    def test_fields_are_copies(self):
        solver = kiln.Solver(DECAY)
        x, y = np.meshgrid(*solver.nodes, indexing="ij")
        for values in (x + 2 * y, np.asfortranarray(x - y, "f4"), x > y, 3):
            solver["u"] = values
            np.testing.assert_array_equal(solver["u"], values)
        kept = solver["u"]
        solver["u"][:] = 7
        solver.solve()
        self.assertAlmostEqual(solver.quantities["m"], 3 / math.e, 4)
        del solver
        gc.collect()
        np.testing.assert_array_equal(kept, 3)

    def test_an_initial_array_serves_each_reset(self):
        start = np.full((5, 7), 2.0)
        solver = kiln.Solver(DECAY, {"fields.u.initial": start})
        start[:] = 0
        solver.solve()
        solver.reset()
        np.testing.assert_array_equal(solver["u"], 2)

    def test_a_steady_sweep(self):
        solver = kiln.Solver(problem([8], {"diffusion": "k", "boundary": WALLS}, parameters={"k": 1}))
        for k in (2, 0.1):
            solver.set_parameter("k", k)
            solver.solve()
            self.assertAlmostEqual(solver.inflow("u", "x_upper"), k)
        self.assertAlmostEqual(solver.summary["fields"]["u"]["inflow"]["x_lower"], -0.1)

    def test_a_sweep_over_many_orders_of_magnitude(self):
        u = {"diffusion": "k", "source": 1, "boundary": {"all": {"value": 0}}}
        solver = kiln.Solver(problem([32, 32], u, parameters={"k": 1}))
        found = []
        for k in (1, 1e-9, 1e3, 1e-12, 1e9):
            solver.set_parameter("k", k)
            solver.solve()
            found.append(k * solver.probe("u", [0.5, 0.5]))
        np.testing.assert_allclose(found, found[0], rtol=1e-5)

    def test_a_sweep_goes_on_after_a_failure(self):
        u = {"diffusion": 1, "source": "p*exp(u)", "boundary": {"all": {"value": 0}}}
        solver = kiln.Solver(problem([32], u, parameters={"p": 5}))
        self.assertRaises(kiln.NotConverged, solver.solve)
        solver.set_parameter("p", 1)
        solver.solve()
        self.assertAlmostEqual(solver.probe("u", 0.5), 0.14054, 3)

    def test_a_body_is_read_and_written_back(self):
        disc = {
            "grid.cells": [20, 20],
            "grid.domain": "(x - 0.5)^2 + (y - 0.5)^2 < 0.16",
            "fields.u.initial": "x^2",
        }
        solver = kiln.Solver(DECAY, disc)
        mean = solver.quantities["m"]
        for _ in range(50):
            solver["u"] = solver["u"]
        self.assertAlmostEqual(solver.quantities["m"], mean, 12)
        solver["u"] = 300 - 2 * solver["u"]
        self.assertAlmostEqual(solver.quantities["m"], 300 - 2 * mean, 10)
        solver["u"] = 1
        self.assertAlmostEqual(solver.quantities["m"], 1, 12)

    def test_pulses_beyond_the_end(self):
        table = {"q": ([0, 2, 2.001, 2.002, 9], [0, 0, 1000, 0, 0])}
        for source in ("1000*(2 < t < 2.001)", "100/sqrt(pi)*exp(-((t - 3)/0.01)^2)", "q(t)"):
            solver = kiln.Solver(
                problem([4], {"diffusion": 1, "source": source}, time={"end": 1}, tables=table)
            )
            for _ in range(2):
                solver.advance(5)
                self.assertAlmostEqual(solver["u"][0], 1, 3, source)
                solver.reset()

    def test_events_and_a_stop(self):
        solver = kiln.Solver(
            DECAY, {"events": [{"when": "m < 0.8", "set": {"k": 2}}], "time.stop": "m < 0.4"}
        )
        solver.solve()
        self.assertTrue(solver.stopped)
        self.assertAlmostEqual(solver.time, math.log(1.25) + math.log(2) / 2, 4)
        self.assertEqual([event["when"] for event in solver.summary["events"]], ["m < 0.8"])

    def test_a_refusal_leaves_it_usable(self):
        solver = kiln.Solver(DECAY)
        for words, misuse in (
            ("no field 'v'", lambda: solver["v"]),
            ("no parameter 'c'", lambda: solver.set_parameter("c", 1)),
            ("shape", lambda: solver.__setitem__("u", np.ones((7, 5)))),
            ("finite", lambda: solver.__setitem__("u", np.nan)),
            ("as many coordinates", lambda: solver.probe("u", [0.5])),
            ("outside", lambda: solver.probe("u", [0.5, 2])),
            ("-1", lambda: solver.advance(-1)),
            ("use kiln.run", lambda: kiln.Solver(ROOT / "configs" / "lid-driven-cavity.toml")),
        ):
            with self.subTest(words), self.assertRaisesRegex(kiln.BadInput, words):
                misuse()
        solver.solve()
        self.assertAlmostEqual(solver.quantities["m"], 1 / math.e, 4)

    def test_a_failure_stays_in_the_summary(self):
        solver = kiln.Solver(DECAY, {"fields.u.source": "9*u^2"})
        with self.assertRaises(kiln.NotConverged) as caught:
            solver.solve()
        self.assertAlmostEqual(caught.exception.summary["time"], 1 / 9, 3)
        self.assertEqual(solver.summary["status"], "not_converged")


def solve_in_child():
    try:
        kiln.run(DECAY)
    except kiln.Error as error:
        os._exit(7 if "spawn" in str(error) else 1)


class Threads(InScratchFolder):
    def interrupted(self, work, after=0.5):
        """Another thread sends the signal, so that one has gone on too."""
        self.addCleanup(
            signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler)
        )
        timer = threading.Timer(after, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT))
        with self.assertRaises(KeyboardInterrupt):
            timer.start()
            work()
        self.assertEqual(kiln.run(DECAY).summary["time"], 1)

    def test_ctrl_c_stops_a_run(self):
        self.interrupted(lambda: kiln.run(ENDLESS))

    def test_steps_go_on_after_it(self):
        solver = kiln.Solver(ENDLESS)
        self.interrupted(solver.solve)
        time = solver.time
        solver.step()
        self.assertAlmostEqual(solver.time, time + 1e-3)

    def test_it_leaves_a_checkpoint(self):
        for _ in range(2):
            self.interrupted(lambda: kiln.run(ENDLESS, {"checkpoint.file": "c.h5"}), 1)
            Path("c.h5").unlink()

    def test_any_thread_may_call(self):
        def mean(k):
            return kiln.run(DECAY, {"parameters.k": f"{k}*one"}, {"one": np.ones((4, 6))}).summary[
                "quantities"
            ]["m"]

        with ThreadPoolExecutor(4) as pool:
            np.testing.assert_allclose(list(pool.map(mean, range(8))), np.exp(-np.arange(8)), rtol=1e-3)

    def test_a_call_at_shutdown_does_not_hang(self):
        self.python(
            "-c",
            f"import kiln\nclass Model:\n  solver = kiln.Solver({DECAY})\n"
            "  def __del__(self): self.solver['u']\nmodel = Model()",
        )

    def test_a_fork_is_refused_and_does_not_hang(self):
        kiln.run(DECAY)
        child = multiprocessing.get_context("fork").Process(target=solve_in_child, daemon=True)
        child.start()
        child.join(60)
        self.assertEqual(child.exitcode, 7)


class Examples(InScratchFolder):
    def numbers(self, name, pattern):
        return [float(text) for text in re.findall(pattern, self.python(ROOT / "python" / "examples" / name))]

    def test_tortuosity(self):
        """Voxels make a sphere a little more of an obstacle."""
        np.testing.assert_allclose(self.numbers("tortuosity.py", r"tortuosity (\S+)"), [1.1], rtol=0.015)

    def test_fit(self):
        np.testing.assert_allclose(self.numbers("fit.py", r"h = (\S+)"), [2000], rtol=2e-3)

    def test_sweep(self):
        first, second = self.numbers("sweep.py", r": (\S+)")
        self.assertAlmostEqual(first, 3 / 30 * (1 - 1 / 30), 3)
        self.assertAlmostEqual(second, 3 / 30 * math.sqrt(2 / 3), delta=0.004)
        self.assertEqual(Path("effectiveness.png").read_bytes()[:4], b"\x89PNG")
