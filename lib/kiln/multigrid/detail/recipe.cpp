#include "kiln/multigrid/detail/recipe.hpp"

#include "kiln/core/status.hpp"

namespace kiln::detail {

void Recipe::choose(const MultigridOptions& options, Hierarchy preferred, bool wants_krylov) {
  if (options.sweeps < 0 || options.sweeps > most_sweeps) {
    throw Error(Status(Code::bad_input, "sweeps is %d; it takes 1 to %d", options.sweeps, most_sweeps));
  }
  hierarchy = options.hierarchy == Hierarchy::automatic ? preferred : options.hierarchy;
  const bool robust = hierarchy == Hierarchy::robust;
  if (!robust && pattern.corners) {
    throw Error(Status(Code::bad_input,
                       "the geometric hierarchy takes no couplings across corners, which "
                       "tensors and neighbourhood functions have; use the robust one"));
  }
  const auto chosen = [](Choice choice, bool otherwise) {
    return choice == Choice::automatic ? otherwise : choice == Choice::on;
  };
  cycle = options.cycle;
  sweeps = options.sweeps > 0 ? options.sweeps : (robust ? 1 : 2);
  // Krylov needs the same preconditioner from its first step on, so it excludes nested iteration.
  const bool krylov =
      chosen(options.krylov, (robust || wants_krylov) && options.nested_iteration != Choice::on);
  if (krylov && options.nested_iteration == Choice::on) {
    throw Error(Status(Code::bad_input, "nested_iteration and krylov cannot both be on"));
  }
  definite = definite && robust && cycle != Cycle::f;
  krylov_depth = krylov ? (definite ? 2 : (robust ? 6 : 3)) : 0;
  nested_iteration = !krylov && chosen(options.nested_iteration, true);
  if (robust) invariant_directions = 0;
}

std::string Recipe::describe() const {
  const bool robust = hierarchy == Hierarchy::robust;
  if (robust && layout.dim == 1) return "direct tridiagonal solve";
  const std::string count = std::to_string(sweeps);
  std::string text = nested_iteration ? "nested iteration; " : "";
  text += robust ? "robust" : "geometric";
  text += std::string(" multigrid ") + "VWF"[static_cast<int>(cycle)] + "(" + count + "," + count + "), ";
  text += robust ? (layout.dim == 2 ? "line" : "plane") : "red-black";
  return text + (krylov_depth > 0 ? " smoothing, Krylov-accelerated" : " smoothing");
}

}  // namespace kiln::detail
