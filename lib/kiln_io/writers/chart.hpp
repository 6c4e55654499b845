#pragma once

#include "kiln_io/writers/canvas.hpp"

namespace kiln::detail::io {

/// A range of numbers along one side of a chart.
struct Scale {
  std::string name;
  double lower = 0, upper = 1;

  double length() const { return upper - lower; }
  double share(double value) const { return (value - lower) / length(); }
};

/// A box with numbered axes and a title, and room beside it for a colour bar.
class Chart {
 public:
  /// A map has equal units on both axes, unless that would make it a sliver.
  Chart(Scale across, Scale up, bool is_map);

  int width() const { return width_; }
  int height() const { return height_; }
  /// In pixels from the lower left corner of the box.
  double x(double value) const { return across_.share(value) * width_; }
  double y(double value) const { return up_.share(value) * height_; }
  void paint(int i, int j, Canvas::Colour colour);
  /// Between two points of a curve, as far as it is within the box.
  void segment(double x0, double y0, double x1, double y1);

  void add_colour_bar(const Scale& values);
  void save(const std::string& path, const std::string& title);

 private:
  void outline(int left, int width);

  Scale across_, up_;
  int width_, height_, left_;
  Canvas canvas_;
};

}  // namespace kiln::detail::io
