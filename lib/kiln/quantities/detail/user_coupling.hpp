#pragma once
// What a C++ program gives for a Coupling, and for EventConditions.

#include <algorithm>

#include "kiln/problem/detail/physics/adapter.hpp"
#include "kiln/quantities/detail/signals.hpp"
#include "kiln/quantities/readings.hpp"

namespace kiln::detail {

template <class Physics, int Dim>
using StructOperator = Discretisation<Adapter<Physics, Dim>>;

/// The name `quantities` counts only with Kiln's own type, since a program may use it for other ends.
template <class Member>
constexpr int count_of_quantities = 0;
template <int Count>
constexpr int count_of_quantities<CoupledQuantities<Count>> = Count;
template <class Physics, class = void>
constexpr int quantities_of = 0;
template <class Physics>
constexpr int quantities_of<Physics, std::void_t<decltype(Physics::quantities)>> =
    count_of_quantities<decltype(Physics::quantities)>;

template <class Physics, int Dim>
class StructCoupling final : public Coupling {
 public:
  explicit StructCoupling(Physics& physics) : physics_(physics) {}

  void assume(const CoupledValues& values) override {
    std::copy_n(values.begin(), count, physics_.quantities.values);
  }
  void measure(const StateView& state, CoupledValues& values, CoupledValues& /*sizes*/) override {
    const CoupledQuantities<count> found = std::as_const(physics_).measure(Readings<Dim>(state));
    std::copy_n(found.values, count, values.begin());
  }

 private:
  static constexpr int count = quantities_of<Physics>;
  Physics& physics_;
};

/// With its Coupling, if it has quantities.
template <int Dim, class Physics>
std::unique_ptr<Operator> make_coupled_operator(const Physics& physics) {
  if constexpr (constexpr int count = quantities_of<Physics>; count > 0) {
    Structure structure = Description<Physics, Dim>::of(physics);
    CoupledValues first = {};
    std::copy_n(physics.quantities.values, count, first.begin());
    structure.set_quantities(count, first);
    auto made = std::make_unique<StructOperator<Physics, Dim>>(Adapter<Physics, Dim>{physics}, structure);
    made->set_coupling(std::make_shared<StructCoupling<Physics, Dim>>(made->problem().physics));
    return made;
  } else {
    return make_physics_operator<Dim>(physics);
  }
}

/// One condition, which is false so far. Its signal is its margin.
template <int Dim, class Condition>
class UserCondition final : public EventConditions {
 public:
  explicit UserCondition(const Condition& condition) : condition_(condition) {}

  bool holds(const StateView& state) const { return margin_of(condition_(Readings<Dim>(state))) > 0; }

  int count() const override { return 1; }
  void sample(const StateView& state, double* values) override {
    values[0] = margin_of(condition_(Readings<Dim>(state)));
  }
  Change compare(double /*t*/, const double* signals) override {
    return signals[0] > 0 ? Change::arose : Change::none;
  }
  bool may_change(Interval /*t*/, const Interval* signals) override { return signals[0].high > 0; }
  void note(double /*t*/, const double* /*signals*/) override {}

 private:
  const Condition& condition_;
};

}  // namespace kiln::detail
