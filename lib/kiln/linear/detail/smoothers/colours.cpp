#include "kiln/linear/detail/smoothers/colours.hpp"

namespace kiln::detail {
namespace {

// One team of threads takes all steps, with a barrier between each two. The grid has no halo to fill.
template <class Kernel>
struct SweepsOfOneTeam {
  using Teams = Kokkos::TeamPolicy<ExecutionSpace>;
  Kernel kernel;
  Colours colours;
  int pairs[3];

  KOKKOS_INLINE_FUNCTION void operator()(const Teams::member_type& team) const {
    for (int step = 0; step < colours.steps(); ++step) {
      const Box box = colours.rows(step, {{0, 0, 0}, {pairs[0], pairs[1], pairs[2]}});
      const NumberedNodes nodes = NumberedNodes::of(box);
      const int size = box.count[0] * box.count[1] * box.count[2];
      for (int number = team.team_rank(); number < size; number += team.team_size())
        kernel.relax(nodes_of_colour(nodes[number], colours.red_or_black(step)));
      team.team_barrier();
    }
  }
};

}  // namespace

int SmallSweeps::launch(const Queue& queue, const void* sweeps, const Box& box, Reduction& /*totals*/) {
  const SmallSweeps& self = *static_cast<const SmallSweeps*>(sweeps);
  self.relaxation->with_node_kernel([&](auto kernel) {
    using Sweeps = SweepsOfOneTeam<decltype(kernel)>;
    Kokkos::parallel_for(RedBlack::label, typename Sweeps::Teams(queue.space, 1, Kokkos::AUTO),
                         Sweeps{kernel, self.colours, {box.count[0], box.count[1], box.count[2]}});
  });
  return 1;
}

}  // namespace kiln::detail
