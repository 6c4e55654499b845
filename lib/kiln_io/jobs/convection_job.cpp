// Files with a [convection] table.

#include "kiln/flow/detail/convection.hpp"
#include "kiln_io/jobs/flow_job.hpp"

namespace kiln::detail::io {
namespace {

using flow::Convection;

constexpr int longest_window = 1 << 16;

class ConvectionJob final : public FlowJob<Convection> {
 public:
  using FlowJob::FlowJob;

  RunSummary run_summary() override {
    RunSummary summary = FlowJob::run_summary();
    summary.steady = !problem().span;
    summary.time = model().time();
    for (int side = 0; side < 4; ++side) {
      if (problem().walls[side])
        summary.figures.emplace_back("nusselt_" + boundary_keys(2)[side], model().inflow(side));
    }
    const bool from_below =
        (problem().walls[2] && model().inflow(2) > 0) || (problem().walls[3] && model().inflow(3) < 0);
    if (summary.steady && from_below) {
      summary.warnings.emplace_back(
          "a box heated from below or cooled from above may have several steady states, and this one may be "
          "unstable; a run in time finds a stable one");
    }
    return summary;
  }
};

void read_convection(const Entry& table, const Reader& reader, Convection::Problem& problem) {
  table.allow({"rayleigh", "prandtl", "boundary", "initial"});
  const Entry& rayleigh = table.require("rayleigh");
  problem.rayleigh = reader.number(rayleigh);
  if (problem.rayleigh < 0) rayleigh.fail("must not be negative, but is " + show(problem.rayleigh));
  problem.prandtl = reader.positive(table.require("prandtl"));
  const auto walls = read_sides(table.find("boundary"), "temperature", "1");
  for (int side = 0; side < 4; ++side) {
    if (walls[side] != nullptr) problem.walls[side] = read_function(*walls[side], reader);
  }
  if (const Entry* initial = table.find("initial")) {
    if (!problem.span) initial->fail("needs a [time] table; a steady run starts from the coarsest grid");
    problem.initial = read_function(*initial, reader);
  }
}

Convection::Span read_span(const Entry& time, const Reader& reader) {
  time.allow({"start", "end", "step", "scheme"});
  if (const Entry* scheme = time.find("scheme")) scheme->choice({"bdf1"});
  time.require("step");
  ProblemFile file({}, Domain(Grid<1>({1})));
  read_time(time, reader, file);
  return {file.options.time.start, file.end, file.options.time.step};
}

void read_options(const Entry& solver, const Reader& reader, Convection::Problem& problem) {
  solver.allow({"method", "window", "order", "tolerance", "memory"});
  if (const Entry* method = solver.find("method")) {
    const int choice = method->choice({"auto", "fas", "parabolic", "time-parallel"});
    if (choice >= 2 && !problem.span) method->fail("needs a [time] table");
    if (choice == 1 && problem.span)
      method->fail("is for a steady state; use \"parabolic\", with any window");
    problem.time_parallel = choice == 3;
  }
  if (const Entry* window = solver.find("window")) {
    if (!problem.span) window->fail("needs a [time] table");
    problem.window = reader.integer(*window, 1, longest_window);
  }
  if (const Entry* order = solver.find("order"); order != nullptr && reader.number(*order) != 2) {
    order->fail("[convection] has order 2 only");
  }
  read_tolerance(solver, reader, problem.tolerance);
}

}  // namespace

std::unique_ptr<Job> open_convection(const Entry& document) {
  document.allow({"parameters", "grid", "convection", "time", "solver", "output", "tables", "maps"}, "table");
  formula::Graph graph;
  std::vector<std::string> warnings;
  const Reader reader(document, {}, graph, &warnings);
  Convection::Problem problem(read_cells(document, reader));
  if (const Entry* time = document.find("time")) problem.span = read_span(*time, reader);
  const Entry& table = document.require("convection");
  read_convection(table, reader, problem);
  if (const Entry* solver = document.find("solver")) read_options(*solver, reader, problem);
  try {
    Convection::check(problem);
  } catch (const Error& error) {
    throw Failure(table.full_place(),
                  error.status());  // too long a window is a lack of memory, not bad input
  }

  const std::vector<std::string> names = {"psi", "T", "vorticity", "u", "v"};
  return std::make_unique<ConvectionJob>(document, reader, problem, names, warnings,
                                         problem.span ? problem.span->end : 0);
}

}  // namespace kiln::detail::io
