#pragma once

#include "kiln/core/math.hpp"
#include "kiln_io/writers/canvas.hpp"

namespace kiln::detail::io {

/// A range of numbers along one side of a chart.
struct Scale {
  std::string name;
  double lower = 0, upper = 1;

  double length() const { return upper - lower; }
  double share(double value) const { return (value - lower) / length(); }
};

/// The least and the greatest of some values.
struct Range {
  double lowest = infinity, highest = -infinity;

  void include(double value) {
    if (!is_finite(value)) return;
    lowest = min(lowest, value);
    highest = max(highest, value);
  }
  // What is constant but for rounding gets some room around it.
  Scale scale() const {
    if (lowest > highest) return {};
    const double size = max(abs(lowest), abs(highest));
    if (highest - lowest > 1e-6 * size && size > 1e-290) return {"", lowest, highest};
    const double room = size > 1e-290 ? (highest - lowest > 1e-13 * size ? 1e-6 : 0.1) * size : 1;
    return {"", lowest - room, highest + room};
  }
};

/// A box with numbered axes and a title, and room beside it for a colour bar.
class Chart {
 public:
  /// A map has equal units on both axes, unless that would make it a sliver.
  Chart(Scale across, Scale up, bool is_map);
  /// One of several that stand above each other, with a label for each curve beside it.
  Chart(Scale across, Scale up, int height, const std::vector<std::string>& labels);

  int width() const { return width_; }
  int height() const { return height_; }
  /// In pixels from the lower left corner of the box.
  double x(double value) const { return across_.share(value) * width_; }
  double y(double value) const { return up_.share(value) * height_; }
  void paint(int i, int j, Canvas::Colour colour);
  /// Between two points of a curve, as far as it is within the box.
  void segment(double x0, double y0, double x1, double y1, Canvas::Colour colour = heat_colour(0.5));

  void add_colour_bar(const Scale& values);
  const Canvas& finish(const std::string& title);

 private:
  void outline(int left, int width);

  Scale across_, up_;
  int width_, height_, left_;
  Canvas canvas_;
};

}  // namespace kiln::detail::io
