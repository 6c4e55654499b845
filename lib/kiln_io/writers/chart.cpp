#include "kiln_io/writers/chart.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kiln_io/failure.hpp"

namespace kiln::detail::io {
namespace {

constexpr int longest_side = 480;
constexpr int top = 44;
constexpr int bottom = 60;
constexpr int bar_gap = 24;
constexpr int bar_width = 20;
constexpr int label_room = 12 * Canvas::advance;

struct Tick {
  double share;
  std::string label;
};

// At the multiples of a step, with the digits that tell them apart.
std::vector<Tick> multiples(const Scale& scale, double step) {
  const double size = std::max(std::abs(scale.lower), std::abs(scale.upper));
  const int digits =
      static_cast<int>(std::floor(std::log10(size) + 1e-9) - std::floor(std::log10(step) + 1e-9)) + 1;
  const double first = std::ceil(scale.lower / step - 1e-6);
  std::vector<Tick> ticks;
  for (int n = 0; n < 50 && first + n <= scale.upper / step + 1e-6; ++n) {
    const double value = (first + n) * step;
    ticks.push_back({scale.share(value), show(value == 0 ? 0 : value, std::clamp(digits, 5, 17))});
  }
  return ticks;
}

int widest(const std::vector<Tick>& ticks) {
  std::size_t most = 0;
  for (const Tick& tick : ticks) most = std::max(most, tick.label.size());
  return Canvas::advance * static_cast<int>(most);
}

int widest(const std::vector<std::string>& labels) {
  std::vector<Tick> ticks;
  ticks.reserve(labels.size());
  for (const std::string& label : labels) ticks.push_back({0, label});
  return widest(ticks);
}

// As many round numbers as have room along so many pixels.
std::vector<Tick> ticks_of(const Scale& scale, int pixels, bool side_by_side) {
  const double unit = std::pow(10.0, std::floor(std::log10(scale.length())) - 1);
  for (const double factor : {1, 2, 5, 10, 20, 50, 100}) {
    std::vector<Tick> ticks = multiples(scale, factor * unit);
    if (pixels * (factor * unit / scale.length()) >= std::max(44, side_by_side ? widest(ticks) + 24 : 0))
      return ticks;
  }
  return {};
}

int side(double own, double other) {
  return static_cast<int>(std::lround(longest_side * std::clamp(own / other, 0.4, 1.0)));
}

}  // namespace

Chart::Chart(Scale across, Scale up, bool is_map)
    : across_(std::move(across)),
      up_(std::move(up)),
      width_(is_map ? side(across_.length(), up_.length()) : longest_side + label_room / 2),
      height_(is_map ? side(up_.length(), across_.length()) : 3 * longest_side / 4),
      left_(widest(ticks_of(up_, height_, false)) + 44),
      canvas_(left_ + width_ + (is_map ? bar_gap + bar_width + label_room : label_room / 2),
              top + height_ + bottom) {}

Chart::Chart(Scale across, Scale up, int height, const std::vector<std::string>& labels)
    : across_(std::move(across)),
      up_(std::move(up)),
      width_(longest_side + label_room / 2),
      height_(height),
      left_(std::max(widest(ticks_of(up_, height_, false)) + 20, label_room)),
      canvas_(left_ + width_ + 2 * bar_gap + bar_width + widest(labels), top + height_ + bottom) {
  for (std::size_t curve = 0; curve < labels.size(); ++curve) {
    const double level = top + 8 + 22.0 * curve;
    const int left = left_ + width_ + bar_gap;
    canvas_.line(left, level, left + bar_width, level, curve_colour(curve), 2);
    canvas_.text(labels[curve], left + bar_width + 8, level, 0);
  }
}

void Chart::paint(int i, int j, Canvas::Colour colour) {
  if (i >= 0 && i < width_ && j >= 0 && j < height_) canvas_.paint(left_ + i, top + height_ - 1 - j, colour);
}

void Chart::segment(double x0, double y0, double x1, double y1, Canvas::Colour colour) {
  if (!std::isfinite(y1 - y0) || std::max(y0, y1) < up_.lower || std::min(y0, y1) > up_.upper) return;
  const auto end = [&](double from_x, double from_y) {
    const double level = std::clamp(from_y, up_.lower, up_.upper);
    const double place = level == from_y ? from_x : from_x + (level - from_y) / (y1 - y0) * (x1 - x0);
    return std::pair(left_ + x(place), top + height_ - y(level));
  };
  const auto [i0, j0] = end(x0, y0);
  const auto [i1, j1] = end(x1, y1);
  canvas_.line(i0, j0, i1, j1, colour, 2);
}

void Chart::outline(int left, int width) {
  const double x0 = left - 0.5;
  const double x1 = left + width + 0.5;
  const double y0 = top - 0.5;
  const double y1 = top + height_ + 0.5;
  for (const double edge : {x0, x1}) canvas_.line(edge, y0, edge, y1);
  for (const double edge : {y0, y1}) canvas_.line(x0, edge, x1, edge);
}

void Chart::add_colour_bar(const Scale& values) {
  const int left = left_ + width_ + bar_gap;
  for (int j = 0; j < height_; ++j) {
    for (int i = 0; i < bar_width; ++i)
      canvas_.paint(left + i, top + j, heat_colour(1 - (j + 0.5) / height_));
  }
  outline(left, bar_width);
  for (const Tick& tick : ticks_of(values, height_, false)) {
    const double level = std::floor(top + (1 - tick.share) * height_) + 0.5;
    canvas_.line(left + bar_width + 0.5, level, left + bar_width + 5.5, level);
    canvas_.text(tick.label, left + bar_width + 11, level, 0);
  }
}

const Canvas& Chart::finish(const std::string& title) {
  outline(left_, width_);
  const double base = top + height_;
  for (const Tick& tick : ticks_of(across_, width_, true)) {
    const double place = std::floor(left_ + tick.share * width_) + 0.5;
    canvas_.line(place, base + 0.5, place, base + 5.5);
    canvas_.text(tick.label, place, base + 19, 0.5);
  }
  for (const Tick& tick : ticks_of(up_, height_, false)) {
    const double level = std::floor(base - tick.share * height_) + 0.5;
    canvas_.line(left_ - 5.5, level, left_ - 0.5, level);
    canvas_.text(tick.label, left_ - 11, level, 1);
  }
  canvas_.text(across_.name, left_ + width_ / 2.0, base + 42, 0.5);
  canvas_.text(up_.name, 10, top + height_ / 2.0, 0);
  canvas_.text(title, left_, top / 2.0, 0);
  return canvas_;
}

}  // namespace kiln::detail::io
