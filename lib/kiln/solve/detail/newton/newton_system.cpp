#include "kiln/solve/detail/newton/newton_system.hpp"

#include <utility>

namespace kiln::detail {
namespace {

// A linear solve that needs more is better restarted from a new residual.
constexpr int most_cycles = 100;

bool within(double ratio, double factor) { return ratio <= factor && ratio * factor >= 1; }

}  // namespace

NewtonSystem::NewtonSystem(Equations& equations, const MultigridConfig& config, Arena& arena)
    : equations_(equations),
      coarse_grids_(equations),
      multigrid_(config, equations.executor(), arena, &coarse_grids_),
      root_of_nodes_(sqrt(static_cast<double>(config.layout.box().size()))) {
  reset_scales();
}

void NewtonSystem::reset_scales() {
  scaling_.row.fill(1);
  scaling_.column.fill(1);
  gain_ = 1;
}

double NewtonSystem::merit(const PerField& norms) const {
  double squares = 0;
  for (int field = 0; field < equations_.fields(); ++field)
    squares += square(scaling_.row[field] * norms[field]);
  return sqrt(squares);
}

PerField NewtonSystem::response(const std::array<PerField, max_fields>& blocks,
                                const PerField& changes) const {
  PerField result = {};
  for (int row = 0; row < equations_.fields(); ++row) {
    for (int column = 0; column < equations_.fields(); ++column)
      result[row] += blocks[row][column] * changes[column];
  }
  return result;
}

// The gain keeps the typical right-hand side within 1e-22 to 1e10, so that a float holds it and what a solve
// leaves of it.
const Residual& NewtonSystem::evaluate(const Equation& equation, const ConstFieldsView& u) {
  multigrid_.reclaim();
  for (int attempt = 0; attempt < 2; ++attempt) {
    PerField scale = scaling_.row;
    for (double& one : scale) one *= gain_;
    residual_ = equations_.residual(equation, u, multigrid_.rhs(), scale);
    const double typical = merit() / root_of_nodes_;
    if (typical == 0 || !is_finite(typical) || within(gain_ * typical * 1e6, 1e16)) break;
    gain_ = 1 / typical;
  }
  return residual_;
}

void NewtonSystem::linearise(const Equation& equation, const ConstFieldsView& u,
                             const PerField& least_diffusivity) {
  norms_ = equations_.norms(u);
  const auto assemble = [&] {
    jacobian_ = equations_.linearise(equation, u, multigrid_.matrix(), scaling_, least_diffusivity);
  };
  assemble();
  if (rescale()) {
    assemble();
    evaluate(equation, u);
  }
  coarse_grids_.linearise(equation, u, scaling_, least_diffusivity);
  const Gaps gaps = equations_.has_loose_pieces() ? Gaps::around_loose_pieces
                                                  : (equations_.has_gaps() ? Gaps::some : Gaps::none);
  multigrid_.update(gaps, equations_.shapes().census(0).cut * equations_.fields());
  if (point_.u != nullptr) keep_point(equation, u, least_diffusivity);
}

// The matrix holds row_f J_fg column_g, with column_f the size of field f over that of the first, and
// row_f = 1 / (column_f diagonal_f). Returns whether the scales have changed.
bool NewtonSystem::rescale() {
  const int fields = equations_.fields();
  PerField diagonal = {};
  PerField size = {};
  for (int field = 0; field < fields; ++field) {
    diagonal[field] = jacobian_.magnitude[field][field] > 0 ? jacobian_.magnitude[field][field] : 1;
    size[field] = max(norms_[field], residual_.norm[field] / diagonal[field]);
  }
  // A field that is zero and at rest takes its size from those that will drive it.
  for (int pass = 0; pass < fields; ++pass) {
    const PerField driven = response(jacobian_.magnitude, size);
    for (int field = 0; field < fields; ++field)
      size[field] = size[field] > 0 ? size[field] : driven[field] / diagonal[field];
  }
  // Nor is a field scaled up from what is left when those cancel.
  PerField sizes = size;
  for (int field = 0; field < fields; ++field) {
    const double own = std::exchange(sizes[field], 0);
    size[field] = max(own, 1e-3 * response(jacobian_.magnitude, sizes)[field] / diagonal[field]);
    sizes[field] = own;
  }
  double unit = 0;
  for (int field = 0; field < fields && unit == 0; ++field) unit = size[field];

  // A lone field only has to fit a float; a system's fields also have to weigh alike in norms.
  const double slack = fields == 1 ? 1e6 : 10;
  Scaling wanted = scaling_;
  bool changed = false;
  for (int field = 0; field < fields; ++field) {
    if (size[field] > 0) wanted.column[field] = size[field] / unit;
    wanted.row[field] = 1 / (diagonal[field] * wanted.column[field]);
    changed = changed || !within(wanted.row[field] / scaling_.row[field], slack) ||
              !within(wanted.column[field] / scaling_.column[field], slack);
  }
  if (changed) scaling_ = wanted;
  return changed;
}

LinearOutcome NewtonSystem::solve(double reduction, Start start, double lag) {
  solved_gain_ = gain_;
  const double diagonal = jacobian_.magnitude[0][0] * scaling_.row[0] * scaling_.column[0];
  return multigrid_.solve({reduction, gain_ * merit(), diagonal > 0 ? diagonal : 1, most_cycles, lag}, start);
}

void NewtonSystem::run_cycles(int count) {
  solved_gain_ = gain_;
  multigrid_.run_cycles(count);
}

Index NewtonSystem::worst_node(int field) {
  const MixedPrecisionArray rhs = multigrid_.rhs();
  Layout layout = equations_.layout();
  static_cast<Strides&>(layout) = rhs.layout;
  const Index at = field * layout.pitch;
  Executor& executor = equations_.executor();
  const Index node = rhs.single != nullptr
                         ? Vectors<float>{executor, layout, 1}.locate_largest(rhs.single.from(at)).where
                         : Vectors<double>{executor, layout, 1}.locate_largest(rhs.full.from(at)).where;
  return node < 0 ? 0 : node;
}

}  // namespace kiln::detail
