// The order in which the cycle visits its levels, from levels that only write down their calls.

#include <string>

#include "kiln/multigrid/detail/fas/fas_levels.hpp"
#include "support/catch.hpp"

namespace kiln::detail::cycle_order {

// A descent is written by its start: z from zero, c from the current iterate, i from the interpolated one.
// Then a is an ascent, r a restriction of the right-hand side, s sweeps alone, and X the coarsest solve.
class Recorder final : public Level {
 public:
  Recorder(std::string& log, int level, bool suffices) : log_(log), level_(level), suffices_(suffices) {}

  void update() override {}
  void descend(Start start) override { note("zci"[static_cast<int>(start)]); }
  Reduction ascend(const NormScaling* norm_scaling) override {
    return note(norm_scaling != nullptr ? 'A' : 'a');
  }
  void restrict_rhs() override { note('r'); }
  bool needs_no_coarser(Index /*slivers*/) override { return suffices_; }
  Reduction sweep_alone(Start /*start*/, const NormScaling* /*norm_scaling*/) override { return note('s'); }

 private:
  Reduction note(char call) {
    log_ += call + std::to_string(level_) + " ";
    return {};
  }

  std::string& log_;
  int level_;
  bool suffices_;
};

struct Recorded {
  std::string log;
  Levels levels;

  /// The cycle ends early at level `last`, if there is such a one.
  Recorded(Cycle cycle, int count, int last = -1) : levels(cycle, true) {
    for (int level = 0; level + 1 < count; ++level)
      levels.add(std::make_unique<Recorder>(log, level, level == last));
    levels.finish(std::make_unique<FasCoarsest>([this] { log += "X "; }));
    levels.update();
  }

  std::string cycle(Start start = Start::current, const NormScaling* norm_scaling = nullptr) {
    levels.cycle(start, norm_scaling);
    return log;
  }
};

TEST_CASE("A V-cycle goes down once, from zero on coarse grids, and measures only the finest") {
  const NormScaling scaling;
  CHECK(Recorded(Cycle::v, 4).cycle(Start::current, &scaling) == "c0 z1 z2 X a2 a1 A0 ");
  CHECK(Recorded(Cycle::v, 1).cycle() == "X ");
}

TEST_CASE("A W-cycle visits each level twice for one visit above, but for the coarsest") {
  // W(1) = z1 W(2) W(2) a1, where the second of a pair goes on from the first.
  CHECK(Recorded(Cycle::w, 4).cycle() ==
        "c0 "
        "z1 z2 X a2 c2 X a2 a1 "
        "c1 z2 X a2 c2 X a2 a1 "
        "a0 ");
}

TEST_CASE("An F-cycle follows each F-cycle below it by a V-cycle") {
  CHECK(Recorded(Cycle::f, 4).cycle() ==
        "c0 "
        "z1 z2 X a2 c2 X a2 a1 "
        "c1 z2 X a2 a1 "
        "a0 ");
}

TEST_CASE("Nested iteration solves on the coarsest grid and cycles on each finer one but the finest") {
  Recorded recorded(Cycle::v, 4);
  recorded.levels.nested_iteration();
  CHECK(recorded.log ==
        "r0 r1 r2 X "
        "i2 X a2 "
        "i1 z2 X a2 a1 ");
}

TEST_CASE("A level that needs no coarser one takes the place of the coarsest") {
  CHECK(Recorded(Cycle::w, 5, 2).cycle() == "c0 z1 s2 a1 c1 s2 a1 a0 ");
  CHECK(Recorded(Cycle::v, 5, 0).cycle() == "s0 ");
  Recorded recorded(Cycle::v, 5, 2);
  recorded.levels.nested_iteration();
  CHECK(recorded.log == "r0 r1 s2 i1 s2 a1 ");
}

}  // namespace kiln::detail::cycle_order
