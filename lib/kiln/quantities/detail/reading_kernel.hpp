#pragma once

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/problem/detail/finite_volume/terms.hpp"
#include "kiln/problem/detail/shape/cut_box.hpp"
#include "kiln/quantities/detail/within_volume.hpp"

namespace kiln::detail {

/// A function as a problem in the sense of sites.hpp, so that it is averaged over interfaces and trimmed by a
/// body as a source is.
template <class Compiled>
struct FunctionAsProblem {
  static constexpr bool may_have_shape = true;
  static constexpr Outline outline = [] {
    Outline any;
    any.reads_nodes = true;
    return any;
  }();
  const Compiled& function;
  const Inputs& inputs;

  template <bool WithSlope>
  KILN_NOINLINE KOKKOS_FUNCTION void evaluate(const Query& query, const Sites& sites, double* value,
                                              double* /*slope*/) const {
    const auto at = function.at(inputs, sites);
    at.evaluate(query.term == Term::forcing ? part::truth : part::value, value);
    if (query.term != Term::initial) return;
    double truth[strip_width];
    at.evaluate(part::truth, truth);
    for (int k = 0; k < sites.count; ++k) value[k] = truth[k] != 0 ? value[k] : 0;
  }
};

template <class Compiled>
struct ReadingKernel {
  static constexpr const char* label = "kiln.reading";
  Captured<Compiled> function;
  Captured<ReadingJob> job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    Inputs inputs{job.metrics, job.arrays, job.instant};
    inputs.is_summed = !job.finds_range && job.result == nullptr;
    const FunctionAsProblem<Compiled> problem{function, inputs};
    const TimeSlice slice = only_slice(job.equation);
    const Terms<FunctionAsProblem<Compiled>, false> terms{problem, job, slice};
    const Sites sites = terms.sites(strip);
    const int count = strip.count;
    const TermUse& condition = job.form[Term::forcing];
    // A region of whole cells is averaged as a coefficient is.
    const bool is_blocky = condition.cellwise || condition.voxelwise;
    Samples<false> values, shares;
    if (job.finds_range || job.result != nullptr) {
      terms.evaluate(terms.query(Term::source), sites, values);
    } else {
      terms.average(terms.query(is_blocky ? Term::initial : Term::source), sites, values);
    }
    if (job.result != nullptr) {
      double* result = job.result.row(job.metrics.layout.offset(strip.at), count);
      for (int k = 0; k < count; ++k) result[k] = values.value[k];
      return;
    }
    if (condition.present) {
      terms.average(terms.query(Term::forcing), sites, shares);
    } else {
      for (int k = 0; k < count; ++k) shares.value[k] = 1;
    }
    for (int k = 0; is_blocky && !job.finds_range && k < count; ++k) values.value[k] /= shares.value[k];

    double volumes[strip_width];
    find_volumes(strip, volumes);
    if (job.finds_range) add_range(sites, values.value, shares.value, totals);
    add_up(count, values.value, shares.value, volumes, ReadingJob::integral_at_nodes, totals);
    if (condition.present && !is_blocky) cut_by_region(sites, values.value, shares.value, totals);
    totals.sum[ReadingJob::gross] +=
        add_up(count, values.value, shares.value, volumes, ReadingJob::integral, totals);
  }

 private:
  KOKKOS_INLINE_FUNCTION void find_volumes(const Strip& strip, double* volumes) const {
    const GridMetrics& metrics = job.metrics;
    const double* length = metrics.lines[0].volume.row(strip.at[0], strip.count);
    const double section = metrics.row_volume(strip);
    for (int k = 0; k < strip.count; ++k) volumes[k] = length[k] * section;
    if (!metrics.body.exists()) return;
    const float* share = metrics.body.volume.row(metrics.layout.offset(strip.at), strip.count);
    for (int k = 0; k < strip.count; ++k) volumes[k] *= share[k];
  }

  // Adds the integral and the volume to two slots in a row, and returns the integral of the size.
  KILN_NOINLINE KOKKOS_FUNCTION static double add_up(int count, const double* values, const double* shares,
                                                     const double* volumes, int slot, Reduction& totals) {
    double integral = 0;
    double volume = 0;
    double gross = 0;
    KILN_SIMD_SUM(integral, volume, gross)
    for (int k = 0; k < count; ++k) {
      const double weight = shares[k] * volumes[k];
      const double value = values[k];
      const double amount = (weight > 0 ? value : 0) * weight;
      integral += amount;
      volume += weight;
      gross += abs(amount);
    }
    totals.sum[slot] += integral;
    totals.sum[slot + 1] += volume;
    return gross;
  }

  KOKKOS_INLINE_FUNCTION static void add_range(const Sites& sites, const double* values, const double* shares,
                                               Reduction& totals) {
    double counts[strip_width];
    Index holes = 0;
    for (int k = 0; k < sites.count; ++k) counts[k] = shares[k];
    for (int k = 0; sites.marks != nullptr && k < sites.count; ++k) counts[k] *= is_shown(sites.marks[k]);
    for (int k = 0; k < sites.count; ++k) holes += (counts[k] > 0 ? 1 : 0) * (values[k] != values[k] ? 1 : 0);
    if (holes > 0) totals.raise(ReadingJob::not_a_number, 1);
    const double* weight = counts;
    raise_to_range(values, sites.count, totals, ReadingJob::greatest, ReadingJob::minus_least,
                   [=](int k) { return weight[k] > 0; });
  }

  // A corner of a control volume, just within it, since a region may end on a face.
  KOKKOS_INLINE_FUNCTION double corner(const NodeAt& node, int d, int side) const {
    if (d >= job.metrics.layout.dim) return node.position()[d];
    return node.face(d, side) + (1 - 2 * side) * hair_of(job.metrics, d);
  }

  // Sets how far each node's margin is from changing its sign within the control volume, judged with some
  // room by the margins on the faces. It is negative where the region's edge may pass through.
  KILN_NOINLINE KOKKOS_FUNCTION void find_clearances(const Sites& sites, int margin,
                                                     double* clearances) const {
    const int count = sites.count;
    double own[strip_width], beside[2][strip_width], x[strip_width];
    const Inputs at_nodes{job.metrics, job.arrays, job.instant};
    function.at(at_nodes, sites).evaluate(margin, own);
    for (int k = 0; k < count; ++k) clearances[k] = abs(own[k]);
    for (int d = 0; d < job.metrics.layout.dim; ++d) {
      const Inputs inputs{job.metrics, job.arrays, job.instant, 1U << d};
      for (int side = 0; side < 2; ++side) {
        Sites moved = sites;
        for (int k = 0; k < (d == 0 ? count : 1); ++k)
          x[k] = wrapped(job.metrics, d, corner(sites.node_at(0, k), d, side));
        if (d == 0) moved.coordinate = x;
        moved.elsewhere[job.metrics.axis_of[d]] = x[0];
        function.at(inputs, moved).evaluate(margin, beside[side]);
      }
      for (int k = 0; k < count; ++k)
        clearances[k] -= 1.25 * max(abs(beside[0][k] - own[k]), abs(beside[1][k] - own[k]));
    }
  }

  // Corrects the values and the shares of the control volumes through which the region's edge passes. Those
  // that a body cuts too are few, and are left to their nodes.
  KILN_NOINLINE KOKKOS_FUNCTION void cut_by_region(const Sites& sites, double* values, double* shares,
                                                   Reduction& totals) const {
    double clearances[2][strip_width];
    find_clearances(sites, job.is_band ? part::outer_margin : part::margin, clearances[0]);
    if (job.is_band) find_clearances(sites, part::inner_margin, clearances[1]);
    for (int k = 0; k < sites.count; ++k) {
      const int edges = (clearances[0][k] < 0 ? 1 : 0) + (job.is_band && clearances[1][k] < 0 ? 1 : 0);
      if (edges == 0 || !sites.is_sound(k)) continue;
      WithinVolume<Compiled> within(function, job, sites, k);
      const NodeAt node = sites.node_at(0, k);
      Weighed found;
      if (edges == 2) {
        found = cut_band(within, node, -1e-4 * clearances[0][k], totals);
      } else {
        const int corners = 1 << job.metrics.layout.dim;
        const int inside = corners_inside(within, node);
        if (inside == (shares[k] > 0 ? corners : 0)) continue;
        // Where only the node disagrees, the region or its gap is thinner than the volume.
        found = cut(within, node, inside % corners == 0, infinity, totals);
      }
      shares[k] = found.size;
      if (!(found.size > 0) || job.finds_range) continue;
      const double value = within.evaluate(part::value, found.centre());
      values[k] = is_finite(value) ? value : values[k];
    }
  }

  KILN_NOINLINE KOKKOS_FUNCTION int corners_inside(WithinVolume<Compiled>& within, const NodeAt& node) const {
    int inside = 0;
    for (int c = 0; c < 1 << job.metrics.layout.dim; ++c) {
      const Coordinates point{{corner(node, 0, c % 2), corner(node, 1, c / 2 % 2), corner(node, 2, c / 4)}};
      inside += within.in_body(point) ? 1 : 0;
    }
    return inside;
  }

  // A band may pass between all the corners, but each of its edges alone parts them.
  KILN_NOINLINE KOKKOS_FUNCTION Weighed cut_band(WithinVolume<Compiled>& within, const NodeAt& node,
                                                 double slack, Reduction& totals) const {
    Weighed found;
    for (int edge = 0; edge < 2; ++edge) {
      within.choose_margin(part::outer_margin + edge);
      const Weighed side = cut(within, node, false, slack, totals);
      if (side.size > 0) found.add((1 - 2 * edge) * side.size, side.centre());
    }
    return found.size > 1e-12 ? found : Weighed{};
  }

  // The share of a control volume in the region, and its centre. A range takes in the region's edge, as far
  // as the condition's own margin is within the slack.
  KILN_NOINLINE KOKKOS_FUNCTION Weighed cut(WithinVolume<Compiled>& within, const NodeAt& node, bool halves,
                                            double slack, Reduction& totals) const {
    Weighed found;
    for (int piece = 0; piece < (halves ? 1 << job.metrics.layout.dim : 1); ++piece) {
      Coordinates ends[2];
      double size = 1;
      for (int d = 0; d < 3; ++d) {
        for (int side = 0; side < 2; ++side) ends[side][d] = corner(node, d, side);
        if (!halves || d >= job.metrics.layout.dim) continue;
        const double whole = ends[1][d] - ends[0][d];
        ends[has_bit(piece, d) ? 0 : 1][d] = node.position()[d];
        size *= (ends[1][d] - ends[0][d]) / whole;
      }
      if (!(size > 0)) continue;
      const CutBox box(within, ends[0], ends[1], false);
      const auto place = [&](Coordinates unit) {
        for (int d = 0; d < 3; ++d) unit[d] = ends[0][d] + unit[d] * (ends[1][d] - ends[0][d]);
        return unit;
      };
      if (box.volume.size > 0) found.add(box.volume.size * size, place(box.volume.centre()));
      for (int n = 0; job.finds_range && n < box.segment_count; ++n) {
        const Coordinates point = place(box.segments[n].from);
        if (is_finite(slack) && !(within.evaluate(part::margin, point) >= -slack)) continue;
        const double value = within.evaluate(part::value, point);
        totals.raise(ReadingJob::greatest, value);
        totals.raise(ReadingJob::minus_least, -value);
      }
    }
    return found;
  }
};

/// The kernel of a Function.
template <class Compiled, class Base = Function>
class ReadFunction : public Base {
 public:
  ReadFunction(Compiled function, const FunctionUse& use) : Base(use), function_(std::move(function)) {}

  using Base::run;
  Reduction run(Executor& executor, const ReadingJob& job, const Box& box) const override {
    return executor.run(task(ReadingKernel<Compiled>{function_, job}, box, 4));
  }

 protected:
  Compiled function_;
};

}  // namespace kiln::detail
