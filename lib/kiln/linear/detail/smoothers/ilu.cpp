#include "kiln/linear/detail/smoothers/ilu.hpp"

#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln/linear/detail/smoothers/fronts.hpp"
#include "kiln/linear/detail/smoothers/ilu_factor.hpp"

namespace kiln::detail {
namespace {

// A host wants long runs and enough work to pay for a launch; a GPU wants as many threads as it can get.
IncompleteLu::Tile default_tile(int dim) {
  constexpr Index whole_row = Index{1} << 40;
  if (dim == 1) return {whole_row, 1, 1};
  if (KILN_GPU) return {1, 1, 1};
  return dim == 2 ? IncompleteLu::Tile{256, 32, 1} : IncompleteLu::Tile{whole_row, 16, 8};
}

// This rank's nodes as a grid of their own, without the couplings to other ranks.
System<double> own_part(System<double> system, Index corner) {
  const Box own = system.layout.box().owned();
  for (int d = 0; d < 3; ++d) {
    system.layout.nodes[d] = own.count[d];
    if (has_bit(system.layout.share.cut, d)) system.layout.periodic[d] = false;
  }
  system.layout.share = {};
  system.matrix = system.matrix.from(corner);
  system.x = system.x.from(corner);
  return system;
}

}  // namespace

IncompleteLu::IncompleteLu(const System<double>& system, int points, Executor& executor, Arena& arena)
    : system_(system),
      pattern_(points, system),
      executor_(executor),
      tile_(default_tile(system.layout.dim)),
      factors_(system.layout.take<double>(arena, "ILU factors",
                                          Index{pattern_.entries} * system.fields() * system.fields())),
      defect_(system.layout.take<double>(arena, "smoothers", system.fields())),
      change_(system.layout.take<double>(arena, "smoothers", system.fields())) {}

template <template <int> class Rows>
void IncompleteLu::run_in_order(const ConstFieldsView& from, Index cost) {
  const Layout& layout = system_.layout;
  if (layout.share.idle) return;
  const Index corner = layout.corner();
  const IluArrays arrays{own_part(system_, corner), pattern_, factors_.from(corner), from.from(corner),
                         change_.from(corner)};
  const int* nodes = arrays.system.layout.nodes;
  const Tiling tiling{
      system_.layout.dim, pattern_.skew, {nodes[0], nodes[1], nodes[2]}, {tile_[0], tile_[1], tile_[2]}};
  const int m = system_.fields();
  if (m == 1) return run_by_fronts(executor_, tiling, Rows<1>{{arrays}}, cost);
  run_by_fronts(executor_, tiling, Rows<max_fields>{{arrays}}, cost * m * m);
}

void IncompleteLu::factor() {
  run_in_order<IluFactor>(nullptr, Index{8} * pattern_.lower);
  forget_defect();
}

void IncompleteLu::start_from_zero() {
  Vectors<double>{executor_, system_.layout, system_.fields()}.combine(system_.x, 0, nullptr);
  state_ = State::at_zero;
}

void IncompleteLu::sweep() {
  run_in_order<IluForward>(defect(), Index{2} * pattern_.lower);
  run_in_order<IluBackward>(nullptr, Index{2} * pattern_.lower);
  fill_halo(executor_, system_.layout, system_.x, system_.fields());
  state_ = keeps_remainder() ? State::after_sweep : State::unknown;
}

ConstFieldsView IncompleteLu::defect() {
  if (state_ == State::at_zero) return system_.b;
  const Box nodes = system_.layout.box();
  if (state_ == State::after_sweep) {
    executor_.run(task(IluRemainder{{{system_, pattern_, factors_, change_, defect_}}}, nodes, 2));
  } else if (state_ == State::unknown) {
    executor_.run(task(Defect<double>{system_, defect_}, nodes, 2));
  }
  state_ = State::stored;
  return defect_;
}

}  // namespace kiln::detail
