#include "kiln/grid/detail/grid_metrics.hpp"

#include <algorithm>
#include <vector>

namespace kiln::detail {
namespace {

// The nodes at all angles around an axis are one point. They are given this fraction of a cell as their
// radius, which ties them together.
constexpr double axis_radius = 1e-4;

// What one coordinate contributes to volumes and areas. A volume is the product over the axes of the integral
// of `density`:
//
//   Cartesian: dx dy dz,   cylindrical: r dr dz dphi,   spherical: r^2 dr sin(theta) dtheta dphi.
//
// A step in an angle has the length r dphi, r dtheta or r sin(theta) dphi. So across an angle, each of those
// factors leaves the area, and `stretch` is its inverse.
class Metric {
 public:
  Metric(const Domain& domain, int axis) {
    const Geometry geometry = domain.geometry();
    if (axis == 0 && geometry != Geometry::cartesian) {
      power_ = geometry == Geometry::cylindrical ? 1 : 2;
      first_angle_ = geometry == Geometry::cylindrical ? 2 : 1;
      // The angles that the grid leaves out go all the way round.
      sweep_ = domain.dim() == 3 ? 1 : (power_ == 2 && domain.dim() == 1 ? 4 * pi : 2 * pi);
    }
    polar_ = axis == 1 && geometry == Geometry::spherical;
    if (polar_) first_angle_ = 2;
  }

  double density(double x) const { return polar_ ? abs(sin(x)) : sweep_ * raised(x, power_); }
  double volume(double middle, double width) const {
    return polar_ ? 2 * sin(middle) * sin(width / 2) : moment(power_, middle, width);
  }
  double area(int normal, double middle, double width) const {
    if (normal < first_angle_) return volume(middle, width);
    return polar_ ? width : moment(power_ - 1, middle, width);
  }
  double stretch(int normal, double x, double width) const {
    return normal < first_angle_ ? 1 : 1 / max(polar_ ? sin(x) : x, axis_radius * width);
  }

 private:
  static double raised(double x, int power) { return power == 0 ? 1 : (power == 1 ? x : x * x); }

  // The integral of x^power over an interval, in a form without cancellation: w, w m, or w (m^2 + w^2 / 12).
  double moment(int power, double middle, double width) const {
    return sweep_ * width * (power == 2 ? square(middle) + square(width) / 12 : raised(middle, power));
  }

  int power_ = 0;
  bool polar_ = false;
  int first_angle_ = 3;  // the axes from here on are angles whose length grows with this coordinate
  double sweep_ = 1;
};

// The nodes of one axis and the spaces between them, continued across periodic walls.
class Cells {
 public:
  Cells(const Domain& domain, int axis)
      : domain_(domain),
        axis_(axis),
        line_(domain.axis(axis)),
        last_node_(domain.nodes(axis) - 1),
        even_cell_((line_.upper - line_.lower) / line_.cells) {}

  double node(int i) const { return domain_.node_position(axis_, wrap(i, last_node_)); }
  // From node i to the next; 0 beyond a wall.
  double width(int i) const { return line_.periodic || (i >= 0 && i < last_node_) ? spacing(i) : 0; }
  double spacing(int i) const { return domain_.is_cell_centred() ? (cell(i) + cell(i + 1)) / 2 : cell(i); }
  // From node i to its face on one side.
  double reach(int i, int side) const {
    return (domain_.is_cell_centred() ? cell(i) : width(i + side - 1)) / 2;
  }
  int holding(double x) const { return domain_.node_below(axis_, x); }
  double face(int i) const {
    if (!domain_.is_cell_centred()) return node(i) + reach(i, 1);
    return domain_.position(axis_, i < 0 && !line_.periodic ? 0 : wrap(i, last_node_) + 1);
  }

 private:
  double cell(int i) const {
    if (line_.nodes.empty()) return even_cell_;
    const int number = wrap(i, line_.cells - 1);
    return line_.nodes[number + 1] - line_.nodes[number];
  }
  int wrap(int i, int last) const {
    return line_.periodic ? (i + 2 * line_.cells) % line_.cells : imax(0, imin(i, last));
  }

  const Domain& domain_;
  int axis_;
  const Axis& line_;
  int last_node_;
  double even_cell_;
};

// The entries of a rank's nodes and ghosts, from `first` - 1. An arena that only counts needs no values, and
// a huge grid gets its plan at once.
template <class Entry>
ConstFieldsView table(Arena& arena, int first, int nodes, const Entry& entry) {
  constexpr int lead = 8;  // keeps entry 0 on a cache line
  if (arena.counting()) return arena.take<double>("geometry", Index{nodes} + lead + 1);
  std::vector<double> values(static_cast<std::size_t>(nodes) + lead + 1);
  for (int i = -1; i <= nodes; ++i) values[i + lead] = entry(first + i);
  return arena.upload("geometry", values, lead - first);
}

int widest(const Layout& layout, int d) { return layout.room(d) - 2 * layout.ghosts(d); }

// Each part costs an evaluation of the term at every node, and those of different directions multiply.
constexpr int most_parts = 9;

// What is cut: see GridMetrics::Line.
enum class Extent { around_node, section, in_cell };

// Cuts control volumes and cells at the interfaces.
class Cutter {
 public:
  struct Part {
    double at, share;
  };

  Cutter(const Domain& domain, int axis)
      : cells_(domain, axis),
        metric_(domain, axis),
        line_(domain.axis(axis)),
        is_cell_centred_(domain.is_cell_centred()),
        hair_(nudge_fraction * max(abs(line_.lower), abs(line_.upper))) {}

  // The parts on both sides of a node, or of the face above it. Those beside the centre are sampled there.
  std::vector<Part> parts(int i, Extent extent) const {
    const bool of_cell = extent == Extent::in_cell;
    // Around a node the size is a volume. Across a cell it is a resistance: length over area.
    const auto size = [&](double from, double to) {
      const double middle = (from + to) / 2;
      return of_cell ? abs(to - from) / max(metric_.density(middle), 1e-300)
                     : metric_.volume(middle, abs(to - from));
    };
    std::vector<Part> found;
    double whole = 0;
    for (const int side : {-1, 1}) {
      double centre = of_cell ? cells_.face(i) : cells_.node(i);
      if (line_.periodic && centre == (side < 0 ? line_.lower : line_.upper))
        centre = side < 0 ? line_.upper : line_.lower;
      const int upper = side > 0 ? 1 : 0;
      const double reach = 2 * side * (of_cell ? cells_.reach(i + upper, 1 - upper) : cells_.reach(i, upper));
      std::vector<double> cuts = between(centre, centre + reach);
      const bool ends_at_interface = extent == Extent::section && cuts.size() == 1 && !is_cell_centred_;
      if (ends_at_interface) {
        whole += size(centre, centre + reach / 2);
      } else {
        cuts = between(centre, centre + reach / 2);
        cuts.push_back(centre + reach / 2);
      }
      double from = centre;
      for (const double to : cuts) {
        const double at = from == centre && to != centre ? centre + side * hair_ : (from + to) / 2;
        found.push_back({at, size(from, to)});
        if (!ends_at_interface) whole += found.back().share;
        from = to;
      }
    }
    for (Part& part : found) part.share = whole > 0 ? part.share / whole : 0;
    return found;
  }

  // The most parts that any has.
  int most(Extent extent) const {
    int most = 2;
    for (const double plane : line_.interfaces) {
      const int low = cells_.holding(plane);
      for (const int i : {low, extent == Extent::in_cell ? low : low + 1}) {
        most = imax(most, static_cast<int>(parts(i, extent).size()));
      }
    }
    return most;
  }

 private:
  // The interfaces in the order in which they are met.
  std::vector<double> between(double from, double to) const {
    const std::vector<double>& all = line_.interfaces;
    const auto first = std::upper_bound(all.begin(), all.end(), min(from, to) + hair_);
    std::vector<double> cuts(first, std::lower_bound(first, all.end(), max(from, to) - hair_));
    if (to < from) std::reverse(cuts.begin(), cuts.end());
    return cuts;
  }

  Cells cells_;
  Metric metric_;
  const Axis& line_;
  bool is_cell_centred_;
  double hair_;
};

// A grid with too many interfaces in a cell, as a coarse one may be, only samples them.
GridMetrics::Parts make_parts(const Domain& domain, int axis, Extent extent, Arena& arena) {
  const Cutter cutter(domain, axis);
  const int needed = cutter.most(extent == Extent::section ? Extent::around_node : extent);
  // Without a table the two sides of a face count alike.
  const bool is_lopsided =
      extent == Extent::in_cell && domain.is_cell_centred() && !domain.axis(axis).nodes.empty();
  if ((needed == 2 && !is_lopsided) || needed > most_parts) return {};
  const int count = cutter.most(extent);
  const Layout layout = domain.layout();
  const int first = layout.first(domain.axis_of(axis));
  const int pitch = widest(layout, domain.axis_of(axis)) + 2;
  std::vector<double> table(std::size_t{2} * count * pitch);
  for (int entry = 0; entry < pitch && !arena.counting(); ++entry) {
    const std::vector<Cutter::Part> parts = cutter.parts(first + entry - 1, extent);
    // A part without a share repeats one that has one, where the term is sure to be defined.
    const Cutter::Part spare{(parts.front().share > 0 ? parts.front() : parts.back()).at, 0};
    for (int n = 0; n < count; ++n) {
      const Cutter::Part part = n < static_cast<int>(parts.size()) && parts[n].share > 0 ? parts[n] : spare;
      table[n * pitch + entry] = part.at;
      table[(count + n) * pitch + entry] = part.share;
    }
  }
  return {arena.upload("geometry", table, 1 - first), count, pitch};
}

GridMetrics::Line make_line(const Domain& domain, int axis, const ConstFieldsView& ones, Arena& arena) {
  const Layout layout = domain.layout();
  const int first = layout.first(domain.axis_of(axis));
  const Cells cells(domain, axis);
  const Metric metric(domain, axis);
  const auto make = [&](const auto& entry) {
    return table(arena, first, widest(layout, domain.axis_of(axis)), entry);
  };
  // Most tables use these, which are slow to find.
  struct Around {
    double node, face, reach[2];
  };
  std::vector<Around> known(arena.counting() ? 0 : widest(layout, domain.axis_of(axis)) + 2);
  const auto at = [&](int i) -> Around& { return known[i - first + 1]; };
  for (int i = first - 1; i < first - 1 + static_cast<int>(known.size()); ++i)
    at(i) = {cells.node(i), cells.face(i), {cells.reach(i, 0), cells.reach(i, 1)}};
  const auto width = [&](int i) { return at(i).reach[0] + at(i).reach[1]; };
  const auto middle = [&](int i) { return at(i).node + (at(i).reach[1] - at(i).reach[0]) / 2; };
  // Second order between cells of widths a below and b above, and one-sided where one is missing:
  //   u' = a / (b (a + b)) (upper - u) - b / (a (a + b)) (lower - u).
  const auto slope = [&](double here, double other) {
    if (here == 0) return 0.0;
    return other == 0 ? 1 / here : other / (here * (here + other));
  };

  GridMetrics::Line line{};
  line.lower = domain.axis(axis).lower;
  line.upper = domain.axis(axis).upper;
  line.around_node = make_parts(domain, axis, Extent::around_node, arena);
  if (domain.dim() > 1) line.section = make_parts(domain, axis, Extent::section, arena);
  line.in_cell = make_parts(domain, axis, Extent::in_cell, arena);
  line.node = make([&](int i) { return at(i).node; });
  line.face = make([&](int i) { return at(i).face; });
  line.spacing = make([&](int i) { return cells.spacing(i); });
  line.volume = make([&](int i) { return metric.volume(middle(i), width(i)); });
  line.upper_share = make([&](int i) {
    if (width(i) == 0) return 0.0;
    const double half = at(i).reach[1];
    return metric.volume(at(i).node + half / 2, half) / metric.volume(middle(i), width(i));
  });
  line.slope[0] = make([&](int i) { return -slope(cells.width(i - 1), cells.width(i)); });
  line.slope[1] = make([&](int i) { return slope(cells.width(i), cells.width(i - 1)); });
  for (int d = 0; d < domain.dim(); ++d) {
    const int normal = domain.axis_of(d);
    line.stretch[d] = ones.from(-first);
    line.area[d] = line.conductance[d] = line.volume;
    if (normal == axis) {
      line.area[d] = make([&](int i) { return metric.density(at(i).face); });
      line.conductance[d] =
          make([&](int i) { return cells.width(i) > 0 ? metric.density(at(i).face) / cells.spacing(i) : 0; });
    } else if (domain.has_angles()) {
      const auto area = [&](int i) { return metric.area(normal, middle(i), width(i)); };
      const auto stretch = [&](int i) { return metric.stretch(normal, at(i).node, cells.spacing(i)); };
      line.area[d] = make(area);
      line.stretch[d] = make(stretch);
      line.conductance[d] = make([&](int i) { return area(i) * stretch(i); });
    }
  }
  return line;
}

// A direction beyond the grid's dimension: one node at 0, all of whose factors are 1.
GridMetrics::Line unused_line(const ConstFieldsView& zeros, const ConstFieldsView& ones) {
  GridMetrics::Line line{};
  line.node = line.face = line.slope[0] = line.slope[1] = zeros;
  line.spacing = line.volume = line.upper_share = ones;
  for (int d = 0; d < 3; ++d) line.area[d] = line.conductance[d] = line.stretch[d] = ones;
  return line;
}

}  // namespace

bool resolves_interfaces(const Domain& domain, int axis) {
  const Cutter cutter(domain, axis);
  return imax(cutter.most(Extent::around_node), cutter.most(Extent::in_cell)) <= most_parts;
}

GridMetrics::GridMetrics(const Domain& domain, Arena& arena)
    : layout(domain.layout()),
      axis_of{},
      lines{},
      geometry(domain.geometry()),
      is_cell_centred(domain.is_cell_centred()) {
  const int longest = imax(widest(layout, 0), imax(widest(layout, 1), widest(layout, 2)));
  const ConstFieldsView ones = table(arena, 0, longest, [](int) { return 1.0; });
  const ConstFieldsView zeros = table(arena, 0, 1, [](int) { return 0.0; });
  for (int d = 0; d < 3; ++d) {
    axis_of[d] = domain.axis_of(d);
    lines[d] = d < layout.dim ? make_line(domain, axis_of[d], ones, arena) : unused_line(zeros, ones);
  }
}

}  // namespace kiln::detail
