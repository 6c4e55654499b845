#pragma once
// The smallest problem on which a stage can work: u'' - absorption u + heating (1 + 4 x (1 - x)) on two
// cells, between walls at zero. Its one unknown, at x = 1/2, has a control volume of 1/2 and obeys
//
//   du/dt = 2 heating - (8 + absorption) u.

#include "kiln/grid/detail/readings.hpp"
#include "kiln/problem/detail/equations.hpp"
#include "support/solving.hpp"

namespace kiln::test {

struct OneUnknown {
  std::unique_ptr<detail::Operator> problem;
  detail::Domain domain{cube<1>(2)};
  detail::Executor executor;
  detail::CoefficientStats stats;
  detail::Arena arena{std::size_t{1} << 16, {}};
  detail::Equations equations{*problem, stats, domain, {}, executor, arena};
  detail::FieldsView u = equations.layout().take<double>(arena, "solution", 1);

  explicit OneUnknown(const Material& material = {}, bool steady = false)
      : problem(detail::make_physics_operator<1>(material)),
        stats(detail::sample_coefficients(*problem, domain, 0, steady, executor)) {}

  double read(const detail::ConstFieldsView& values) {
    return detail::probe(executor, domain, values, {0.5, 0, 0});
  }
  void set(double value) { Kokkos::deep_copy(Kokkos::subview(u.view(), u.origin() + 1), value); }
};

}  // namespace kiln::test
