"""What the scripts of this folder share: running programs on chosen cores, in turn, and printing tables."""
import json
import os
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

HERE = Path(__file__).resolve().parent
Summary = dict[str, Any]
Key = TypeVar("Key")


class Failed(Exception):
    """A program that could not be run, or did not succeed."""


def usable_cores() -> list[int]:
    return sorted(os.sched_getaffinity(0))


def positive(word: str) -> int:
    """For argparse."""
    if int(word) < 1:
        raise ValueError(word)
    return int(word)


def run_json(command: Sequence[str | Path], cores: int | None = None, **variables: str) -> Summary:
    """The JSON object that a program prints, with its `peak_bytes` unless it gives them itself.

    With `cores`, it runs on the first so many, with as many threads.
    """
    allowed = usable_cores()
    if cores is not None:
        variables["OMP_NUM_THREADS"] = str(cores)
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        os.sched_setaffinity(0, allowed[:cores])
        try:
            process = subprocess.Popen(command, stdout=output, stderr=errors, env=os.environ | variables)
        except OSError as error:
            raise Failed(f"cannot run {command[0]}: {error.strerror}") from error
        finally:
            os.sched_setaffinity(0, allowed)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        text, complaint = output.read(), errors.read().decode(errors="replace").strip()
    try:
        summary = json.loads(text)
    except ValueError:
        summary = {}
    if process.returncode != 0 or not summary:
        raise Failed(summary.get("message") or f"{command[0]} ended with {process.returncode}: {complaint}")
    return {"peak_bytes": 1024 * usage.ru_maxrss} | summary


def solve(
    kiln: str | Path, case: str, settings: Iterable[str], cores: int | None = None, profile: bool = False
) -> Summary:
    """`kiln run` on CASE.toml of this folder."""
    options = [f"--set={pair}" for pair in settings] + ["--profile"] * profile
    return run_json([kiln, "run", HERE / f"{case}.toml", "--json", *options], cores)


def grid(case: str, cells: int) -> str:
    """The setting for so many cells along each axis."""
    return f"grid.cells={[cells] * dimension(case)}"


def dimension(case: str) -> int:
    return 3 if case.endswith("-3d") else 2


def alternate(jobs: Mapping[Key, Callable[[], Summary]], rounds: int) -> dict[Key, list[Summary]]:
    """Runs each job once a round, so that a drift of the machine's speed meets them all alike."""
    results: dict[Key, list[Summary]] = {key: [] for key in jobs}
    for _ in range(rounds):
        for key, job in jobs.items():
            results[key].append(job())
    return results


def median(runs: Iterable[Summary], key: str = "seconds") -> float:
    return statistics.median(run[key] for run in runs)


def markdown(heads: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """A table whose first `left` columns are words, and the others numbers."""
    rule = "|" + "---|" * left + "--:|" * (len(heads) - left)
    head, *body = ("| " + " | ".join(cells) + " |" for cells in (heads, *rows))
    return "\n".join([head, rule, *body, ""])
