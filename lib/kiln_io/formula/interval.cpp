#include "kiln_io/formula/interval.hpp"

#include <algorithm>

namespace kiln::detail::formula {
namespace {

constexpr Interval anything{-infinity, infinity};

Interval hull(std::initializer_list<double> values) {
  if (std::any_of(values.begin(), values.end(), [](double value) { return std::isnan(value); }))
    return anything;
  return {std::min(values), std::max(values)};
}

bool holds(Interval a, double value) { return a.low <= value && value <= a.high; }
Interval truth(bool always, bool ever) { return {always ? 1.0 : 0.0, ever ? 1.0 : 0.0}; }

// For an operation that is monotone in each operand.
Interval corners(Op op, Interval a, Interval b = {}) {
  return hull({apply(op, a.low, b.low, 0), apply(op, a.low, b.high, 0), apply(op, a.high, b.low, 0),
               apply(op, a.high, b.high, 0)});
}

Interval within(Interval a, double low, double high) {
  return {std::clamp(a.low, low, high), std::clamp(a.high, low, high)};
}
Interval size_of(Interval a) {
  return {holds(a, 0) ? 0 : min(abs(a.low), abs(a.high)), max(abs(a.low), abs(a.high))};
}

// Whether the interval holds phase + n * period for some n.
bool meets(Interval a, double phase, double period) {
  return !(phase + period * std::ceil((a.low - phase) / period) > a.high);
}

Interval wave(Op op, Interval a) {
  const double crest = op == Op::sin ? pi / 2 : 0;
  const Interval ends = corners(op, a);
  return {meets(a, crest + pi, 2 * pi) ? -1 : ends.low, meets(a, crest, 2 * pi) ? 1 : ends.high};
}

Interval power(Interval a, Interval b) {
  if (!b.is_point() || b.low != std::floor(b.low)) return corners(Op::pow, within(a, 0, infinity), b);
  if (std::fmod(b.low, 2) == 0) return corners(Op::pow, size_of(a), b);
  return b.low < 0 && holds(a, 0) ? anything : corners(Op::pow, a, b);
}

Interval enclose(Op op, Interval a, Interval b, Interval c, bool same_operands) {
  switch (op) {
    case Op::abs:
    case Op::cosh:
      return corners(op, size_of(a));
    case Op::sqrt:
    case Op::log:
    case Op::log10:
      return corners(op, within(a, 0, infinity));
    case Op::asin:
    case Op::acos:
    case Op::atanh:
      return corners(op, within(a, -1, 1));
    case Op::acosh:
      return corners(op, within(a, 1, infinity));
    case Op::sin:
    case Op::cos:
      return wave(op, a);
    case Op::tan:
      return meets(a, pi / 2, pi) ? anything : corners(op, a);
    case Op::multiply:
    case Op::chain:
      return same_operands ? power(a, {2, 2}) : corners(Op::chain, a, b);
    case Op::divide:
      return holds(b, 0) ? anything : corners(op, a, b);
    case Op::pow:
      return power(a, b);
    case Op::atan2:
      return holds(a, 0) && b.low <= 0 ? Interval{-pi, pi} : corners(op, a, b);
    case Op::equal:
      return truth(false, a.low <= b.high && b.low <= a.high);
    case Op::not_equal:
      return truth(a.low > b.high || b.low > a.high, true);
    case Op::select:
      if (a.is_point() || !holds(a, 0)) return a.is_point() && a.low == 0 ? c : b;
      return hull({b.low, b.high, c.low, c.high});
    default:
      return corners(op, a, b);
  }
}

}  // namespace

Interval Enclosure::operator()(const Arguments& inputs, const Interval* scalars) {
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const Node& step = steps_[i];
    const Interval a = values_[step.operands[0]];
    const Interval b = values_[step.operands[1]];
    const Interval c = values_[step.operands[2]];
    const bool binary = step.op >= Op::add;
    Interval& result = values_[i];
    if (step.op == Op::scalar && scalars != nullptr) {
      result = hull({scalars[step.index].low, scalars[step.index].high});
    } else if (step.height == 0 && step.uses.is_steady()) {
      result = {step.value, step.value};
    } else if (step.op == Op::random) {
      result = {0, 1};
    } else if (step.op == Op::coordinate || step.op == Op::time || step.op == Op::variable) {
      result =
          inputs[step.op == Op::coordinate ? step.index : (step.op == Op::time ? time_input : field_input)];
    } else if (step.height == 0) {
      result = anything;
    } else if (step.op == Op::table) {
      const auto [low, high] = tables_[step.index]->range(a.low, a.high);
      result = hull({low, high});
    } else if (a.is_point() && (!binary || b.is_point()) && step.op != Op::select) {
      result = hull({apply(step.op, a.low, b.low, 0)});
    } else {
      result = enclose(step.op, a, binary ? b : Interval{}, c, step.operands[0] == step.operands[1]);
    }
  }
  return values_.back();
}

}  // namespace kiln::detail::formula
