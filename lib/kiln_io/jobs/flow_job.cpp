// Files with a [flow] table.

#include "kiln_io/jobs/flow_job.hpp"

#include "kiln/flow/detail/steady_flow.hpp"
#include "kiln/flow/detail/walls.hpp"

namespace kiln::detail::io {
namespace {

using flow::SteadyFlow;

// Above this, central differences let wiggles spread from any layer that the grid does not resolve.
constexpr double doubtful_cell_reynolds_number = 40;

class NavierStokesJob final : public FlowJob<SteadyFlow> {
 public:
  using FlowJob::FlowJob;

  RunSummary run_summary() override {
    RunSummary summary = FlowJob::run_summary();
    for (int field = 0; field < flow::field_count; ++field) {
      if (exact[field]) summary.fields[field].max_error = model().max_error(field, exact[field]);
    }
    const double reynolds = model().cell_reynolds_number();
    summary.figures.emplace_back("cell_reynolds_number", reynolds);
    if (reynolds > doubtful_cell_reynolds_number) {
      summary.warnings.push_back("the cell Reynolds number reaches " + show(std::round(reynolds)) +
                                 ", so thin layers may be unresolved; compare with a finer grid");
    }
    if (problem().options.order == 4 && jumps_at_corner(problem().flow, problem().cells)) {
      summary.warnings.emplace_back(
          "the wall velocity jumps at a corner, so the flow is too rough for errors to fall at order 4");
    }
    return summary;
  }

  std::array<std::function<double(double, double)>, flow::field_count> exact;
};

Flow::Function read_vector(const Entry& entry, const Reader& reader) {
  const std::vector<Entry>& parts = entry.by_axis(2);
  return
      [u = read_function(parts[0], reader), v = read_function(parts[1], reader)](double x, double y) mutable {
        return std::array<double, 2>{u(x, y), v(x, y)};
      };
}

Flow read_flow(const Entry& table, const Reader& reader) {
  table.allow({"viscosity", "force", "boundary", "exact"});
  Flow flow;
  flow.viscosity = reader.positive(table.require("viscosity"));
  if (const Entry* force = table.find("force")) flow.force = read_vector(*force, reader);
  const std::array<const Entry*, 4> sides = read_sides(table.find("boundary"), "velocity", "[1, 0]");
  for (int side = 0; side < 4; ++side) {
    if (sides[side] != nullptr) flow.walls[side] = read_vector(*sides[side], reader);
  }
  return flow;
}

FlowOptions read_options(const Entry& solver, const Reader& reader, const flow::Cells& cells) {
  solver.allow({"method", "order", "tolerance", "memory"});
  FlowOptions options;
  if (const Entry* method = solver.find("method")) method->choice({"auto", "fas"});
  read_tolerance(solver, reader, options.tolerance);
  read_order(solver, reader, options.order);
  if (options.order == 4) solver.require("order").blame<Error>([&] { flow::Extrapolation::check(cells); });
  return options;
}

}  // namespace

flow::Cells read_cells(const Entry& document, const Reader& reader) {
  const Entry& grid = document.require("grid");
  const Domain domain = read_grid(grid, reader);
  return grid.blame<Error>([&] { return flow::Cells(domain); });
}

std::array<const Entry*, 4> read_sides(const Entry* boundary, const std::string& key,
                                       const std::string& example) {
  std::array<const Entry*, 4> sides = {};
  if (boundary == nullptr) return sides;
  const std::vector<std::string> names = boundary_keys(2);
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

std::unique_ptr<Job> open_flow(const Entry& document) {
  if (const Entry* time = document.find("time")) time->fail("a [flow] is steady; leave this table out");
  document.allow({"parameters", "grid", "flow", "solver", "output", "tables", "maps"}, "table");
  formula::Graph graph;
  std::vector<std::string> warnings;
  const Reader reader(document, {}, graph, &warnings);
  const Entry& table = document.require("flow");
  SteadyFlow::Problem problem{read_flow(table, reader), read_cells(document, reader), {}};
  if (const Entry* solver = document.find("solver"))
    problem.options = read_options(*solver, reader, problem.cells);
  if (const Entry* boundary = table.find("boundary"))
    boundary->blame<Error>([&] { check_walls(problem.flow, problem.cells); });

  const std::vector<std::string> names = {"u", "v", "p"};
  auto job = std::make_unique<NavierStokesJob>(document, reader, problem, names, warnings, 0);
  if (const Entry* exact = table.find("exact")) {
    exact->allow(names, "field");
    for (int field = 0; field < flow::field_count; ++field) {
      if (const Entry* formula = exact->find(names[field]))
        job->exact[field] = read_function(*formula, reader);
    }
  }
  return job;
}

}  // namespace kiln::detail::io
