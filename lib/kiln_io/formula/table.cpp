#include "kiln_io/formula/table.hpp"

#include <algorithm>

#include "kiln_io/formula/error.hpp"

namespace kiln::detail::formula {
namespace {

// A field that starts on the first row strays a little below it. Within this share of the end interval, a
// straight line errs no more than it does between the rows.
constexpr double margin = 0.1;

struct Chord {
  double width;
  double slope;
};

// A weighted harmonic mean, which is at most three times either slope and so keeps the cubic monotone.
double inner_slope(Chord left, Chord right) {
  if (left.slope == 0 || right.slope == 0 || (left.slope < 0) != (right.slope < 0)) return 0;
  const double share = (1 + right.width / (left.width + right.width)) / 3;
  return 1 / (share / left.slope + (1 - share) / right.slope);
}

// That of the parabola through the last three rows, within the same bounds.
double end_slope(Chord end, Chord next) {
  const double slope = end.slope + (end.slope - next.slope) * (end.width / (end.width + next.width));
  return std::clamp(slope, std::min(0.0, 3 * end.slope), std::max(0.0, 3 * end.slope));
}

std::vector<double> monotone_slopes(const std::vector<Chord>& chords) {
  const std::size_t count = chords.size();
  std::vector<double> slopes(count + 1, chords[0].slope);
  if (count == 1) return slopes;
  for (std::size_t i = 1; i < count; ++i) slopes[i] = inner_slope(chords[i - 1], chords[i]);
  slopes.front() = end_slope(chords[0], chords[1]);
  slopes.back() = end_slope(chords[count - 1], chords[count - 2]);
  return slopes;
}

std::vector<Chord> chords_of(const std::vector<double>& x, const std::vector<double>& y) {
  constexpr double largest = 1e300;  // leaves room for the sums in a cubic
  std::vector<Chord> chords(x.size() - 1);
  for (std::size_t i = 0; i < chords.size(); ++i) {
    const double width = x[i + 1] - x[i];
    const double rise = y[i + 1] - y[i];
    chords[i] = {width, rise / width};
    if (std::max({std::abs(x[i]), std::abs(x[i + 1]), std::abs(rise), std::abs(rise / width)}) < largest)
      continue;
    throw FormulaError("the rows at " + show(x[i]) + " and " + show(x[i + 1]) +
                       " are too large or too steep to interpolate");
  }
  return chords;
}

// Marks each peak or trough from which the values then retreat by more than `notable`.
std::vector<bool> find_extrema(const double* y, int rows, double notable) {
  std::vector<bool> marks(rows);
  int direction = 0;
  int peak = 0;
  int trough = 0;
  for (int i = 1; i < rows; ++i) {
    if (y[i] > y[peak]) peak = i;
    if (y[i] < y[trough]) trough = i;
    const bool falls = direction >= 0 && y[peak] - y[i] > notable;
    const bool rises = direction <= 0 && y[i] - y[trough] > notable;
    if (!falls && !rises) continue;
    if (direction != 0) marks[falls ? peak : trough] = true;
    direction = falls ? -1 : 1;
    peak = trough = i;
  }
  return marks;
}

}  // namespace

Table::Table(std::string name, const std::vector<double>& arguments, const std::vector<double>& values,
             Interpolation interpolation, Outside outside)
    : name_(std::move(name)), packed_(Curve::header_size) {
  const std::vector<Chord> chords = chords_of(arguments, values);
  const bool cubic = interpolation == Interpolation::cubic;
  const bool bounded = outside == Outside::error;
  const std::vector<double> slopes = cubic ? monotone_slopes(chords) : std::vector<double>();
  packed_[Curve::rows] = static_cast<double>(arguments.size());
  packed_[Curve::cubic] = cubic ? 1 : 0;
  packed_[Curve::lowest] = bounded ? arguments.front() - margin * chords.front().width : -infinity;
  packed_[Curve::highest] = bounded ? arguments.back() + margin * chords.back().width : infinity;
  if (outside != Outside::constant) {
    packed_[Curve::slope_below] = cubic ? slopes.front() : chords.front().slope;
    packed_[Curve::slope_above] = cubic ? slopes.back() : chords.back().slope;
  }
  for (const auto* column : {&arguments, &values, &slopes}) {
    packed_.insert(packed_.end(), column->begin(), column->end());
  }
}

// It is monotone between two rows.
std::pair<double, double> Table::range(double low, double high) const {
  const auto at = [&](double x) {
    return (*this)(std::clamp(x, packed_[Curve::lowest], packed_[Curve::highest]));
  };
  std::pair<double, double> range = std::minmax({at(low), at(high)});
  const double* x = arguments();
  for (const double* row = std::lower_bound(x, x + rows(), low); row < x + rows() && *row <= high; ++row) {
    range = {std::min(range.first, row[rows()]), std::max(range.second, row[rows()])};
  }
  return range;
}

std::string Table::describe() const {
  return "the table " + quote(name_) + " runs from " + show(arguments()[0]) + " to " +
         show(arguments()[rows() - 1]);
}

void Table::require(double argument) const {
  const double first = arguments()[0];
  const double last = arguments()[rows() - 1];
  const double rounding = 8 * epsilon * std::max(std::abs(first), std::abs(last));
  if (!is_bounded() || (argument >= first - rounding && argument <= last + rounding)) return;
  throw FormulaError(describe() + ", but is needed at " + show(argument) + "; " + outside_advice);
}

std::vector<double> Table::turning_points() const {
  const double* x = arguments();
  const double* y = x + rows();
  const auto [least, most] = std::minmax_element(y, y + rows());
  const double notable = *most / 100 - *least / 100;
  const std::vector<bool> turns = find_extrema(y, rows(), notable);
  std::vector<double> points;
  for (int i = 1; i + 1 < rows(); ++i) {
    const double share = (x[i] - x[i - 1]) / (x[i + 1] - x[i - 1]);
    const double chord = (1 - share) * y[i - 1] + share * y[i + 1];
    if (turns[i] || std::abs(y[i] - chord) > notable) points.push_back(x[i]);
  }
  return points;
}

}  // namespace kiln::detail::formula
