// Quantities, events, records and new parameters allocate nothing after set-up.

#include "heap.hpp"
#include "kiln_io/simulation/simulation.hpp"
#include "support/solving.hpp"

namespace kiln::test {

TEST_CASE("Readings, conditions and records in C++ do not allocate") {
  Options options;
  options.records = {make_record<1>("fastest", FieldRecord::Kind::maximum, Growth{})};
  Solver solver(Population{}, cube<1>(64), options);
  const std::int64_t before = heap_calls();
  const Status changed = solver.set_physics(Population{2});
  const Status stepped =
      solver.advance_until(9, [](const Readings<1>& now) { return now.mean(Density{}) - 0.5; });
  const double flow = solver.readings().inflow(Side::x_lower);
  solver.reset();
  CHECK(heap_calls() == before);
  CHECK((changed && stepped && flow == 0));
}

TEST_CASE("A problem file's events and parameters do not allocate") {
  namespace io = detail::io;
  const char* text = R"toml(
    parameters = { heater = 1, t0 = 0, K = 1 }
    grid.cells = [40, 30]
    time = { end = 2, stop = "maximum(peak) > 99" }
    quantities = { sensor = "at(T, 0.3, 0.5)", hot = "integral(T > 45)", loss = "inflow(T, x_lower)" }
    records = { peak = { max = "T" }, excess = { integral = "T > sensor" } }
    events = [{ when = "sensor > 50", set = { heater = 0, t0 = "t" } },
              { when = "t - t0 > 0.3", set = { heater = 1 } }]
    [fields.T]
    diffusion = 1
    source = "200*heater - T/(K + T) - mean(T) + exp(-((t - t0 - 0.1)/0.01)^2)*(t > t0 + 0.05)"
    boundary.x_lower.flux = "-T"
  )toml";
  const io::ProblemFile file = io::read_tunable_problem(io::parse_document(text, "p.toml", {}), "p.toml");
  io::Simulation simulation(file, io::Simulation::load(file, {}), {});
  simulation.start();
  const std::int64_t before = heap_calls();
  const Status changed = simulation.set_parameter("K", 2);
  const Status stepped = simulation.advance_to(file.end);
  const double sensor = simulation.quantities(simulation.engine().now())[0];
  simulation.reset();
  CHECK(heap_calls() == before);
  CHECK((changed && stepped));
  CHECK(sensor > 20);
}

}  // namespace kiln::test
