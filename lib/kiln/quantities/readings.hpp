#pragma once
// Numbers and records from functions of the solution. docs/quantities.md is the guide.

#include "kiln/grid/view.hpp"
#include "kiln/quantities/detail/record_kernel.hpp"
#include "kiln/quantities/detail/state_view.hpp"
#include "kiln/quantities/detail/user_function.hpp"
#include "kiln/quantities/record.hpp"

namespace kiln {

/// Reads the solution at one time. It is valid until the next call of the solver that it came from.
///
/// `f` is a function of (Point<Dim>, const LocalState&) that runs in kernels. So is `where`, which limits it
/// to the region in which it is true, or positive. A number that passes smoothly through zero locates the
/// edge faster.
template <int Dim>
class Readings {
 public:
  explicit Readings(const detail::StateView& state) : state_(state) {}

  double time() const { return state_.time(); }
  /// A field or a record at a point; NaN outside the grid or the body.
  double probe(const std::array<double, Dim>& point, int field = 0) const {
    std::array<double, 3> padded = {};
    for (int axis = 0; axis < Dim; ++axis) padded[axis] = point[axis];
    return state_.probe(field, padded);
  }
  Summary summary(int field = 0) const { return state_.summary(field); }
  /// A field or a record, as Solver::solution shows a field.
  FieldView<Dim> values(int field = 0) const { return detail::to_view<Dim>(state_.values(field)); }

  template <class F, class Where = detail::Everywhere>
  double integral(const F& f, const Where& where = {}) const {
    return state_.integrate(compile(f, where)).value;
  }
  /// These three are NaN for an empty region.
  template <class F, class Where = detail::Everywhere>
  double mean(const F& f, const Where& where = {}) const {
    return state_.integrate(compile(f, where)).mean;
  }
  template <class F, class Where = detail::Everywhere>
  double maximum(const F& f, const Where& where = {}) const {
    return state_.extreme(compile(f, where), 1);
  }
  template <class F, class Where = detail::Everywhere>
  double minimum(const F& f, const Where& where = {}) const {
    return state_.extreme(compile(f, where), -1);
  }

  /// Amounts per time: through a wall less its patches, and through the patch or fixed region of that number.
  /// These four are NaN for an equation of second order in time.
  double inflow(Side side, int field = 0) const { return state_.inflow(field, static_cast<int>(side)); }
  double inflow(int region, int field = 0) const {
    return region < 0 ? NAN : state_.inflow(field, detail::first_region_label + region);
  }
  double net_source(int field = 0) const { return has_flows(field) ? state_.flows(field)->source : NAN; }
  double storage_rate(int field = 0) const { return has_flows(field) ? state_.flows(field)->storage : NAN; }

 private:
  bool has_flows(int field) const { return state_.flows(field) != nullptr; }

  template <class F, class Where>
  auto compile(const F& f, const Where& where) const {
    using Compiled = detail::UserFunction<Dim, F, Where>;
    return detail::ReadFunction<Compiled>({f, where}, Compiled::use(state_.has_interfaces()));
  }

  detail::StateView state_;
};

/// For Options::records. `f` is as for Readings, but reads no record that follows the run.
template <int Dim, class F>
FieldRecord make_record(std::string name, FieldRecord::Kind kind, const F& f) {
  using Compiled = detail::UserFunction<Dim, F, detail::Everywhere>;
  return {std::move(name), kind,
          std::make_shared<detail::FollowFunction<Compiled>>(Compiled{f, {}}, Compiled::use(false))};
}

/// As a problem's member `quantities`: numbers that its equations read off the whole solution. Its member
/// `measure` gives them, and Kiln sets them. What they hold at set-up is a first guess.
template <int Count>
struct CoupledQuantities {
  static_assert(Count >= 1 && Count <= detail::max_quantities, "kiln: a problem has 1 to 16 quantities");
  double values[Count] = {};

  KOKKOS_INLINE_FUNCTION double& operator[](int number) { return values[number]; }
  KOKKOS_INLINE_FUNCTION const double& operator[](int number) const { return values[number]; }
};

}  // namespace kiln
