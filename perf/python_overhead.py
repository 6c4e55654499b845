"""Prints what a repeated solve from Python costs beyond the solver's own time.

usage: PYTHONPATH=build/python python3 perf/python_overhead.py
"""

import time

import kiln

ROUNDS = 2000


def main() -> None:
    field = {"diffusion": 1, "source": "q", "boundary": {"all": {"value": 0}}}
    problem = {"parameters": {"q": 1}, "grid": {"cells": [16, 16]}, "fields": {"u": field}}
    solver = kiln.Solver(problem)
    start = time.perf_counter()
    for number in range(ROUNDS):
        solver.set_parameter("q", 1 + number % 7)
        solver.solve()
        solver["u"]
    own = solver.summary["seconds"]
    beyond = time.perf_counter() - start - own
    print(f"Solver: {1e3 * own / ROUNDS:.3f} ms of solving, {1e3 * beyond / ROUNDS:.3f} ms beyond")

    start = time.perf_counter()
    own = sum(kiln.run(problem).summary["seconds"] for _ in range(ROUNDS))
    beyond = time.perf_counter() - start - own
    print(f"run: {1e3 * own / ROUNDS:.3f} ms of set-up and solving, {1e3 * beyond / ROUNDS:.3f} ms beyond")


if __name__ == "__main__":
    main()
