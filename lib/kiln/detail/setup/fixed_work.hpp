#pragma once
// The correctors that do a set amount of work in each step: Options::fixed_work, and Method::adi.

#include <memory>

#include "kiln/options.hpp"
#include "kiln/solve/detail/corrector.hpp"
#include "kiln/solve/detail/method.hpp"

namespace kiln::detail {

bool has_fixed_work(const Options& options);

/// Throws Error if the problem or the other options do not go with fixed work.
Stages choose_fixed_stages(const Survey& survey, const Domain& domain, const Options& options);

std::unique_ptr<Corrector> make_fixed_corrector(Equations& equations, const Stages& stages,
                                                const Options& options, Arena& arena);

}  // namespace kiln::detail
