#include "kiln/flow/detail/fields.hpp"

#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail::flow {
namespace {

struct Resample {
  static constexpr const char* label = "kiln.resample";
  Layout target;
  const double* from;
  Index row, step;  ///< strides of the source
  double* to;
  const Weights* x;
  const Weights* y;
  double scale;
  bool add;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const double* source = from + strip.at[2] * step;
    double* out = to + target.offset(strip.at);
    const Weights across = y[strip.at[1]];
    for (int k = 0; k < strip.count; ++k) {
      out[k] = (add ? out[k] : 0) + scale * weighted_sum(source, row, x[strip.at[0] + k], across);
    }
  }
};

struct Deliver {
  static constexpr const char* label = "kiln.deliver";
  Parcel parcel;
  double* to;
  Index stride;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int k = strip.at[0]; k < strip.at[0] + strip.count; ++k) to[k * stride] = parcel.values[k];
  }
};

struct Shift {
  static constexpr const char* label = "kiln.shift";
  Layout layout;
  double* field;
  double amount;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int k = 0; k < strip.count; ++k) field[layout.offset(strip.at) + k] += amount;
  }
};

// Finds the squares, the weighted sum, the greatest value and minus the least.
struct Moments {
  static constexpr const char* label = "kiln.moments";
  Layout layout;
  const double* field;
  double ends[2][3];  ///< what the three points at each end of an axis add to a weight of one

  KOKKOS_INLINE_FUNCTION double weight(int axis, int point) const {
    const int rest = layout.nodes[axis] - 1 - point;
    return 1 + (point < 3 ? ends[axis][point] : 0) + (rest < 3 ? ends[axis][rest] : 0);
  }
  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    for (int k = 0; k < strip.count; ++k) {
      const double value = field[layout.offset(strip.at) + k];
      totals.sum[0] += value * value;
      totals.sum[1] += value * weight(0, strip.at[0] + k) * weight(1, strip.at[1]);
      totals.raise(0, value);
      totals.raise(1, -value);
    }
  }
};

struct PointValue {
  static constexpr const char* label = "kiln.point";
  const double* field;
  Index row;
  Weights x, y;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& /*only*/, Reduction& totals) const {
    totals.sum[0] += weighted_sum(field, row, x, y);
  }
};

// Indexed by the points of `to`.
const Weights* tabulate(const Line& from, const Line& to, const Rules& rules, Arena& arena) {
  constexpr const char* name = "transfers";
  const int lead = 1;  // for the centre on the lower wall
  if (arena.counting()) return arena.take<Weights>(name, Index{to.last} + 1 + lead);
  const Rule rule = from.centred ? rules.centres : rules.nodes;
  std::vector<Weights> table(to.last + 1 + lead);
  for (int point = to.first; point <= to.last; ++point) table[point + lead] = rule(from, to, point);
  return arena.upload(name, table, lead);
}

}  // namespace

Transfer::Transfer(const Cells& source, const Placement& from, const Cells& target, const Placement& to,
                   const Rules& rules, Arena& arena)
    : source_(source.layout()), target_(target.layout()), to_(to) {
  for (int field = 0; field < field_count; ++field) {
    for (int a = 0; a < 2; ++a) tables_[field][a] = tabulate(from[field][a], to[field][a], rules, arena);
  }
}

void Transfer::apply(Executor& executor, const double* from, double* to, double scale, bool add,
                     Steps steps) const {
  for (int field = 0; field < field_count; ++field) {
    const Resample kernel{target_,
                          from + field * source_.pitch,
                          source_.stride[1],
                          steps.stride * source_.stride[2],
                          to + field * target_.pitch,
                          tables_[field][0],
                          tables_[field][1],
                          scale,
                          add};
    executor.run(task(kernel, box_of(to_[field]).with(2, 0, steps.count), 4));
  }
}

void Parcel::deliver(Executor& executor, double* to, Index stride) const {
  executor.run(task(Deliver{*this, to, stride}, Box{}.with(0, 0, count)));
}

void shift(Executor& executor, const Cells& cells, const Points& points, double amount, double* field) {
  executor.run(task(Shift{cells.layout(), field, amount}, box_of(points)));
}

Summary summarise(Executor& executor, const Cells& cells, const Points& points, int order,
                  const double* field) {
  // The trapezoidal rule, and Gregory's.
  constexpr double ends[2][3] = {{-1.0 / 2, 0, 0}, {-5.0 / 8, 1.0 / 6, -1.0 / 24}};
  Moments kernel{cells.layout(), field, {}};
  double measure = 1;
  for (int a = 0; a < 2; ++a) {
    if (points[a].count() == 1) continue;
    measure *= cells.spacing(a);
    for (int k = 0; k < 3 && !points[a].centred; ++k) kernel.ends[a][k] = ends[order == 4 ? 1 : 0][k];
  }
  const Box box = box_of(points);
  const Reduction totals = executor.run(task(kernel, box));
  return {-totals.peak[1], totals.peak[0], sqrt(totals.sum[0] / static_cast<double>(box.size())),
          measure * totals.sum[1]};
}

double probe(Executor& executor, const Cells& cells, int width, const double* field, double x, double y) {
  const double point[2] = {x, y};
  Weights weights[2];
  for (int a = 0; a < 2; ++a) {
    const double slack = 1e-12 * max(abs(cells.lower[a]), abs(cells.upper[a]));
    if (!(point[a] >= cells.lower[a] - slack && point[a] <= cells.upper[a] + slack)) return NAN;
    weights[a] = interpolation(cells.nodes(a), (point[a] - cells.lower[a]) / cells.length(a), width);
  }
  return executor.run(task(PointValue{field, cells.layout().stride[1], weights[0], weights[1]}, Box{}))
      .sum[0];
}

Strided strided(const Cells& cells, const double* field) {
  return {field, {cells.count[0] + 1, cells.count[1] + 1, 1}, {1, cells.layout().stride[1], 0}};
}

}  // namespace kiln::detail::flow
