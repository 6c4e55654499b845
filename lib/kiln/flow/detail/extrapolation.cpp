#include "kiln/flow/detail/extrapolation.hpp"

#include "kiln/core/detail/require.hpp"

namespace kiln::detail::flow {
namespace {

constexpr int fewest_cells = 8;
// No coarse point of a staggered grid is a fine one. The operator takes two derivatives of the error of
// interpolating there, so an error of h^4 in the defect needs quintics.
constexpr Rules quintic = {polynomial<6>, inner_polynomial<6>};
// A correction that made or lost fluid at a singular corner would spoil the whole flow at first order.
constexpr Rules conserving = {polynomial<4>, split};

Cells halved(Cells cells) {
  for (int& count : cells.count) count /= 2;
  return cells;
}

}  // namespace

void Extrapolation::check(const Cells& cells) {
  const auto nearest = [&](int a) { return imax(fewest_cells, cells.count[a] + cells.count[a] % 2); };
  require(nearest(0) == cells.count[0] && nearest(1) == cells.count[1],
          "order 4 needs a grid that can be halved, with at least %d cells along each axis; the "
          "nearest to [%d, %d] is [%d, %d]",
          fewest_cells, cells.count[0], cells.count[1], nearest(0), nearest(1));
}

Extrapolation::Extrapolation(Staggered& fine, double viscosity, Arena& arena)
    : fine_(fine),
      coarse_(halved(fine.cells), viscosity, fine.executor, arena),
      state_down_(fine, fine.stored, coarse_, coarse_.stored, quintic, arena),
      force_down_(fine, fine.unknown, coarse_, coarse_.unknown, quintic, arena),
      defect_down_(fine, fine.unknown, coarse_, coarse_.unknown, averaging, arena),
      up_(coarse_, coarse_.unknown, fine, fine.unknown, conserving, arena) {}

// d_h -= P (d_2h(R u) - r d_h) / 3, with the quintic R, the average r and the conserving P.
// The fine defect is of size h^2 itself, so averaging it is accurate enough, and keeps what the smoother
// has left in it from passing for a smooth error.
void Extrapolation::correct_defect() {
  state_down_.apply(fine_.state, coarse_.state);
  coarse_.find_central_defect(coarse_.rhs, 4);
  defect_down_.apply(fine_.defect, coarse_.defect, -1, true);
  up_.apply(coarse_.defect, fine_.defect, -1.0 / 3, true);
}

}  // namespace kiln::detail::flow
