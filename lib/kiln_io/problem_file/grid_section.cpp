#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

constexpr int max_cells = 1 << 30;
// The positions of a graded axis are computed before there is a memory plan.
constexpr int max_graded_cells = 1 << 24;

int checked_axis(const Entry& entry, int axis, int dim) {
  if (axis >= dim) entry.fail("a " + std::to_string(dim) + "D grid has no " + "xyz"[axis] + " axis");
  return axis;
}

std::vector<double> listed_nodes(const Entry& entry, const Reader& reader, int cells) {
  if (entry.items.size() != static_cast<std::size_t>(cells) + 1) {
    entry.fail(std::to_string(cells) + " cells need " + std::to_string(cells + 1) + " node positions, not " +
               std::to_string(entry.items.size()));
  }
  std::vector<double> nodes;
  nodes.reserve(entry.items.size());
  for (const Entry& item : entry.items) nodes.push_back(reader.number(item));
  return nodes;
}

std::vector<double> computed_nodes(const Entry& entry, formula::HostFunction position, const Axis& axis) {
  if (axis.cells > max_graded_cells) {
    entry.fail("a graded axis has at most " + std::to_string(max_graded_cells) + " cells");
  }
  std::vector<double> nodes(axis.cells + 1);
  for (int node = 0; node <= axis.cells; ++node) {
    const double s = static_cast<double>(node) / axis.cells;
    const double uniform = (1 - s) * axis.lower + s * axis.upper;
    nodes[node] = position({uniform, uniform, uniform, s});
    if (!std::isfinite(nodes[node])) entry.fail("is not finite at s = " + show(s));
  }
  return nodes;
}

// Makes the ends exactly `lower` and `upper` where those are given, so that rounding moves no wall.
void fit_ends(const Entry& grid, const Entry& entry, Axis& axis) {
  const double slack = 1e-9 * std::abs(axis.nodes.back() - axis.nodes.front());
  const auto fit = [&](const std::string& key, double given, double& end) {
    if (grid.find(key) == nullptr) return;
    if (!(std::abs(end - given) <= slack)) {
      entry.fail("the " + key + " end is " + show(end) + ", but grid." + key + " says " + show(given));
    }
    end = given;
  };
  fit("lower", axis.lower, axis.nodes.front());
  fit("upper", axis.upper, axis.nodes.back());
}

void read_nodes(const Entry& grid, const Reader& reader, std::vector<Axis>& axes) {
  const Entry* nodes = grid.find("nodes");
  if (nodes == nullptr) return;
  if (nodes->kind != Entry::Kind::table) nodes->fail_expecting("a table such as { x = \"s^2\" }");
  nodes->allow({"x", "y", "z"}, "axis");
  for (const Entry& entry : nodes->members()) {
    const int number = checked_axis(entry, entry.name[0] - 'x', static_cast<int>(axes.size()));
    Axis& axis = axes[number];
    axis.nodes = entry.kind == Entry::Kind::list ? listed_nodes(entry, reader, axis.cells)
                                                 : computed_nodes(entry, reader.grading(entry, number), axis);
    fit_ends(grid, entry, axis);
    for (int node = 1; node <= axis.cells; ++node) {
      if (axis.nodes[node] > axis.nodes[node - 1]) continue;
      entry.fail("positions must increase, but " + show(axis.nodes[node]) + " follows " +
                 show(axis.nodes[node - 1]));
    }
  }
}

}  // namespace

Domain read_grid(const Entry& grid, const Reader& reader, bool takes_domain) {
  std::vector<std::string> keys = {"cells", "lower", "upper", "periodic", "geometry", "nodes"};
  if (takes_domain) keys.insert(keys.end(), {"domain", "centring"});
  grid.allow(keys);
  const Entry& cells = grid.require("cells");
  const int dim = static_cast<int>(cells.list("[64, 64]").size());
  if (dim < 1 || dim > 3) cells.fail("a grid has 1 to 3 axes, not " + std::to_string(dim));

  std::vector<Axis> axes(dim);
  for (int a = 0; a < dim; ++a) {
    axes[a].cells = reader.integer(cells.items[a], 1, max_cells);
    if (const Entry* lower = grid.find("lower")) axes[a].lower = reader.number(lower->by_axis(dim)[a]);
    if (const Entry* upper = grid.find("upper")) axes[a].upper = reader.number(upper->by_axis(dim)[a]);
  }
  if (const Entry* periodic = grid.find("periodic")) {
    for (const Entry& name : periodic->list("[\"x\"]")) {
      axes[checked_axis(name, name.choice({"x", "y", "z"}), dim)].periodic = true;
    }
  }
  read_nodes(grid, reader, axes);
  Geometry geometry = Geometry::cartesian;
  grid.read_choice("geometry", geometry, {"cartesian", "cylindrical", "spherical"});
  Centring centring = Centring::nodes;
  grid.read_choice("centring", centring, {"nodes", "cells"});
  try {
    return {std::move(axes), geometry, centring};
  } catch (const Error& error) {
    // Domain judges the keys together; if an option changed one, that is the likeliest cause.
    std::string place = grid.place;
    for (const Entry& key : grid.members()) {
      if (key.overrides) place = key.place;
    }
    throw Failure(place + ": grid", error.status());
  }
}

}  // namespace kiln::detail::io
