import unittest

from gpu_resources import Needs, faults, measure

# Of cuda_parallel_launch_local_memory<kiln::detail::PerNode<kiln::detail::Sweep>>.
KERNEL = "_Z33cuda_parallel_launch_local_memoryIN4kiln6detail7PerNodeINS1_5SweepEEEEvv"


def report(stack: int, registers: int) -> str:
    return (
        f"ptxas info    : Function properties for {KERNEL}\n"
        f"    {stack} bytes stack frame, 0 bytes spill stores, 0 bytes spill loads\n"
        f"ptxas info    : Used {registers} registers, used 0 barriers\n"
    )


class Gate(unittest.TestCase):
    def test_the_worst_instance_counts(self) -> None:
        self.assertEqual(measure("cuda", report(16, 90) + report(200, 40)), {"Sweep": [90, 200, 0]})
        large = report(0, 8).replace("33", "36").replace("local", "constant")
        self.assertEqual(measure("cuda", large), {"Sweep": [8, 0, 1]})

    def test_remarks_of_hipcc(self) -> None:
        lines = [f"Function Name: {KERNEL.replace('33cuda', '32hip')}", "SGPRs: 12", "VGPRs: 41", "AGPRs: 3"]
        lines += ["ScratchSize [bytes/lane]: 24", "VGPRs Spill: 7"]
        log = "".join(f"a.hpp:1:1: remark:     {line} [-Rpass-analysis]\n" for line in lines)
        self.assertEqual(measure("hip", log), {"Sweep": [44, 24, 0]})

    def test_growth_silence_and_a_new_kernel_fail(self) -> None:
        baseline = {"Sweep": [90, 200, 0]}
        self.assertEqual(faults("cuda", {"Sweep": [90, 100, 0]}, baseline), [])
        worse: list[Needs] = [{"Sweep": figures} for figures in ([91, 0, 0], [1, 208, 0], [1, 0, 1])]
        worse += [{}, {**baseline, "New": [8, 0, 0]}]
        for needs in worse:
            self.assertEqual(len(faults("cuda", needs, baseline)), 1)

    def test_no_baseline_lifts_a_limit(self) -> None:
        for needs in {"NodeRedBlack": [65, 0, 0]}, {"NodeRestrict": [8, 8, 0]}, {"Sweep": [8, 99999, 1]}:
            self.assertEqual(len(faults("cuda", needs, needs)), 1)
