"""The command line, the summary and the exit codes."""
import math
import os
import pty

from harness import DECAY, CommandTest
from manual import ROOT


class CommandLine(CommandTest):
    def test_help_and_version(self) -> None:
        for arguments, wanted in [
            (["--help"], "Examples"),
            (["run", "--help"], "--set"),
            (["--version"], r"^kiln \d+\.\d+\.\d+\n$"),
        ]:
            process = self.kiln(*arguments)
            self.assertEqual(process.returncode, 0)
            self.assertRegex(process.stdout, wanted)
            self.assertRegex(self.summary(*arguments)["message"] + "\n", wanted)

    def test_the_build_checks_itself(self) -> None:
        rows = [row.split() for row in self.summary("check")["message"].splitlines()[2:]]
        self.assertEqual(len(rows), 8)
        for *_, error, bound, _, _, _, verdict in rows:
            self.assertTrue(0 < float(error) <= float(bound) and verdict == "ok")

    def test_every_misuse_gives_json(self) -> None:
        name = self.write(DECAY)
        misuses: list[tuple[list, str]] = [
            ([], "expected 'run FILE'"),
            (["run"], "FILE is required"),
            (["rnu", name], "did you mean 'run'"),
            (["run", name, "--jsno"], "did you mean '--json'"),
            (["run", name, "--kokkos-threads=1"], "unknown option"),
            (["run", name, "other.toml"], "other.toml"),
            (["run", name, "--set"], "--set"),
            (["run", "absent.toml"], "absent.toml: cannot be read"),
            (["run", "."], ".: cannot be read"),
            (["run", b"\xff.toml"], "\ufffd.toml: cannot be read"),
            (["plan", name, "--set", "grid.cells=[0]"], "--set grid.cells=[0]: "),
        ]
        for arguments, cause in misuses:
            with self.subTest(arguments):
                self.assertIn(cause, self.summary(*arguments, status="bad_input")["message"])

    def test_an_error_goes_to_standard_error(self) -> None:
        process = self.kiln("run", self.write("grid.cells = [4]\n[fields.u]\nsorce = 1"))
        self.assertEqual((process.returncode, process.stdout), (2, ""))
        self.assertEqual(process.stderr, "p.toml:3: fields.u: unknown key 'sorce'; did you mean 'source'?\n")

    def test_options_may_precede_the_file(self) -> None:
        summary = self.summary(
            "plan", "--set", "grid.cells=[3,3]", "--set", "grid.cells=[5,3]", self.write(DECAY)
        )
        self.assertEqual(summary["unknowns"], 8)

    def test_a_pipe_gets_the_summary_and_nothing_else(self) -> None:
        environment = {key: value for key, value in os.environ.items() if key != "OMP_PROC_BIND"}
        process = self.kiln("run", self.write(DECAY), env=environment)
        self.assertRegex(process.stdout, r"(?s)^method .*\nu +min 0\.367879.*max error")
        self.assertEqual(process.stderr, "")

    def test_a_terminal_gets_a_progress_bar(self) -> None:
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        self.solve(DECAY, stderr=terminal)
        self.assertRegex(os.read(screen, 4096), rb"\[ +\] +0%  t = 0")

    def test_a_terminal_sees_a_steady_solve_go_on(self) -> None:
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        self.solve(DECAY.split("[time]")[0], stderr=terminal)
        self.assertIn(b"steady state: cycle 1, Newton iteration 1", os.read(screen, 4096))

    def test_a_lost_summary_is_a_failure(self) -> None:
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        process = self.kiln("run", self.write(DECAY), stdout=writer)
        self.assertEqual(process.returncode, 5)
        self.assertIn("cannot write the summary", process.stderr)

    def test_encodings_give_the_same_answer(self) -> None:
        wanted = self.solve(DECAY)["fields"]
        for encoding in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]:
            (self.folder / "p.toml").write_text("# 20 \u00b0C" + DECAY, encoding=encoding, newline="\r\n")
            self.assertEqual(self.summary("run", "p.toml")["fields"], wanted, encoding)


class Summary(CommandTest):
    def test_figures(self) -> None:
        summary = self.solve(DECAY, "output.probes=[[0.3, 0.6], [1, 1]]")
        self.assertEqual((summary["time"], summary["unknowns"], summary["method"]), (1, 15, "newton"))
        self.assertGreaterEqual(summary["steps"], 16)
        self.assertGreater(summary["seconds"], 0)
        u = summary["fields"]["u"]
        for value, wanted in zip([u["min"], u["max"], u["integral"], *u["probes"]], [1, 4, 2.5, 2.5, 4]):
            self.assertAlmostEqual(value, wanted / math.e, delta=1e-6)
        self.assertLess(u["max_error"], 1e-6)

    def test_plan_promises_what_run_takes(self) -> None:
        run = self.solve(DECAY)
        plan = self.summary("plan", "p.toml")
        for key in ["method", "stages", "levels", "unknowns", "arena_bytes", "memory"]:
            self.assertEqual(plan[key], run[key])
        self.assertEqual(sum(plan["memory"].values()), plan["arena_bytes"])
        self.assertNotIn("fields", plan)

    def test_a_plan_does_without_kokkos(self) -> None:
        # This stops Kokkos from starting, as the want of a GPU does on a login node.
        broken = {**os.environ, "KOKKOS_NUM_THREADS": "many"}
        self.assertNotEqual(self.kiln("run", self.write(DECAY), env=broken).returncode, 0)
        files = sorted((ROOT / "configs").glob("*.toml"))
        self.assertTrue(files)
        for path in files:
            with self.subTest(path.name):
                self.assertGreater(self.summary("plan", path, env=broken)["arena_bytes"], 0)

    def test_out_of_memory_says_what_is_needed(self) -> None:
        name = self.write(DECAY)
        for action in ["plan", "run"]:
            summary = self.summary(action, name, "--set", "solver.memory=1 KiB", status="out_of_memory")
            self.assertIn(f"{summary['arena_bytes']} bytes", summary["message"])
            self.summary(action, name, "--set", f"solver.memory={summary['arena_bytes']}")

    def test_a_failed_run_reports_its_last_good_state(self) -> None:
        text = "grid.cells = [4]\ntime.end = 2\nfields.u.source = 'if(t < 1, 1, sqrt(-t))'"
        summary = self.solve(text, status="not_converged")
        self.assertEqual(summary["cause"], "not_finite")
        self.assertTrue(summary["message"].startswith("p.toml: "))
        self.assertAlmostEqual(summary["time"], 1, delta=0.13)
        self.assertAlmostEqual(summary["fields"]["u"]["max"], summary["time"], delta=1e-5)

    def test_a_figure_that_is_not_finite_is_null(self) -> None:
        self.assertIsNone(self.solve(DECAY, "fields.u.exact=sqrt(x - 0.5)")["fields"]["u"]["max_error"])

    def test_derivatives_in_a_source(self) -> None:
        # The derivatives of this solution are (1, 2) exp(-t), so the terms cancel.
        for cells in ["[6, 4]", "[4, 40]"]:
            summary = self.solve(
                DECAY,
                "fields.u.source=-u + u_y^2 - 4*u_x^2",
                f"grid.cells={cells}",
                "grid.nodes.y=s*(1 + s)/2",
            )
            self.assertLess(summary["fields"]["u"]["max_error"], 1e-6)
