// Files with a [flow] table.

#include "kiln_io/jobs/flow_job.hpp"

#include "kiln/flow/detail/steady_flow.hpp"
#include "kiln/flow/detail/walls.hpp"
#include "kiln_io/problem_file/data_sections.hpp"

namespace kiln::detail::io {
namespace {

using flow::SteadyFlow;
using Scalar = std::function<double(double, double)>;

// Above this, central differences let wiggles spread from any layer that the grid does not resolve.
constexpr double doubtful_cell_reynolds_number = 40;

class NavierStokesJob final : public FlowJob<SteadyFlow> {
 public:
  using FlowJob::FlowJob;

  RunSummary run_summary() override {
    RunSummary found = FlowJob::run_summary();
    for (int field = 0; field < flow::field_count; ++field) {
      if (exact[field]) found.fields[field].max_error = model().max_error(field, exact[field]);
    }
    const double reynolds = model().cell_reynolds_number();
    found.figures.emplace_back("cell_reynolds_number", reynolds);
    if (reynolds > doubtful_cell_reynolds_number) {
      found.warnings.push_back("the cell Reynolds number reaches " + show(std::round(reynolds)) +
                               ", so thin layers may be unresolved; compare with a finer grid");
    }
    if (problem().options.order == 4 && jumps_at_corner(problem().flow, problem().cells)) {
      found.warnings.emplace_back(
          "the wall velocity jumps at a corner, so the flow is too rough for errors to fall at order 4");
    }
    return found;
  }

  std::array<Scalar, flow::field_count> exact;
};

Scalar read_scalar(const Entry& entry, const Reader& reader, const formula::Graph& graph) {
  formula::HostFunction function(graph, reader.expression(entry, Allowed::position_and_time, 2));
  return [function](double x, double y) mutable { return function({x, y, 0, 0}); };
}

Flow::Function read_vector(const Entry& entry, const Reader& reader, const formula::Graph& graph) {
  const std::vector<Entry>& parts = entry.by_axis(2);
  return [u = read_scalar(parts[0], reader, graph), v = read_scalar(parts[1], reader, graph)](double x,
                                                                                              double y) {
    return std::array<double, 2>{u(x, y), v(x, y)};
  };
}

Flow read_flow(const Entry& table, const Reader& reader, const formula::Graph& graph) {
  table.allow({"viscosity", "force", "boundary", "exact"});
  Flow flow;
  flow.viscosity = reader.positive(table.require("viscosity"));
  if (const Entry* force = table.find("force")) flow.force = read_vector(*force, reader, graph);
  const std::array<const Entry*, 4> sides = read_sides(table.find("boundary"), "velocity", "[1, 0]");
  for (int side = 0; side < 4; ++side) {
    if (sides[side] != nullptr) flow.walls[side] = read_vector(*sides[side], reader, graph);
  }
  return flow;
}

FlowOptions read_options(const Entry& solver, const Reader& reader, const flow::Cells& cells) {
  solver.allow({"method", "order", "tolerance", "memory"});
  FlowOptions options;
  if (const Entry* method = solver.find("method")) method->choice({"auto", "fas"});
  if (const Entry* tolerance = solver.find("tolerance"))
    options.tolerance = read_tolerance(*tolerance, reader);
  if (const Entry* entry = solver.find("order")) {
    const double order = reader.number(*entry);
    if (order != 2 && order != 4) entry->fail("must be 2 or 4, not " + show(order));
    options.order = static_cast<int>(order);
    if (order == 4) blaming(*entry, [&] { flow::Extrapolation::check(cells); });
  }
  return options;
}

}  // namespace

flow::Cells read_cells(const Entry& document, const Reader& reader, const formula::Graph& graph) {
  const Entry& grid = document.require("grid");
  const Domain domain = read_grid(grid, reader, graph);
  return blaming(grid, [&] { return flow::Cells(domain); });
}

std::array<const Entry*, 4> read_sides(const Entry* boundary, const std::string& key,
                                       const std::string& example) {
  std::array<const Entry*, 4> sides = {};
  if (boundary == nullptr) return sides;
  const std::vector<std::string> names = {"x_lower", "x_upper", "y_lower", "y_upper", "all"};
  boundary->allow(names, "side");
  const std::string wanted = "a table such as { " + key + " = " + example + " }";
  for (const Entry& wall : boundary->members()) {
    if (wall.kind != Entry::Kind::table) wall.fail_expecting(wanted);
    wall.allow({key});
  }
  for (int side = 0; side < 4; ++side) {
    const Entry* own = boundary->find(names[side]);
    const Entry* wall = own != nullptr ? own : boundary->find("all");
    if (wall != nullptr) sides[side] = &wall->require(key);
  }
  return sides;
}

std::unique_ptr<Job> open_flow(const Entry& document, const std::string& /*path*/) {
  if (const Entry* time = document.find("time")) time->fail("a [flow] is steady; leave this table out");
  document.allow({"parameters", "grid", "flow", "solver", "output", "tables", "maps"}, "table");
  formula::Graph graph;
  std::vector<std::string> warnings;
  const Reader reader(document, {}, graph, read_data(document, {}, &warnings));
  const Entry& table = document.require("flow");
  SteadyFlow::Problem problem{read_flow(table, reader, graph), read_cells(document, reader, graph), {}};
  if (const Entry* solver = document.find("solver"))
    problem.options = read_options(*solver, reader, problem.cells);
  if (const Entry* boundary = table.find("boundary")) {
    blaming(*boundary, [&] { check_walls(problem.flow, problem.cells); });
  }

  const std::vector<std::string> names = {"u", "v", "p"};
  auto job = std::make_unique<NavierStokesJob>(problem, names);
  job->warnings = std::move(warnings);
  job->read_shared(document, reader, 0);
  if (const Entry* exact = table.find("exact")) {
    exact->allow(names, "field");
    for (int field = 0; field < flow::field_count; ++field) {
      if (const Entry* formula = exact->find(names[field]))
        job->exact[field] = read_scalar(*formula, reader, graph);
    }
  }
  return job;
}

}  // namespace kiln::detail::io
