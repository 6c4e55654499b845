#pragma once
// What a function of the solution can read at a site.

#include "kiln/problem/detail/spots.hpp"
#include "kiln/time/detail/step_polynomial.hpp"

namespace kiln::detail {

constexpr int max_records = 16;
/// The quantities that the functions of records may use.
constexpr int max_record_signals = 8;

struct Input {
  enum class Kind : unsigned char { value, gradient, rate, record, signal };
  Kind kind = Kind::value;
  unsigned char index = 0;  ///< of the field, the record or the signal
  unsigned char axis = 0;   ///< of a gradient

  KOKKOS_FORCEINLINE_FUNCTION int key() const {
    return (4 * static_cast<int>(kind) + axis) * max_fields + index;
  }
};

/// The arrays that hold a state.
struct StateArrays {
  ConstFieldsView u = {};  ///< if null, the values come from the polynomial
  StepPolynomial polynomial = {};
  double rate_without_step = 0;
  int fields = 0;
  ConstFieldsView records[max_records] = {};  ///< null where they are not known at this time
};

/// One time within a step.
struct Instant {
  StepPolynomial::Weights weights;
  double signals[max_record_signals] = {};
};

/// What has been read at one node, for a function that is evaluated many times around it.
struct KnownAtNode {
  static constexpr int most = 4;
  int count = 0;
  struct Entry {
    int key;
    double value, slopes[3][2];  ///< by direction and side
  } entries[most];
};

/// Reads the inputs along strips. A site may lie off its node, but within that node's control volume. Its
/// gradient is then the difference towards that side, which is the right one beside an interface.
struct Inputs {
  const GridMetrics& metrics;
  const StateArrays& arrays;
  const Instant& instant;
  /// Bit d: values and records follow that gradient too, along direction d. Otherwise they are the node's, as
  /// in the storage that the scheme conserves.
  unsigned interpolates = 0;
  KnownAtNode* known = nullptr;  ///< if set, the sites are always that one node
  /// The gradient at a wall's node is then the mean over its half cell, and not the one at the wall.
  bool is_summed = false;

  /// The row lies in `room`, or in one of the arrays.
  KILN_NOINLINE KOKKOS_FUNCTION const double* read(Input input, const Sites& sites, double* room) const {
    const int count = sites.count;
    if (input.kind == Input::Kind::gradient) {
      for (int k = 0; k < count; ++k) room[k] = 0;
      if (input.axis < metrics.layout.dim)
        add_slopes({Input::Kind::value, input.index}, metrics.axis_of[input.axis], sites, false, room);
      return room;
    }
    const bool moves =
        interpolates != 0 && (input.kind == Input::Kind::value || input.kind == Input::Kind::record);
    if (moves && known != nullptr && recall(input, sites, *room)) return room;
    const double* row = at_nodes(input, metrics.layout.offset(sites.node), count, room);
    if (!moves) return row;
    for (int k = 0; row != room && k < count; ++k) room[k] = row[k];
    for (int d = 0; d < metrics.layout.dim; ++d) {
      if (has_bit(interpolates, d)) add_slopes(input, d, sites, true, room);
    }
    return room;
  }

 private:
  KOKKOS_INLINE_FUNCTION const double* at_nodes(Input input, Index offset, int count, double* room) const {
    const StepPolynomial& polynomial = arrays.polynomial;
    const bool is_record = input.kind == Input::Kind::record;
    const bool is_rate = input.kind == Input::Kind::rate;
    const ConstFieldsView& array = is_record ? arrays.records[input.index] : arrays.u;
    const bool is_signal = input.kind == Input::Kind::signal;
    if (is_signal || (is_rate ? polynomial.points == 0 : is_record && array == nullptr)) {
      const double uniform =
          is_signal ? instant.signals[input.index] : (is_rate ? arrays.rate_without_step : NAN);
      for (int k = 0; k < count; ++k) room[k] = uniform;
      return room;
    }
    if (!is_record) offset += input.index * metrics.layout.pitch;
    if (!is_rate && array != nullptr) return array.row(offset, count);
    return polynomial.evaluate(instant.weights, is_rate, input.index, offset, count, room);
  }

  // From a node to a coordinate, across a periodic wall too.
  KOKKOS_FORCEINLINE_FUNCTION static double distance(double node, double x, double period) {
    const double away = x - node;
    return away + (2 * away > period ? -period : (2 * away < -period ? period : 0));
  }
  KOKKOS_INLINE_FUNCTION double period(int d) const {
    return metrics.layout.periodic[d] ? metrics.lines[d].upper - metrics.lines[d].lower : infinity;
  }

  KOKKOS_INLINE_FUNCTION bool recall(Input input, const Sites& site, double& value) const {
    int slot = 0;
    while (slot < known->count && known->entries[slot].key != input.key()) ++slot;
    if (slot == KnownAtNode::most) return false;
    KnownAtNode::Entry& entry = known->entries[slot];
    if (slot == known->count) {
      ++known->count;
      entry = {input.key(), *at_nodes(input, metrics.layout.offset(site.node), 1, &value), {}};
      for (int face = 0; face < 2 * metrics.layout.dim; ++face) {
        const int d = face / 2;
        Spot spot(site, 0);
        Coordinates point = site.node_at(0, 0).position();
        point[d] += (face % 2 - 0.5) * site.node_at(0, 0).spacing(d, face % 2) / 2;
        add_slopes(input, d, spot.move_to(point), false, &entry.slopes[d][face % 2]);
      }
    }
    value = entry.value;
    for (int d = 0; d < metrics.layout.dim; ++d) {
      const double away =
          distance(metrics.lines[d].node[site.node[d]], site.position(metrics.axis_of[d], 0), period(d));
      value += away * entry.slopes[d][away > 0 ? 1 : 0];
    }
    return true;
  }

  // A one-sided difference is the slope half a cell from the wall. The next difference shows how it changes.
  KILN_NOINLINE KOKKOS_FUNCTION void carry_to_walls(Input input, int d, const Sites& sites,
                                                    double* slopes) const {
    const Layout& layout = metrics.layout;
    for (int side = 0; side < 2 && layout.nodes[d] > 2; ++side) {
      const int wall = side * (layout.nodes[d] - 1);
      const int first = wall - sites.node[d];
      if (first < 0 || first >= (d == 0 ? sites.count : 1)) continue;
      const int inward = 1 - 2 * side;
      const int count = d == 0 ? 1 : sites.count;
      double room[2][strip_width];
      const double* rows[2];
      for (int n = 0; n < 2; ++n)
        rows[n] = at_nodes(input, layout.offset(sites.node) + first + layout.stride[d] * (n + 1) * inward,
                           count, room[n]);
      const double outer = metrics.lines[d].spacing[wall - side];
      const double inner = metrics.lines[d].spacing[wall - side + inward];
      for (int k = 0; k < count; ++k) {
        double& slope = slopes[first + k];
        slope += (slope - inward * (rows[1][k] - rows[0][k]) / inner) * outer / (outer + inner);
      }
    }
  }

  // Adds the derivative along a direction, or that times the site's distance from its node.
  KILN_NOINLINE KOKKOS_FUNCTION void add_slopes(Input input, int d, const Sites& sites, bool times_distance,
                                                double* out) const {
    const int count = sites.count;
    double room[3][strip_width];
    const double* rows[3];
    for (int n = 0; n < 3; ++n)
      rows[n] = at_nodes(input, metrics.layout.offset(sites.node) + (n - 1) * metrics.layout.stride[d], count,
                         room[n]);
    const int field = input.kind == Input::Kind::value ? input.index : 0;
    const Marks* marks = metrics.body.exists() ? &sites.node_at(field, 0).marks() : nullptr;
    const int first = sites.node[d];
    const int entries = d == 0 ? count : 1;
    const GridMetrics::Line& line = metrics.lines[d];
    const double* x = d == 0 ? sites.coordinate : &sites.elsewhere[metrics.axis_of[d]];
    const double* node = line.node.row(first, entries);
    const double* spacing = line.spacing.row(first - 1, entries + 1);
    const double* central[2] = {line.slope[0].row(first, entries), line.slope[1].row(first, entries)};
    const double length = period(d);
    if (marks == nullptr && !times_distance && (d == 0 ? x == node : *x == *node)) {
      const int step = d == 0 ? 1 : 0;
      for (int k = 0; k < count; ++k)
        out[k] += central[0][k * step] * (rows[0][k] - rows[1][k]) +
                  central[1][k * step] * (rows[2][k] - rows[1][k]);
      if (!is_summed && !metrics.layout.periodic[d]) carry_to_walls(input, d, sites, out);
      return;
    }
    // Whether a side has a neighbour, and is used, as 0 or 1: GCC vectorises no loop with so many booleans.
    double has[2][strip_width];
    for (int side = 0; side < 2; ++side) {
      for (int k = 0; k < count; ++k)
        has[side][k] = marks == nullptr || (marks[k] & mark::linked(d, side)) != 0 ? 1 : 0;
      const int end = side * (metrics.layout.nodes[d] - 1) - first;
      if (metrics.layout.periodic[d] || end < 0 || end >= entries) continue;
      for (int k = end; k < (d == 0 ? end + 1 : count); ++k) has[side][k] = 0;
    }
    const double fixed_factor = times_distance ? 0 : 1;
    const auto add = [&](int k, int i) KILN_INLINE_LAMBDA {
      const double away = distance(node[i], x[i], length);
      const double lower = has[0][k] * (away > 0 ? 1 - has[1][k] : 1);
      const double upper = has[1][k] * (away < 0 ? 1 - has[0][k] : 1);
      const double down = lower * (upper * central[0][i] - (1 - upper) / spacing[i]);
      const double up = upper * (lower * central[1][i] + (1 - lower) / spacing[i + 1]);
      const double slope = down * (rows[0][k] - rows[1][k]) + up * (rows[2][k] - rows[1][k]);
      out[k] += slope * (fixed_factor + (1 - fixed_factor) * away);
    };
    if (d == 0) {  // NOLINT(bugprone-branch-clone): it does not see the loops behind the pragmas
      KILN_INDEPENDENT
      for (int k = 0; k < count; ++k) add(k, k);
    } else {
      KILN_INDEPENDENT
      for (int k = 0; k < count; ++k) add(k, 0);
    }
  }
};

}  // namespace kiln::detail
