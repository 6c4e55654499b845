import unittest

from gpu_resources import Needs, faults, measure

# Of cuda_parallel_launch<kiln::detail::PerNode<kiln::detail::Sweep>>.
KERNEL = "_Z20cuda_parallel_launchIN4kiln6detail7PerNodeINS1_5SweepEEEEvv"


def report(stack: int, registers: int) -> str:
    return (
        f"ptxas info    : Function properties for {KERNEL}\n"
        f"    {stack} bytes stack frame, 0 bytes spill stores, 0 bytes spill loads\n"
        f"ptxas info    : Used {registers} registers, used 0 barriers\n"
    )


class Gate(unittest.TestCase):
    def test_the_worst_instance_counts(self) -> None:
        self.assertEqual(measure(report(16, 90) + report(200, 40)), {"Sweep": [90, 200]})

    def test_growth_silence_and_a_new_kernel_fail(self) -> None:
        baseline = {"Sweep": [90, 200]}
        self.assertEqual(faults({"Sweep": [90, 100]}, baseline), [])
        worse: list[Needs] = [{"Sweep": [91, 0]}, {"Sweep": [1, 208]}, {}, {**baseline, "New": [8, 0]}]
        for needs in worse:
            self.assertEqual(len(faults(needs, baseline)), 1)
