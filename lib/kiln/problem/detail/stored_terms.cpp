#include "kiln/problem/detail/stored_terms.hpp"

#include <algorithm>

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {
namespace {

bool is_worth_keeping(const TermUse& use) {
  // A term that jumps is evaluated on both sides along each of its axes.
  const bool splits = use.piecewise && !use.cellwise && !use.voxelwise && (use.axes & (use.axes - 1)) != 0;
  return use.present && use.fields == 0 && (use.costly || splits);
}

// Counts the values that are negative or not finite.
struct CountUnsound {
  static constexpr const char* label = "kiln.unsound";
  enum Sum { count };
  Layout layout;
  ConstFieldsView values;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const double* row = values.row(layout.offset(strip.at), strip.count);
    Index unsound = 0;
    for (int k = 0; k < strip.count; ++k) unsound += row[k] >= 0 && row[k] < infinity ? 0 : 1;
    totals.sum[count] += static_cast<double>(unsound);
  }
};

}  // namespace

bool has_costly_coefficients(const Structure& structure, bool steady) {
  return std::any_of(structure.forms.begin(), structure.forms.end(), [&](const FieldForm& form) {
    return is_worth_keeping(form[form.material()]) || form[Term::coefficient].present ||
           (!steady && is_worth_keeping(form[Term::capacity]));
  });
}

StoredTerms::StoredTerms(const Equations& equations, Keep keep, Arena& arena) {
  const Layout& layout = equations.layout();
  for (int field = 0; field < equations.fields(); ++field) {
    const FieldForm& form = equations.form(field);
    Field& stored = fields_[field];
    if (keep.forcing && form[Term::forcing].present)
      stored.forcing = layout.take<double>(arena, "forcing", 1);
    if (!keep.coefficients) continue;
    if (is_worth_keeping(form[form.material()]))
      stored.faces = layout.take<double>(arena, "coefficients", layout.dim);
    if (!equations.stats().steady && is_worth_keeping(form[Term::capacity]))
      stored.capacity = layout.take<double>(arena, "coefficients", 1);
    if (const int count = form.coefficients_before(2 * Products::most); count > 0)
      stored.coefficients = layout.take<double>(arena, "coefficients", count);
  }
}

void StoredTerms::update(Equations& equations, double t, const ConstFieldsView& u) {
  for (int field = 0; t != time_ && field < equations.fields(); ++field) {
    const FieldForm& form = equations.form(field);
    Field& stored = fields_[field];
    const auto is_due = [&](const FieldsView& values, Term term) {
      return values != nullptr && (!filled_ || form[term].time);
    };
    const auto fill = [&](const char* stage, const FieldsView& values, Term term, const Box& box,
                          int component = 0) {
      if (!is_due(values, term)) return;
      const Timed timed(stage);
      SampleJob job{equations.job(field, {t}, u), term, component, values};
      job.stored = {};
      equations.problem().run(equations.executor(), job, box);
    };
    fill("forcing", stored.forcing, Term::forcing, equations.free_box(field));
    fill("coefficients", stored.capacity, Term::capacity, equations.layout().box());
    for (int n = 0; stored.coefficients != nullptr && n < 2 * Products::most; ++n) {
      if (const int place = form.coefficients_before(n); form.coefficients_before(n + 1) > place)
        fill("coefficients", equations.field_of(stored.coefficients, place), Term::coefficient,
             equations.layout().box(), n);
    }
    if (is_due(stored.faces, form.material())) stored.sound = fill_faces(equations, field, t, u);
  }
  time_ = t;
  filled_ = true;
}

bool StoredTerms::fill_faces(Equations& equations, int field, double t, const ConstFieldsView& u) {
  const Timed timed("coefficients");
  const Layout& layout = equations.layout();
  Executor& executor = equations.executor();
  const FieldForm& form = equations.form(field);
  const FieldsView& faces = fields_[field].faces;
  double unsound = 0;
  for (int d = 0; d < layout.dim; ++d) {
    const int component = form.isotropic ? 0 : 4 * equations.domain().axis_of(d);
    SampleJob job{equations.job(field, {t}, u), form.material(), component, faces.from(d * layout.pitch)};
    job.normal = d;
    const Box box = layout.box().with(d, 0, layout.nodes[d] - (layout.periodic[d] ? 0 : 1));
    equations.problem().run(executor, job, box);
    unsound += executor.run(task(CountUnsound{layout, job.result}, box)).sum[CountUnsound::count];
  }
  fill_halo(executor, layout, faces, layout.dim);
  return unsound == 0;
}

FieldJob::Stored StoredTerms::at(int field, const FieldForm& form, double t) const {
  const Field& stored = fields_[field];
  const auto current = [&](const FieldsView& values, Term term) {
    return filled_ && (t == time_ || !form[term].time) ? ConstFieldsView(values) : ConstFieldsView();
  };
  return {current(stored.forcing, Term::forcing), current(stored.capacity, Term::capacity),
          current(stored.coefficients, Term::coefficient),
          stored.sound ? current(stored.faces, form.material()) : ConstFieldsView()};
}

}  // namespace kiln::detail
