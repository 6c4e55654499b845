#pragma once

#include <array>
#include <string>
#include <vector>

namespace kiln::detail::io {

/// A picture, white at first. Pixel (i, j) is the unit square from there, and j counts downwards.
class Canvas {
 public:
  using Colour = std::array<unsigned char, 3>;
  static constexpr Colour ink = {32, 32, 32};
  /// From one character to the next. Capitals are as tall.
  static constexpr int advance = 12;

  Canvas(int width, int height);
  /// Each below the last.
  static Canvas stacked(const std::vector<Canvas>& parts);

  /// What falls outside the picture is left out.
  void paint(int i, int j, Colour colour, double cover = 1);
  void line(double x0, double y0, double x1, double y1, Colour colour = ink, double width = 1);
  /// Centred on y. A part `anchor` of it lies to the left of x.
  void text(const std::string& words, double x, double y, double anchor);

  /// As PNG. Throws Failure.
  void save(const std::string& path) const;

 private:
  int width_, height_;
  std::vector<Colour> pixels_;
};

/// From 0 to 1, with a lightness that rises evenly.
Canvas::Colour heat_colour(double share);
/// Colours that tell curves apart, and then repeat.
Canvas::Colour curve_colour(std::size_t number);

}  // namespace kiln::detail::io
