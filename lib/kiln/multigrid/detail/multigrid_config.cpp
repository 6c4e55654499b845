#include "kiln/multigrid/detail/multigrid_config.hpp"

#include "kiln/core/detail/require.hpp"
#include "kiln/multigrid/detail/cycle.hpp"

namespace kiln::detail {
namespace {

void check_ilu(const MultigridOptions& options) {
  const IluOptions& ilu = options.ilu;
  require(options.sweeps == 0,
          "sweeps is %d; the ilu hierarchy takes ilu.pre_sweeps and ilu.post_sweeps instead", options.sweeps);
  require(ilu.pattern == 5 || ilu.pattern == 7 || ilu.pattern == 9, "ilu.pattern is %d; it takes 5, 7 or 9",
          ilu.pattern);
  require(ilu.pre_sweeps >= 0, "ilu.pre_sweeps is %d; it cannot be negative", ilu.pre_sweeps);
  require(ilu.post_sweeps >= (ilu.pre_sweeps == 0 ? 1 : 0),
          "ilu.post_sweeps is %d; it cannot be negative, and a cycle needs a sweep before or after the "
          "coarse grid",
          ilu.post_sweeps);
  require(ilu.levels == 0 || ilu.levels > 1, "ilu.levels is %d; it takes 2 or more, or 0 for all",
          ilu.levels);
  require(ilu.coarsest_sweeps >= 0, "ilu.coarsest_sweeps is %d; it cannot be negative", ilu.coarsest_sweeps);
}

std::string describe_ilu(const IluOptions& ilu, Cycle cycle) {
  std::string text = "re-discretised multigrid " + cycle_name(cycle, ilu.pre_sweeps, ilu.post_sweeps) + ", ";
  text += ilu.transfer == Transfer::nine_point ? "9-point transfers, " : "7-point transfers, ";
  if (ilu.coarsest_sweeps > 0) text += std::to_string(ilu.coarsest_sweeps) + "-sweep coarsest solve, ";
  return text + "ILU-" + std::to_string(ilu.pattern);
}

}  // namespace

void MultigridConfig::choose(const MultigridOptions& options, Hierarchy preferred, bool wants_krylov) {
  require(options.sweeps >= 0 && options.sweeps <= most_sweeps, "sweeps is %d; it takes 1 to %d",
          options.sweeps, most_sweeps);
  hierarchy = options.hierarchy == Hierarchy::automatic ? preferred : options.hierarchy;
  const bool incomplete = hierarchy == Hierarchy::ilu;
  if (incomplete) check_ilu(options);
  ilu = options.ilu;
  const bool light = hierarchy == Hierarchy::light;
  const bool robust = incomplete ? preferred != Hierarchy::geometric : hierarchy == Hierarchy::robust;
  require(hierarchy != Hierarchy::geometric || !pattern.corners,
          "the geometric hierarchy takes no couplings across corners, which "
          "tensors and neighbourhood functions have; use the light or the robust one");
  const auto chosen = [](Choice choice, bool otherwise) {
    return choice == Choice::automatic ? otherwise : choice == Choice::on;
  };
  cycle = options.cycle;
  sweeps = options.sweeps > 0 ? options.sweeps : (robust ? 1 : 2);
  spares_sweeps = options.sweeps == 0;
  // Krylov needs the same preconditioner from its first step on, so it excludes nested iteration.
  const bool krylov =
      chosen(options.krylov, (robust || light || wants_krylov) && options.nested_iteration != Choice::on);
  require(!krylov || options.nested_iteration != Choice::on, "nested_iteration and krylov cannot both be on");
  // Conjugate gradients need a symmetric cycle, and keep one direction; GCR keeps more for harder matrices.
  definite = definite && (robust || light) && cycle != Cycle::f &&
             (!incomplete || ilu.pre_sweeps == ilu.post_sweeps);
  krylov_depth = krylov ? (definite ? 1 : (robust ? 6 : (light ? 4 : 3))) : 0;
  nested_iteration = !krylov && chosen(options.nested_iteration, true);
  islands = islands && light;
  if (hierarchy != Hierarchy::geometric) invariant_directions = 0;
  pattern.symmetric = pattern.symmetric && !pattern.corners;
}

std::string MultigridConfig::describe() const {
  const bool robust = hierarchy == Hierarchy::robust;
  if (robust && layout.dim == 1 && layout.share.cut == 0) return "direct tridiagonal solve";
  std::string text = nested_iteration ? "nested iteration; " : "";
  const char* ending = krylov_depth > 0 ? " smoothing, Krylov-accelerated" : " smoothing";
  if (hierarchy == Hierarchy::ilu) return text + describe_ilu(ilu, cycle) + ending;
  const bool light = hierarchy == Hierarchy::light;
  text += robust ? "robust" : (light ? "light" : "geometric");
  text += " multigrid " + cycle_name(cycle, sweeps, sweeps) + ", ";
  text += robust ? std::array{"point", "line", "plane"}[layout.dim - 1] : (light ? "point" : "red-black");
  return text + ending;
}

}  // namespace kiln::detail
