#include "kiln/solve/detail/steady/disturbance.hpp"

#include <cstdint>

#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail {
namespace {

struct Raise {
  static constexpr const char* label = "kiln.raise";
  Layout layout;
  int field;
  FieldsView u;
  double even, uneven;
  ArrayView<const Marks> marks;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    double* values = u.row(field * layout.pitch + layout.offset(strip.at), strip.count);
    const Marks* own = row_of_marks(marks, layout, 0, strip);
    for (int k = 0; k < strip.count; ++k) {
      if (own != nullptr && (own[k] & mark::free) == 0) continue;
      auto bits = static_cast<std::uint64_t>(layout.number(strip, k) * max_fields + field) + 1;
      for (int round = 0; round < 3; ++round) bits = (bits ^ (bits >> 29)) * 0x9E3779B97F4A7C15ULL;
      values[k] += even + uneven * 0x1p-53 * static_cast<double>(bits >> 11);
    }
  }
};

// Finds peak[0] = the greatest sum of weight * |entry| over a column's rows; its own row keeps its sign.
struct ColumnSum {
  static constexpr const char* label = "kiln.column_sum";
  Layout layout;
  ConstFieldsView entries;
  int own;
  double weight[max_fields];

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Index first = layout.offset(strip.at);
    for (int k = 0; k < strip.count; ++k) {
      double sum = 0;
      for (int row = 0; row < max_fields; ++row) {
        const double entry = weight[row] == 0 ? 0 : entries[first + row * layout.pitch + k];
        sum += weight[row] * (row == own ? entry : abs(entry));
      }
      if (is_finite(sum)) totals.raise(0, sum);
    }
  }
};

// The fields that a field both feeds and is fed by. Others cannot add to its growth.
unsigned loop_of(const Structure& structure, int field) {
  unsigned loop = 0;
  for (int other = 0; other < structure.fields(); ++other) {
    if (has_bit(fields_feeding(structure, field), other) && has_bit(fields_feeding(structure, other), field))
      loop |= 1U << other;
  }
  return loop;
}

// Leaves in state.work how the sources of some rows change when one field is raised.
void difference_sources(const StateUnderTest& state, unsigned rows, int column) {
  Equations& equations = state.equations;
  const auto add_sources = [&](double weight) {
    for (int row = 0; row < equations.fields(); ++row) {
      if (!has_bit(rows, row) || !has_bit(equations.form(row)[Term::source].fields, column)) continue;
      const auto change = equations.field_of(state.work, row);
      const SampleJob job{equations.job(row, {}, state.u), Term::source, 0, change, 1, weight};
      equations.problem().run(equations.executor(), job, equations.free_box(row));
    }
  };
  equations.vectors().combine(state.work, 0, nullptr);
  add_sources(-1);
  state.raise(column, 1, 0);
  add_sources(1);
  state.restore();
}

// Weights with which the norms of each column's entries balance, as far as they can: |J_jj| w_j = sum |J_ij|
// w_i.
PerField balancing_weights(const StateUnderTest& state) {
  Equations& equations = state.equations;
  const int fields = equations.fields();
  std::array<PerField, max_fields> size = {};  // by column, then row
  std::array<unsigned, max_fields> loops = {};
  for (int column = 0; column < fields; ++column) {
    loops[column] = loop_of(equations.structure(), column);
    if ((loops[column] & ~(1U << column)) == 0) continue;
    difference_sources(state, loops[column], column);
    size[column] = equations.norms(state.work);
  }
  PerField weight;
  weight.fill(1);
  for (int step = 0; step < 50 * fields; ++step) {
    const int column = step % fields;
    double given = 0;
    double total = 0;
    for (int row = 0; row < fields; ++row) {
      given += row == column ? 0 : weight[row] * size[column][row];
      total += has_bit(loops[column], row) ? weight[row] : 0;
    }
    const double balanced = given / size[column][column];
    if (!(balanced > 0 && is_finite(balanced))) continue;
    weight[column] = balanced;
    for (int row = 0; row < fields; ++row) weight[row] /= has_bit(loops[column], row) ? total : 1;
  }
  return weight;
}

}  // namespace

void raise_field(Equations& equations, const FieldsView& u, int field, double even, double uneven) {
  equations.executor().run(task(Raise{equations.layout(), field, u, even, uneven, equations.marks(field)},
                                equations.free_box(field)));
}

void StateUnderTest::raise(int field, double even, double uneven) const {
  raise_field(equations, u, field, even * small_change[field], uneven * small_change[field]);
  equations.impose_walls(0, u);
}

unsigned fields_feeding(const Structure& structure, int field) {
  const auto used_by = [&](int user) {
    return structure.forms[user][Term::source].fields | structure.forms[user][Term::boundary].fields;
  };
  unsigned feeding = used_by(field);
  for (int step = 0; step < structure.fields() * structure.fields(); ++step) {
    if (const int other = step % structure.fields(); has_bit(feeding, other)) feeding |= used_by(other);
  }
  return feeding;
}

double bound_growth(const StateUnderTest& state) {
  // Differences of the sources carry about this part of rounding.
  constexpr double rounding = 1e-10;
  Equations& equations = state.equations;
  const PerField weight = balancing_weights(state);
  double fastest = 0;
  for (int column = 0; column < equations.fields(); ++column) {
    const unsigned loop = loop_of(equations.structure(), column);
    if (loop == 0) continue;
    difference_sources(state, loop, column);
    ColumnSum kernel{equations.layout(), state.work, column, {}};
    for (int row = 0; row < equations.fields(); ++row)
      kernel.weight[row] = has_bit(loop, row) ? weight[row] / weight[column] * (1 - rounding) : 0;
    kernel.weight[column] = 1;
    const double slope = equations.executor().run(task(kernel, equations.free_box(column))).peak[0] /
                         state.small_change[column];
    const double capacity = equations.stats().fields[column].capacity.typical;
    if (capacity > 0) fastest = max(fastest, slope / capacity);
  }
  return fastest;
}

}  // namespace kiln::detail
