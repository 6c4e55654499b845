#include "kiln_io/writers/canvas.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

#include "kiln_io/file.hpp"

#if KILN_HAS_PNG
#include <png.h>
#endif

namespace kiln::detail::io {
namespace {

// A character, and then its strokes as points xy. Capitals fill x = 0 to 4 and y = 2 to 8.
// clang-format off
constexpr std::string_view glyphs[] = {
    " ", "0183847433212030718", "1172822 1232", "20718384746030242", "307183847463525 354443321203",
    "432380444", "548080636454332 321203", "6381807031232434435 3505", "7084812",
    "815060718384746351504031232434435", "912324347381807061545", ".2222", "-0545", "+0545 2327",
    "=0646 0444", ",2311", "_0141", "?071838474625 2222",
    "A022842 1434", "B02083847463505 3544433202", "C4738180703123243", "D02082846442202",
    "E48080242 0535", "F480802 0535", "G47381807031232434525", "H0208 4248 0545", "I1838 2822 1232",
    "J4843321203", "K0208 4804 1542", "L080242", "M0208254842", "N02084248", "O183847433212030718",
    "P02083847463505", "Q183847433212030718 2441", "R02083847463505 2542", "S473818070615354443321203",
    "T0848 2822", "U080312324348", "V082248", "W0812263248", "X0248 0842", "Y082548 2522", "Z08480242",
    "a16364542 441403123243", "b08023243453606", "c461605031242", "d48421203051646",
    "e04444536160503 031242", "f48281712 0636", "g461605031242 46413010", "h0802 06364542",
    "i162622 1232 2828", "j2636312010 3838", "k0802 360332", "l182822 1232", "m0206364542 2622",
    "n0206364542", "o163645433212030516", "p00063645433202", "q40461605031242", "r0602 04263645",
    "s4616051434433202", "t18132242 0636", "u0603124246", "v062246", "w0612253246", "x0246 0642",
    "y0622 4610", "z06460242"};
// clang-format on

std::string_view strokes_of(char character) {
  for (const std::string_view glyph : glyphs) {
    if (glyph[0] == character) return glyph.substr(1);
  }
  return strokes_of('?');
}

}  // namespace

Canvas::Canvas(int width, int height)
    : width_(width), height_(height), pixels_(static_cast<std::size_t>(width) * height, {255, 255, 255}) {}

Canvas Canvas::stacked(const std::vector<Canvas>& parts) {
  int width = 1;
  int height = 0;
  for (const Canvas& part : parts) {
    width = std::max(width, part.width_);
    height += part.height_;
  }
  Canvas whole(width, height);
  auto row = whole.pixels_.begin();
  for (const Canvas& part : parts) {
    for (int j = 0; j < part.height_; ++j, row += width)
      std::copy_n(&part.pixels_[j * part.width_], part.width_, row);
  }
  return whole;
}

// Those of Okabe and Ito, which readers who are colour-blind can tell apart too.
Canvas::Colour curve_colour(std::size_t number) {
  constexpr Canvas::Colour colours[] = {{0, 114, 178}, {213, 94, 0},   {0, 158, 115}, {204, 121, 167},
                                        {230, 159, 0}, {86, 180, 233}, {0, 0, 0},     {240, 228, 66}};
  return colours[number % std::size(colours)];
}

void Canvas::paint(int i, int j, Colour colour, double cover) {
  if (i < 0 || i >= width_ || j < 0 || j >= height_) return;
  Colour& pixel = pixels_[j * width_ + i];
  for (int c = 0; c < 3; ++c)
    pixel[c] = static_cast<unsigned char>(std::lround(pixel[c] + cover * (colour[c] - pixel[c])));
}

void Canvas::line(double x0, double y0, double x1, double y1, Colour colour, double width) {
  const double dx = x1 - x0;
  const double dy = y1 - y0;
  const double squared = dx * dx + dy * dy;
  for (int j = static_cast<int>(std::min(y0, y1) - width); j <= std::max(y0, y1) + width; ++j) {
    for (int i = static_cast<int>(std::min(x0, x1) - width); i <= std::max(x0, x1) + width; ++i) {
      const double x = i + 0.5 - x0;
      const double y = j + 0.5 - y0;
      const double along = squared > 0 ? std::clamp((x * dx + y * dy) / squared, 0.0, 1.0) : 0;
      const double cover = (width + 1) / 2 - std::hypot(x - along * dx, y - along * dy);
      if (cover > 0) paint(i, j, colour, std::min(cover, 1.0));
    }
  }
}

void Canvas::text(const std::string& words, double x, double y, double anchor) {
  x = std::floor(x - anchor * (advance * static_cast<double>(words.size()) - 4)) + 0.5;
  y = std::floor(y) + 10.5;
  for (const char character : words) {
    const std::string_view path = strokes_of(character);
    const auto across = [&](std::size_t at) { return x + 2 * (path[at] - '0'); };
    const auto down = [&](std::size_t at) { return y - 2 * (path[at + 1] - '0'); };
    for (std::size_t at = 0; at + 3 < path.size(); at += path[at + 2] == ' ' ? 3 : 2) {
      if (path[at + 2] == ' ') continue;
      const bool dot = path.substr(at, 2) == path.substr(at + 2, 2);
      line(across(at), down(at), across(at + 2), down(at + 2), ink, dot ? 2.6 : 1.4);
    }
    x += advance;
  }
}

void Canvas::save(const std::string& path) const {
#if KILN_HAS_PNG
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = width_;
  image.height = height_;
  image.format = PNG_FORMAT_RGB;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::vector<char> bytes(size);
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels_.data(), 0, nullptr) == 0) {
    throw Failure(Outcome::write_failed, path + ": cannot be written: " + image.message);
  }
  write_whole(path, [&](File& file) { file.write(bytes.data(), size); });
#else
  throw Failure(Outcome::write_failed, path + ": cannot be written without libpng");
#endif
}

// Ten even samples of "inferno", by Nathaniel Smith and Stefan van der Walt (CC0).
Canvas::Colour heat_colour(double share) {
  constexpr Canvas::Colour stops[] = {{0, 0, 4},      {27, 12, 65},   {74, 12, 107},  {120, 28, 109},
                                      {165, 44, 96},  {207, 68, 70},  {237, 105, 37}, {251, 155, 6},
                                      {247, 209, 61}, {252, 255, 164}};
  if (std::isnan(share)) return {160, 160, 160};
  const double at = 9 * std::clamp(share, 0.0, 1.0);
  const int below = std::min(static_cast<int>(at), 8);
  Canvas::Colour colour;
  for (int c = 0; c < 3; ++c) {
    colour[c] = static_cast<unsigned char>(
        std::lround(stops[below][c] + (at - below) * (stops[below + 1][c] - stops[below][c])));
  }
  return colour;
}

}  // namespace kiln::detail::io
