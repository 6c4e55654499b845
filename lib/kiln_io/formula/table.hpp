#pragma once

#include <string>
#include <utility>
#include <vector>

#include "kiln_io/formula/lookup.hpp"

namespace kiln::detail::formula {

/// A function of one variable, through measured points.
class Table {
 public:
  enum class Interpolation { linear, cubic };
  enum class Outside { error, constant, linear };

  /// Takes two rows or more, whose arguments increase. Throws FormulaError if a slope overflows.
  Table(std::string name, const std::vector<double>& arguments, const std::vector<double>& values,
        Interpolation interpolation, Outside outside);

  const std::string& name() const { return name_; }
  /// For a Curve.
  const std::vector<double>& packed() const { return packed_; }
  double operator()(double argument, int order = 0) const { return Curve(packed_.data())(argument, order); }

  /// The least and the greatest value for arguments from `low` to `high`, as far as it has values there.
  std::pair<double, double> range(double low, double high) const;

  /// Whether it is an error to leave its range.
  bool is_bounded() const { return is_finite(packed_[Curve::lowest]); }
  /// Such as "the table 'k' runs from 20 to 800".
  std::string describe() const;
  /// For an argument that is known beforehand: throws FormulaError if that is an error.
  void require(double argument) const;
  /// The arguments of the peaks, troughs and corners that stand out by 1% of the range of the values.
  std::vector<double> turning_points() const;

 private:
  int rows() const { return static_cast<int>(packed_[Curve::rows]); }
  const double* arguments() const { return packed_.data() + Curve::header_size; }

  std::string name_;
  std::vector<double> packed_;
};

/// What to do about a table that is too short.
constexpr const char* outside_advice = "extend it, or set its 'outside' to \"constant\" or \"linear\"";

}  // namespace kiln::detail::formula
