#include "kiln/solve/detail/bounds.hpp"

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/readings.hpp"

namespace kiln::detail {
namespace {

// Notes the node at which a field is not finite, or furthest outside its bounds.
struct FindOutlier {
  static constexpr const char* label = "kiln.outlier";
  Layout layout;
  ConstFieldsView u;
  double lowest, highest;
  ArrayView<const Marks> marks;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const double* values = u.row(layout.offset(strip.at), strip.count);
    const Marks* own = row_of_marks(marks, layout, 0, strip);
    const double low = lowest;
    const double high = highest;
    Index outliers = 0;
    for (int k = 0; k < strip.count; ++k) outliers += values[k] >= low && values[k] <= high ? 0 : 1;
    for (int k = 0; outliers > 0 && k < strip.count; ++k) {
      if (own != nullptr && (own[k] & mark::solid) == 0) continue;
      const double excess = is_finite(values[k]) ? max(low - values[k], values[k] - high) : infinity;
      totals.note(excess, layout.number(strip, k));
    }
  }
};

// Nonlinear diffusion and nothing else.
bool obeys_maximum_principle(const FieldForm& form) {
  for (int side = 0; side < 6; ++side) {
    if (has_bit(form.sides, side) && form.walls[side] == Wall::flux) return false;
  }
  for (const Term term :
       {Term::potential, Term::drift, Term::amount, Term::source, Term::forcing, Term::rate}) {
    if (form[term].present) return false;
  }
  return form[Term::diffusion].fields != 0 && !form.tensor;
}

bool has_poles(const Structure& structure, int field) {
  return !structure.poles.empty() && !structure.poles[field].empty();
}

// Not the poles themselves, from where Newton would not get away, but a thousandth of the field's distance
// from them, or of their size.
void guard_poles(const Equations& equations, int field, const Summary& range, double& low, double& high) {
  for (const double pole : equations.structure().poles[field]) {
    // A steady state may lie any number of decades below its guess.
    if (pole == 0 && equations.stats().steady) continue;
    const auto guard = [&](double distance) {
      const double wanted = 1e-3 * (pole == 0 ? distance : min(distance, abs(pole)));
      return min(distance, max(wanted, 2 * epsilon * abs(pole) + 1e-300));
    };
    if (pole < range.min) low = max(low, pole + guard(range.min - pole));
    if (pole > range.max) high = min(high, pole - guard(pole - range.max));
  }
}

}  // namespace

Status Bounds::set(Equations& equations, double t, const ConstFieldsView& u) {
  const Structure& structure = equations.structure();
  for (int field = 0; field < equations.fields(); ++field) {
    const auto values = equations.field_of(u, field);
    const FieldForm& form = equations.form(field);
    constexpr double largest = 1e300;
    const Reduction outlier =
        equations.executor().run(task(FindOutlier{equations.layout(), values, max(form.minimum, -largest),
                                                  min(form.maximum, largest), equations.marks(field)},
                                      equations.layout().box()));
    if (outlier.worst == infinity) {
      return Status(Cause::not_finite,
                    "the starting value of '%s' is not finite (NaN or infinity) at %s, t = %.9g",
                    equations.name(field), equations.place(outlier.where).text, t);
    }
    lowest[field] = form.minimum;
    highest[field] = form.maximum;
    const bool enclosed = equations.stats().steady && !equations.stats().is_shaped &&
                          structure.quantities == 0 && obeys_maximum_principle(form);
    const bool has_edges = !structure.edges.empty() && !structure.edges[field].empty();
    if (outlier.worst == 0 && !has_poles(structure, field) && !has_edges && !enclosed) continue;

    const Summary range = summarise(equations.executor(), equations.metrics(), values);
    // sin(pi) is no violation of a minimum of 0.
    if (outlier.worst > 1e-12 * max(range.max, -range.min)) {
      return Status(Code::bad_input, "'%s' starts outside its minimum and maximum, by %g at %s",
                    equations.name(field), outlier.worst, equations.place(outlier.where).text);
    }
    if (enclosed && range.max > range.min) {
      // Outside its data a steep diffusivity may vanish, and Newton would follow the residual there.
      lowest[field] = max(lowest[field], range.min - 0.01 * (range.max - range.min));
      highest[field] = min(highest[field], range.max + 0.01 * (range.max - range.min));
    }
    for (std::size_t n = 0; has_edges && n < structure.edges[field].size(); ++n) {
      // A field that lies on an edge everywhere is taken to rise from it.
      const double edge = structure.edges[field][n];
      if (edge <= range.min) lowest[field] = max(lowest[field], edge);
      if (edge >= range.max && edge > range.min) highest[field] = min(highest[field], edge);
    }
    if (has_poles(structure, field)) guard_poles(equations, field, range, lowest[field], highest[field]);
  }
  return {};
}

void Bounds::follow_poles(Equations& equations, const ConstFieldsView& u) {
  const Structure& structure = equations.structure();
  for (int field = 0; field < equations.fields(); ++field) {
    if (!has_poles(structure, field)) continue;
    double low = equations.form(field).minimum;
    double high = equations.form(field).maximum;
    for (std::size_t n = 0; !structure.edges.empty() && n < structure.edges[field].size(); ++n) {
      const double edge = structure.edges[field][n];
      if (edge <= lowest[field]) low = max(low, edge);
      if (edge >= highest[field]) high = min(high, edge);
    }
    const Summary range = summarise(equations.executor(), equations.metrics(), equations.field_of(u, field));
    guard_poles(equations, field, range, low, high);
    lowest[field] = low;
    highest[field] = high;
  }
}

Status report_out_of_bounds(const Equations& equations, int field, double lowest, double highest,
                            const char* when, const char* place, double t) {
  // The user's bounds must not be blamed for one that a formula sets.
  const bool given = lowest == equations.form(field).minimum && highest == equations.form(field).maximum;
  const int digits = *place != 0 ? 9 : 6;
  return Status(Cause::out_of_bounds, "the equation drives '%s' out of %s, [%.*g, %.*g], %s %s%st = %.9g",
                equations.name(field),
                given ? "its bounds" : "the range in which its formulas and bounds hold", digits, lowest,
                digits, highest, when, place, *place != 0 ? ", " : "", t);
}

Status Bounds::report(const Equations& equations, int field, const Place& place, double t) const {
  return report_out_of_bounds(equations, field, lowest[field], highest[field], "at", place.text, t);
}

}  // namespace kiln::detail
