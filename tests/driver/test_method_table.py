"""Each method, crossed with each option that it may not support, gives the plan or the refusal on record."""
from pathlib import Path

from harness import CommandTest

RECORD = Path(__file__).with_name("method_table.txt")
PROBLEM = '[grid]\ncells = [16, 16]\n[fields.u]\ndiffusion = "1 + u^2"\nboundary.all = { value = 1 }\n'
NAMED = "auto newton adi fas chebyshev richardson waveform parabolic time-parallel space-time".split()
METHODS = {name: [f"solver.method={name}"] for name in NAMED}
METHODS["adi"] += ["time.scheme=bdf4"]
METHODS |= {"rkc": ["time.scheme=rkc"], "tau": ["solver.tau.cycles=2"], "period": ["time.period=8"]}
STEPS = ["time.end=8", "time.step=1"]
VARIANTS = {
    "steps": STEPS,
    "steady": [],
    "adaptive": ["time.end=8"],
    "order 4": [*STEPS, "solver.order=4"],
    "hierarchy": [*STEPS, "solver.hierarchy=light"],
    "krylov": [*STEPS, "solver.krylov=true"],
    "fixed work": [*STEPS, "solver.fixed_work={iterations=1,cycles=2}"],
    "radius": [*STEPS, "time.spectral_radius=1e4"],
    "ranks": STEPS,
}


class MethodTable(CommandTest):
    def outcome(self, method: str, variant: str) -> str:
        settings = METHODS[method] + VARIANTS[variant]
        if variant == "steady":
            settings = [each for each in settings if not each.startswith("time.")]
        words = [f"--set={each}" for each in settings] + ["--ranks=4"] * (variant == "ranks")
        plan = self.summary("plan", self.write(PROBLEM), *words, status=None)
        found = f"{plan['method']}: {plan['stages']}" if plan["status"] == "ok" else plan["message"]
        return f"{method}, {variant} -> {found}"

    def test_plans_and_refusals(self) -> None:
        found = [self.outcome(method, variant) for method in METHODS for variant in VARIANTS]
        self.assertEqual(found, RECORD.read_text(encoding="utf-8").splitlines())
