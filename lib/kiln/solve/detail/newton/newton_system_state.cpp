// How a Jacobian that is kept across steps survives a checkpoint.

#include <algorithm>

#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/solve/detail/newton/newton_system.hpp"

namespace kiln::detail {

void NewtonSystem::prepare_to_save(Arena& arena) {
  const auto take = [&] {
    return equations_.layout().take<double>(arena, "checkpoint", equations_.fields());
  };
  point_.u = take();
  const auto& forms = equations_.structure().forms;
  if (std::any_of(forms.begin(), forms.end(),
                  [](const auto& form) { return form[Term::capacity].fields != 0; }))
    point_.history = take();
}

void NewtonSystem::keep_point(const Equation& equation, const ConstFieldsView& u,
                              const PerField& least_diffusivity) {
  const Vectors<double> vectors = equations_.vectors();
  vectors.combine(point_.u, 1, u);
  if (point_.history != nullptr) vectors.combine(point_.history, 1, equation.history);
  point_ = {point_.u, point_.history, equation.t, equation.shift, least_diffusivity, true};
}

void NewtonSystem::transfer(Archive& archive) {
  archive.per_field("scaling/row", equations_, scaling_.row);
  archive.per_field("scaling/column", equations_, scaling_.column);
  archive.number("scaling/gain", gain_);
  archive.number("jacobian/kept", point_.is_set);
  point_.is_set = point_.is_set && point_.u != nullptr;
  if (!point_.is_set) return;
  archive.number("jacobian/time", point_.t);
  archive.number("jacobian/shift", point_.shift);
  archive.per_field("jacobian/norms", equations_, norms_);
  archive.per_field("jacobian/least_diffusivity", equations_, point_.least_diffusivity);
  archive.fields("jacobian/state", equations_, point_.u);
  if (point_.history != nullptr) archive.fields("jacobian/known", equations_, point_.history);
}

void NewtonSystem::resume() {
  if (!point_.is_set) return;
  fill_halo(equations_.executor(), equations_.layout(), point_.u, equations_.fields());
  const Equation equation{point_.t, point_.shift, point_.history};
  jacobian_ =
      equations_.linearise(equation, point_.u, multigrid_.matrix(), scaling_, point_.least_diffusivity);
  coarse_grids_.linearise(equation, point_.u, scaling_, point_.least_diffusivity);
  multigrid_.update();
}

}  // namespace kiln::detail
