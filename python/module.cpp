// kiln._core. The package calls whatever needs Kokkos from one thread; see kiln/_worker.py.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "kiln/core/detail/cycle_watch.hpp"
#include "kiln_io/memory_file.hpp"
#include "kiln_io/run/checkpoint_clock.hpp"
#include "kiln_io/run/request.hpp"
#include "solver.hpp"

namespace kiln::detail::python {
namespace {

namespace py = pybind11;

// NumPy takes it over without a copy, and keeps it alive.
struct Values {
  std::vector<double> numbers;
};

struct Finished {
  std::string summary;
  std::vector<std::pair<std::string, Values>> fields;  // with x fastest
  std::vector<std::vector<double>> nodes;              // by axis; of a mesh, for each node
  bool is_mesh = false;
};

void copy_state(const io::Frame& frame, Finished& finished) {
  finished.is_mesh = frame.mesh != nullptr;
  if (!finished.is_mesh) finished.nodes = nodes_of(*frame.snapshots.grid);
  for (int axis = 0; finished.is_mesh && axis < frame.dim(); ++axis) {
    std::vector<double>& coordinates = finished.nodes.emplace_back(frame.nodes());
    for (Index node = 0; node < frame.nodes(); ++node) coordinates[node] = frame.coordinate(node, axis);
  }
  for (int field = 0; field < frame.fields(); ++field) {
    io::NodeValues values(frame, field);
    std::vector<double> numbers(frame.nodes());
    for (std::size_t node = 0; node < numbers.size(); ++node) numbers[node] = values[node];
    finished.fields.emplace_back(frame.snapshots.fields[field], Values{std::move(numbers)});
  }
}

// Returns the summary.
std::string request(const Source& source, const std::string& resume,
                    const std::function<void(io::Request&, io::Report&)>& act) {
  const py::gil_scoped_release released;
  io::Report report;
  attempt(report, [&] {
    io::Request read(source.read(), source.path, source.settings, resume, {});
    io::start_kokkos();
    const CycleWatch watch([](const Counters&) { end_if_interrupted(); });
    act(read, report);
  });
  io::CheckpointClock::release_signals();
  if (report.outcome != io::Outcome::ok) throw Failed(report);
  return to_json(report);
}

auto run(const Source& source, const std::string& resume) {
  Finished finished;
  finished.summary = request(source, resume, [&](io::Request& read, io::Report& report) {
    read.run(report, [&](const io::Frame& frame) { copy_state(frame, finished); });
  });
  return std::tuple(std::move(finished.summary), std::move(finished.fields), std::move(finished.nodes),
                    finished.is_mesh);
}

std::string plan(const Source& source, int ranks) {
  return request(source, "", [&](io::Request& read, io::Report& report) { read.plan(ranks, report); });
}

void set_field(Solver& solver, const std::string& name, const py::buffer& values) {
  const py::buffer_info array = values.request();
  if (array.format != "d" || array.ndim != 1 || array.strides[0] != sizeof(double))
    throw py::type_error("expected a flat array of doubles");
  const py::gil_scoped_release released;
  solver.set(name, static_cast<const double*>(array.ptr), array.size);
}

void bind(py::module_& module) {
  using Released = py::call_guard<py::gil_scoped_release>;
  module.attr("version") = KILN_VERSION;
  py::register_exception<Failed>(module, "Failed");
  module.def("interrupt", [](bool wanted) { is_interrupted = wanted; });
  module.def("run", run);
  module.def("plan", plan);
  py::class_<Source>(module, "Source").def(py::init<std::string, std::string, std::vector<std::string>>());
  py::class_<io::MemoryFile>(module, "MemoryFile")
      .def(py::init<std::string>())
      .def_property_readonly("name", &io::MemoryFile::name);
  py::class_<Values>(module, "Values", py::buffer_protocol()).def_buffer([](Values& values) {
    return py::buffer_info(values.numbers.data(), static_cast<py::ssize_t>(values.numbers.size()));
  });
  py::class_<Solver>(module, "Solver")
      .def(py::init([](const Source& source) {
        const py::gil_scoped_release released;
        return std::make_unique<Solver>(source);
      }))
      .def("solve", &Solver::solve, Released())
      .def("advance", &Solver::advance, Released())
      .def("step", &Solver::step, Released())
      .def("reset", &Solver::reset, Released())
      .def("set_parameter", &Solver::set_parameter, Released())
      .def(
          "get", [](Solver& solver, const std::string& name) { return Values{solver.get(name)}; }, Released())
      .def("set", set_field)
      .def("quantities", &Solver::quantities, Released())
      .def("probe", &Solver::probe, Released())
      .def("inflow", &Solver::inflow, Released())
      .def("summary", &Solver::summary, Released())
      .def("time", &Solver::time)
      .def("has_stopped", &Solver::has_stopped)
      .def("names", [](const Solver& solver) { return solver.file().snapshots.fields; })
      .def("nodes", [](const Solver& solver) { return nodes_of(solver.file().domain); })
      .def("warnings", [](const Solver& solver) { return solver.file().warnings; });
}

}  // namespace
}  // namespace kiln::detail::python

// NOLINTNEXTLINE: the macro's own names
PYBIND11_MODULE(_core, module) { kiln::detail::python::bind(module); }
