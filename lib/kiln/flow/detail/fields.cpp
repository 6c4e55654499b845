#include "kiln/flow/detail/fields.hpp"

namespace kiln::detail::flow {
namespace {

struct Resample {
  static constexpr const char* label = "kiln.resample";
  Layout target;
  ConstFieldsView from;
  Index row, step;  ///< strides of the source
  FieldsView to;
  ArrayView<const Weights> x, y;
  double scale;
  bool add;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    double* out = to.row(target.offset(strip.at), strip.count);
    const Weights* along = x.row(strip.at[0], strip.count);
    const Weights across = y[strip.at[1]];
    for (int k = 0; k < strip.count; ++k) {
      out[k] = (add ? out[k] : 0) + scale * weighted_sum(from, strip.at[2] * step, row, along[k], across);
    }
  }
};

struct Shift {
  static constexpr const char* label = "kiln.shift";
  Layout layout;
  FieldsView field;
  double amount;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    double* row = field.row(layout.offset(strip.at), strip.count);
    for (int k = 0; k < strip.count; ++k) row[k] += amount;
  }
};

struct Moments {
  static constexpr const char* label = "kiln.moments";
  enum Sum { squares, weighted };
  enum Peak { highest, minus_lowest };
  Layout layout;
  ConstFieldsView field;
  double ends[2][3];  ///< what the three points at each end of an axis add to a weight of one

  KOKKOS_INLINE_FUNCTION double weight(int axis, int point) const {
    const int rest = layout.nodes[axis] - 1 - point;
    return 1 + (point < 3 ? ends[axis][point] : 0) + (rest < 3 ? ends[axis][rest] : 0);
  }
  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const double* row = field.row(layout.offset(strip.at), strip.count);
    for (int k = 0; k < strip.count; ++k) {
      const double value = row[k];
      totals.sum[squares] += value * value;
      totals.sum[weighted] += value * weight(0, strip.at[0] + k) * weight(1, strip.at[1]);
      totals.raise(highest, value);
      totals.raise(minus_lowest, -value);
    }
  }
};

struct PointValue {
  static constexpr const char* label = "kiln.point";
  enum Sum { value };
  ConstFieldsView field;
  Index row;
  Weights x, y;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& /*only*/, Reduction& totals) const {
    totals.sum[value] += weighted_sum(field, 0, row, x, y);
  }
};

// Indexed by the points of `to`.
ArrayView<const Weights> tabulate(const Line& from, const Line& to, const Rules& rules, Arena& arena) {
  constexpr const char* name = "transfers";
  const int lead = 1;  // for the centre on the lower wall
  if (arena.counting()) return arena.take<Weights>(name, Index{to.last} + 1 + lead);
  const Rule rule = from.centred ? rules.centres : rules.nodes;
  std::vector<Weights> table(to.last + 1 + lead);
  for (int point = to.first; point <= to.last; ++point) table[point + lead] = rule(from, to, point);
  return arena.upload(name, table, lead);
}

}  // namespace

Transfer::Transfer(const System& source, const Placement& from, const System& target, const Placement& to,
                   const Rules& rules, Arena& arena)
    : source_(source), target_(target), to_(to) {
  for (int field = 0; field < field_count; ++field) {
    for (int a = 0; a < 2; ++a) tables_[field][a] = tabulate(from[field][a], to[field][a], rules, arena);
  }
}

void Transfer::apply(const FieldsView& from, const FieldsView& to, double scale, bool add,
                     Steps steps) const {
  const Index* stride = source_.layout.stride;
  for (int field = 0; field < field_count; ++field) {
    const auto& [x, y] = tables_[field];
    const Resample kernel{target_.layout,
                          source_.field(from, field),
                          stride[1],
                          steps.stride * stride[2],
                          target_.field(to, field),
                          x,
                          y,
                          scale,
                          add};
    target_.executor.run(task(kernel, box_of(to_[field]).with(2, 0, steps.count), 4));
  }
}

Summary summarise(const System& system, const Points& points, int order, const ConstFieldsView& field) {
  // The trapezoidal rule, and Gregory's.
  constexpr double ends[2][3] = {{-1.0 / 2, 0, 0}, {-5.0 / 8, 1.0 / 6, -1.0 / 24}};
  Moments kernel{system.layout, field, {}};
  double measure = 1;
  for (int a = 0; a < 2; ++a) {
    if (points[a].count() == 1) continue;
    measure *= system.cells.spacing(a);
    for (int k = 0; k < 3 && !points[a].centred; ++k) kernel.ends[a][k] = ends[order == 4 ? 1 : 0][k];
  }
  const Box box = box_of(points);
  const Reduction totals = system.executor.run(task(kernel, box));
  return {-totals.peak[Moments::minus_lowest], totals.peak[Moments::highest],
          sqrt(totals.sum[Moments::squares] / static_cast<double>(box.size())),
          measure * totals.sum[Moments::weighted]};
}

void remove_mean(const System& system, const Points& points, int order, const FieldsView& field) {
  const double area = system.cells.length(0) * system.cells.length(1);
  const double mean = summarise(system, points, order, field).integral / area;
  system.executor.run(task(Shift{system.layout, field, -mean}, box_of(points)));
}

double probe(const System& system, int width, const ConstFieldsView& field, double x, double y) {
  const Cells& cells = system.cells;
  const double point[2] = {x, y};
  Weights weights[2];
  for (int a = 0; a < 2; ++a) {
    // A point that misses a wall by rounding counts as on it.
    const double slack = 1e-12 * max(abs(cells.lower[a]), abs(cells.upper[a]));
    if (!(point[a] >= cells.lower[a] - slack && point[a] <= cells.upper[a] + slack)) return NAN;
    weights[a] = interpolation(cells.nodes(a), (point[a] - cells.lower[a]) / cells.length(a), width);
  }
  const PointValue kernel{field, system.layout.stride[1], weights[0], weights[1]};
  return system.executor.run(task(kernel, Box{})).sum[PointValue::value];
}

Strided strided(const System& system, const ConstFieldsView& field) {
  const Layout& layout = system.layout;
  return {field.row(0, 1), {layout.nodes[0], layout.nodes[1], 1}, {1, layout.stride[1], 0}};
}

}  // namespace kiln::detail::flow
