// A field as a heat map, or in 1D as a curve.

#include <algorithm>

#include "kiln_io/failure.hpp"
#include "kiln_io/writers/chart.hpp"
#include "kiln_io/writers/frame.hpp"

namespace kiln::detail::io {
namespace {

std::string equation(char name, double value) { return std::string(", ") + name + " = " + show(value, 6); }

class Picture {
 public:
  Picture(const Frame& frame, int field)
      : frame_(frame),
        look_(frame.snapshots.look),
        values_(frame, field),
        title_(frame.snapshots.fields[field]) {
    if (frame.time) title_ += equation('t', *frame.time);
  }

  void write(const std::string& path) {
    if (frame_.dim() == 1) return draw_curve().finish(title_).save(path);
    const int across = look_.normal == 0 ? 1 : 0;
    const int up = look_.normal == 2 ? 1 : 2;
    Chart chart(extent(across), extent(up), true);
    pixels_.resize(static_cast<std::size_t>(chart.width()) * chart.height());
    if (frame_.mesh != nullptr) {
      for (int cell = 0; cell < frame_.mesh->cells(); ++cell) sample_triangle(chart, cell);
    } else {
      sample_plane(chart, across, up);
    }
    const Scale colours = value_scale();
    for (int j = 0; j < chart.height(); ++j) {
      for (int i = 0; i < chart.width(); ++i) {
        const auto& value = pixels_[j * chart.width() + i];
        if (value && !(frame_.snapshots.has_body && std::isnan(*value)))
          chart.paint(i, j, heat_colour(colours.share(*value)));
      }
    }
    chart.add_colour_bar(colours);
    if (frame_.dim() == 3)
      title_ += equation("xyz"[look_.normal], grid().node_position(look_.normal, look_.plane));
    chart.finish(title_).save(path);
  }

 private:
  const Domain& grid() const { return *frame_.snapshots.grid; }
  Scale value_scale() const {
    return look_.range ? Scale{"", (*look_.range)[0], (*look_.range)[1]} : range_.scale();
  }

  Scale extent(int axis) const {
    const std::string name(1, "xyz"[axis]);
    if (frame_.mesh == nullptr) return {name, grid().axis(axis).lower, grid().axis(axis).upper};
    Range range;
    for (Index node = 0; node < frame_.nodes(); ++node) range.include(frame_.coordinate(node, axis));
    return {name, range.lowest, range.highest};
  }

  Chart draw_curve() {
    for (Index node = 0; node < frame_.nodes(); ++node) range_.include(values_[node]);
    Scale up = value_scale();
    const double margin = look_.range ? 0 : 0.04 * up.length();
    up = {"", up.lower - margin, up.upper + margin};
    Chart chart(extent(0), up, false);
    for (int cell = 0; frame_.mesh != nullptr && cell < frame_.mesh->cells(); ++cell) {
      const int* ends = &frame_.mesh->corners[2 * cell];
      chart.segment(frame_.coordinate(ends[0], 0), values_[ends[0]], frame_.coordinate(ends[1], 0),
                    values_[ends[1]]);
    }
    for (int cell = 0; frame_.mesh == nullptr && cell < grid().axis(0).cells; ++cell) {
      const double first = values_[cell];
      chart.segment(grid().position(0, cell), first, grid().position(0, cell + 1),
                    values_[upper_node(0, cell)]);
    }
    return chart;
  }

  // A value at the centre fills its cell.
  int upper_node(int axis, int cell) const {
    return grid().is_cell_centred() ? cell : (cell + 1) % grid().nodes(axis);
  }
  // The edge of a body is drawn halfway to the first node outside it.
  double between(double lower, double upper, double weight) const {
    const bool is_sharp =
        grid().is_cell_centred() || (frame_.snapshots.has_body && std::isnan(upper - lower));
    if (!is_sharp) return lower + weight * (upper - lower);
    return weight < 0.5 && !grid().is_cell_centred() ? lower : upper;
  }

  // Goes through the cells of an axis once, and calls fill(pixel, weight of the upper node) for the pixels
  // whose centres lie in each. `load(node)` comes first, and the node after the last of a period is the
  // first.
  template <class Load, class Pixel, class Fill>
  void walk(int axis, const Load& load, const Pixel& pixel_of, const Fill& fill) const {
    load(0);
    for (int cell = 0, pixel = 0; cell < grid().axis(axis).cells; ++cell) {
      load(upper_node(axis, cell));
      const double lower = pixel_of(grid().position(axis, cell));
      const double upper = pixel_of(grid().position(axis, cell + 1));
      for (; pixel + 0.5 < upper; ++pixel) fill(pixel, (pixel + 0.5 - lower) / (upper - lower));
    }
  }

  void sample_plane(const Chart& chart, int across, int up) {
    const std::array<Index, 3> shape = frame_.shape();
    const Index stride[] = {1, shape[0], shape[0] * shape[1]};
    const Index origin = look_.plane % shape[look_.normal] * stride[look_.normal];
    std::vector<double> below(chart.width());
    std::vector<double> above(chart.width());
    const auto load_row = [&](int row) {
      below.swap(above);
      double left = 0;
      double right = 0;
      const auto load = [&](int node) {
        left = right;
        right = values_[origin + row * stride[up] + node * stride[across]];
        range_.include(right);
      };
      walk(
          across, load, [&](double x) { return chart.x(x); },
          [&](int i, double weight) { above[i] = between(left, right, weight); });
    };
    walk(
        up, load_row, [&](double y) { return chart.y(y); },
        [&](int j, double weight) {
          for (int i = 0; i < chart.width(); ++i)
            pixels_[j * chart.width() + i] = between(below[i], above[i], weight);
        });
  }

  void sample_triangle(const Chart& chart, int cell) {
    double x[3], y[3], value[3];
    for (int corner = 0; corner < 3; ++corner) {
      const int node = frame_.mesh->corners[3 * cell + corner];
      x[corner] = chart.x(frame_.coordinate(node, 0)) - 0.5;
      y[corner] = chart.y(frame_.coordinate(node, 1)) - 0.5;
      value[corner] = values_[node];
      range_.include(value[corner]);
    }
    const double area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]);
    const auto [left, right] = std::minmax({x[0], x[1], x[2]});
    const auto [low, high] = std::minmax({y[0], y[1], y[2]});
    for (int j = static_cast<int>(low); j <= high + 1e-6; ++j) {
      for (int i = static_cast<int>(left); i <= right + 1e-6; ++i) {
        const double second = ((i - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (j - y[0])) / area;
        const double third = ((x[1] - x[0]) * (j - y[0]) - (i - x[0]) * (y[1] - y[0])) / area;
        if (!(std::min({second, third, 1 - second - third}) > -1e-9)) continue;
        pixels_[j * chart.width() + i] =
            value[0] + second * (value[1] - value[0]) + third * (value[2] - value[0]);
      }
    }
  }

  const Frame& frame_;
  const Look& look_;
  NodeValues values_;
  std::string title_;
  Range range_;
  std::vector<std::optional<double>> pixels_;  ///< from the lower left; empty outside a mesh
};

}  // namespace

void write_picture(const std::string& path, const Frame& frame, int field) {
  Picture(frame, field).write(path);
}

}  // namespace kiln::detail::io
