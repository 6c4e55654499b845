#include "kiln/problem/detail/equations.hpp"

#include <algorithm>
#include <cstdio>
#include <utility>

#include "kiln/core/detail/magnitude.hpp"
#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {
namespace {

// The fields whose values at other nodes enter an equation.
unsigned neighbours_used(const FieldForm& form) {
  return form[Term::diffusion].fields | form[Term::potential].fields | form[Term::velocity].fields |
         form[Term::drift].fields | form[Term::source].gradients | form[Term::rate].fields |
         form[Term::boundary].gradients | (form.extrapolates ? form[Term::boundary].fields : 0);
}

unsigned fields_used(const FieldForm& form) {
  return neighbours_used(form) | form[Term::capacity].fields | form[Term::storage].fields |
         form[Term::source].fields | form[Term::boundary].fields;
}

FieldJob without_diffusion(FieldJob job) {
  job.stored = {};
  job.form[Term::diffusion].present = job.form[Term::potential].present = job.form.tensor = false;
  return job;
}

}  // namespace

void keep_worst(NodeFault& fault, const Reduction& totals, int field) {
  if (!(totals.worst > fault.size)) return;
  fault = {totals.worst, static_cast<Fault>(totals.where % fault_kinds), field, totals.where / fault_kinds};
}

Pattern jacobian_pattern(const Structure& structure, int dim) {
  Pattern pattern{structure.fields(), (1U << dim) - 1};
  for (int field = 0; field < structure.fields(); ++field) {
    const FieldForm& form = structure.forms[field];
    pattern.corners = pattern.corners || form.tensor || form.sideways || form[Term::rate].present;
    pattern.cross = pattern.cross || (neighbours_used(form) & ~(1U << field)) != 0;
  }
  return pattern;
}

Equations::Equations(const Operator& problem, const CoefficientStats& stats, const Domain& domain, Keep keep,
                     Executor& executor, Arena& arena)
    : problem_(problem),
      stats_(stats),
      domain_(domain),
      executor_(executor),
      metrics_(domain, arena),
      shapes_(stats, domain, metrics_, arena),
      stored_(*this, keep, arena),
      quantities_(stats.structure.first_quantities) {}

Equations::Equations(const Equations& finer, const Domain& domain, Arena& arena)
    : Equations(finer.problem_, finer.stats_, domain, {}, finer.executor_, arena) {
  depth_ = finer.depth_ + 1;
}

Index Equations::unknowns() const {
  Index count = 0;
  for (int field = 0; field < fields(); ++field) count += shapes_.census(field).free;
  return count;
}

FieldJob Equations::job(int field, const Equation& equation, const ConstFieldsView& u) const {
  FieldJob job{metrics_,
               stats_.fixed,
               form(field),
               field,
               equation,
               u,
               stored_.at(field, form(field), equation.t),
               offset_[field],
               scope_};
  shapes_.add_sources(job);
  if (!has_cells_of(structure(), domain_)) {
    for (TermUse& use : job.form.terms) use.cellwise = false;
  }
  return job;
}

// Another engine may share the problem, so it is told even of values that have not changed.
void Equations::assume(const CoupledValues& values) {
  if (structure().quantities == 0) return;
  problem_.coupling()->assume(values);
  if (std::exchange(assumed_, values) != values) stored_.expire();
}

void Equations::set_initial(double t, const FieldsView& u) {
  for (int field = 0; field < fields(); ++field) {
    if (!form(field)[Term::initial].present) continue;
    problem_.run(executor_, SampleJob{job(field, {t}, u), Term::initial, 0, field_of(u, field)},
                 free_box(field));
  }
  impose_walls(t, u);
}

void Equations::impose_walls(double t, const FieldsView& u) {
  for (int field = 0; field < fields(); ++field) {
    if (shapes_.census(field).held > 0)
      problem_.run(executor_, ShapeJob{job(field, {t}, u), ShapeJob::Pass::impose, u}, layout().box());
    for (int side = 0; side < 6; ++side) {
      const int d = domain_.axis_of(side / 2);
      if (!has_bit(stats_.fixed.sides[field], 2 * d + side % 2)) continue;
      problem_.run(executor_, SampleJob{job(field, {t}, u), Term::boundary, side, field_of(u, field)},
                   layout().box().with(d, side % 2 * (layout().nodes[d] - 1), 1));
    }
  }
  fill_halo(executor_, layout(), u, fields());
}

void Equations::restore(double t, const ConstFieldsView& saved, const FieldsView& u) {
  vectors().combine(u, 1, saved);
  impose_walls(t, u);
}

Residual Equations::frozen_residual(const Equation& equation, const ConstFieldsView& u,
                                    const MixedPrecisionArray& result, const PerField& scale,
                                    double euler_step) {
  stored_.update(*this, equation.t, u);
  const Timed timed("residual");
  count_evaluation();
  Residual residual;
  for (int field = 0; field < fields(); ++field) {
    const Reduction totals = problem_.run(
        executor_, ResidualJob{job(field, defect_corrected(equation), u), result, scale[field], euler_step},
        free_box(field));
    residual.norm[field] = sqrt(totals.sum[ResidualJob::squares]);
    keep_worst(residual.fault, totals, field);
  }
  return residual;
}

Residual Equations::residual(const Equation& equation, const ConstFieldsView& u,
                             const MixedPrecisionArray& result, const PerField& scale) {
  if (defect_correction_ != nullptr) amounts_ = defect_correction_->update(equation, u, true);
  return frozen_residual(equation, u, result, scale);
}

bool Equations::has_cut_off_pieces() const { return shapes_.any_field(&Shapes::Census::floats); }

bool Equations::has_loose_pieces() const { return shapes_.any_field(&Shapes::Census::has_loose_pieces); }

bool Equations::has_gaps() const {
  const auto has_voids = [](const FieldStats& found) { return found.has_voids; };
  return (has_cut_off_pieces() && (scope_.mask & mark::cut_off) == 0) ||
         (stats_.steady && std::any_of(stats_.fields.begin(), stats_.fields.end(), has_voids));
}

bool Equations::are_cut_off_pieces_still(const ConstFieldsView& u) {
  stored_.update(*this, 0, u);
  for (int field = 0; field < fields(); ++field) {
    ResidualJob pieces{job(field, {}, u), {}};
    pieces.scope.mask = pieces.scope.wanted = mark::free | mark::cut_off;
    if (problem_.run(executor_, pieces, layout().box()).sum[ResidualJob::squares] != 0) return false;
  }
  return true;
}

void Equations::set_defect_correction(DefectCorrection* defect_correction) {
  defect_correction_ = defect_correction;
  amounts_ = nullptr;
}

// Only the finest grid has a defect correction, and only coarser ones have a tau of their own.
Equation Equations::defect_corrected(Equation equation) const {
  if (amounts_ != nullptr) equation.tau = amounts_;
  return equation;
}

void Equations::differences(double t, const ConstFieldsView& u, const FieldsView& result, int step) {
  for (int field = 0; field < fields(); ++field) {
    ResidualJob part{job(field, {t}, u), MixedPrecisionArray(result)};
    part.form[Term::forcing] = {};
    if (part.form[Term::source].gradients == 0) part.form[Term::source] = {};
    part.stored.forcing = nullptr;
    part.offset = 0;
    Box rows = free_box(field);
    for (int d = 1; d < layout().dim; ++d) {
      const int skip = rows.begin[d] % step;
      rows = rows.with(d, rows.begin[d] + skip, (rows.count[d] - skip + step - 1) / step, step);
    }
    problem_.run(executor_, part, rows);
  }
}

void Equations::plain_rows(int field, const Equation& equation, const ConstFieldsView& u, const Box& box,
                           double scale, const FieldsView& result) {
  stored_.update(*this, equation.t, u);
  problem_.run(executor_, ResidualJob{job(field, equation, u), MixedPrecisionArray(result), scale}, box);
}

Residual Equations::euler_step(double t, const ConstFieldsView& u, double step, const FieldsView& result) {
  PerField ones;
  ones.fill(1);
  if (defect_correction_ != nullptr) amounts_ = defect_correction_->update({t}, u, false);
  return frozen_residual({t}, u, MixedPrecisionArray(result), ones, step);
}

Reduction Equations::sweep(int field, const Equation& equation, const ConstFieldsView& u, const Sweep& sweep,
                           const Box& box) {
  stored_.update(*this, equation.t, u);
  const Timed timed("sweep");
  return problem_.run(executor_, SweepJob{job(field, defect_corrected(equation), u), sweep}, box);
}

void Equations::sweep_without_convection(int field, const Equation& equation, const ConstFieldsView& u,
                                         const Sweep& sweep) {
  stored_.update(*this, equation.t, u);
  SweepJob plain{job(field, defect_corrected(equation), u), sweep};
  if (TermUse& source = plain.form[Term::source]; source.gradients != 0) source.fields = 0;
  problem_.run(executor_, plain, free_box(field));
}

Reduction Equations::stage(int field, const Equation& equation, const ConstFieldsView& u,
                           const Stage& stage) {
  stored_.update(*this, equation.t, u);
  const Timed timed("stage");
  return problem_.run(executor_, StageJob{job(field, equation, u), stage}, free_box(field));
}

void Equations::count_evaluation() {
  if (depth_ == 0) ++executor_.counters().residuals;
  if (depth_ == 1) ++executor_.counters().coarse_residuals;
}

Linearisation Equations::linearise(const Equation& equation, const ConstFieldsView& u, const Matrix& matrix,
                                   const Scaling& scaling, const PerField& least_diffusivity) {
  stored_.update(*this, equation.t, u);
  const Timed timed("Jacobian");
  ++executor_.counters().jacobians;
  Linearisation result;
  for (int row = 0; row < fields(); ++row) {
    for (int column = 0; column < fields(); ++column) {
      const bool own = column == row;
      if (!own && !has_bit(fields_used(form(row)), column)) continue;  // the block stays zero
      JacobianJob block{job(row, equation, u), column, matrix, scaling.row[row] * scaling.column[column]};
      if (own) block.least_diffusivity = least_diffusivity[row];
      Reduction totals;
      matrix.shape.for_each_stored_box(
          [&](const Box& box) { merge(totals, problem_.run(executor_, block, box)); });
      result.magnitude[row][column] = magnitude(totals);
      result.rms[row][column] =
          sqrt(totals.sum[JacobianJob::squares] / max(totals.sum[Magnitude::nonzero], 1));
      if (own) result.diffusivity[row] = max(totals.peak[FieldJob::diffusivity], 0);
      keep_worst(result.fault, totals, row);
    }
  }
  return result;
}

void Equations::add_storage(int field, double t, const ConstFieldsView& u, double weight, double keep,
                            const FieldsView& result) {
  problem_.run(executor_,
               SampleJob{job(field, {t}, u), Term::storage, 0, field_of(result, field), keep, weight},
               free_box(field));
}

double Equations::net_inflow(int field, const GridMetrics& metrics, const ConstFieldsView& u) const {
  // The values of u do not matter, and it has another size: all nodes lie on its first entry.
  GridMetrics flat = metrics;
  flat.layout.pitch = flat.layout.stride[0] = flat.layout.stride[1] = flat.layout.stride[2] = 0;
  ResidualJob inflow{without_diffusion(job(field, {}, ConstFieldsView(u.view())).on(flat)), {}};
  inflow.source_count = 0;
  // A given total is the same on every grid.
  ResidualJob given{job(field, {}, u).with_only({}), {}};
  shapes_.add_sources(given);
  return problem_.run(executor_, inflow, metrics.layout.box()).sum[ResidualJob::net] +
         (given.source_count > 0 ? problem_.run(executor_, given, layout().box()).sum[ResidualJob::net] : 0);
}

Reduction Equations::inflows(int field, const ConstFieldsView& u) const {
  ResidualJob inflow{without_diffusion(job(field, {}, u)), {}};
  inflow.finds_gross = true;
  return problem_.run(executor_, inflow, layout().box());
}

double Equations::gain(int field, const ConstFieldsView& u, const ConstFieldsView& before) const {
  const ResidualJob stored{job(field, {0, -1, before}, u).with_only({Term::capacity}), {}};
  return problem_.run(executor_, stored, free_box(field)).sum[ResidualJob::net];
}

PerField Equations::norms(const ConstFieldsView& u) {
  const Vectors<double> vectors{executor_, layout(), 1};
  PerField norms = {};
  for (int field = 0; field < fields(); ++field) {
    const ConstFieldsView values = field_of(u, field);
    norms[field] = sqrt(vectors.products(values, values).sum[Product::xx]);
  }
  return norms;
}

double Equations::max_error(int field, double t, const ConstFieldsView& u) {
  if (!form(field)[Term::exact].present) return NAN;
  return problem_.run(executor_, SampleJob{job(field, {t}, u), Term::exact}, layout().box())
      .peak[SampleJob::distance];
}

Place Equations::place(Index node) const {
  int index[3];
  for (int d = 0; d < 3; ++d) {
    index[domain_.axis_of(d)] = static_cast<int>(node % layout().nodes[d]);
    node /= layout().nodes[d];
  }
  Place place{};
  for (int axis = 0, length = 0; axis < domain_.dim(); ++axis) {
    length += std::snprintf(place.text + length, sizeof place.text - length, "%s%c = %.6g",
                            axis > 0 ? ", " : "", "xyz"[axis], domain_.node_position(axis, index[axis]));
  }
  return place;
}

bool Equations::is_fatal(const NodeFault& fault) const {
  if (fault.size == 0) return false;
  const FieldForm& terms = form(fault.field);
  if (fault.kind == Fault::not_finite) return true;
  if (fault.kind == Fault::negative_capacity) return terms[Term::capacity].fields == 0;
  return terms[Term::diffusion].fields == 0 && !terms[Term::potential].present;
}

Status Equations::report(const NodeFault& fault, double t) const {
  const auto say = [&](Cause cause, const char* subject, const char* verdict) {
    return Status(cause, "the %s of '%s' is %s at %s, t = %.9g", subject, name(fault.field), verdict,
                  place(fault.node).text, t);
  };
  switch (fault.kind) {
    case Fault::negative_diffusivity:
      return say(Cause::negative_coefficient, "diffusivity", "negative");
    case Fault::negative_capacity:
      return say(Cause::negative_coefficient, "capacity", "negative");
    case Fault::indefinite_tensor:
      return say(Cause::negative_coefficient, "diffusion tensor", "indefinite (a negative diffusivity)");
    case Fault::not_finite:
      break;
  }
  return say(Cause::not_finite, "equation", "not finite (NaN or infinity)");
}

}  // namespace kiln::detail
