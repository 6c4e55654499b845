// The functions of kiln.h. No exception leaves them.

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <new>

#include "kiln/detail/setup/budget.hpp"
#include "kiln/kiln.h"
#include "kiln_io/embedding/embedded.hpp"
#include "kiln_io/failure.hpp"
#include "kiln_io/parallel/together.hpp"
#include "kiln_io/readers/text.hpp"

namespace kiln::detail::c {
namespace {

thread_local char last_message[sizeof(Status)] = {};

int report(io::Outcome outcome, const char* message) {
  std::snprintf(last_message, sizeof last_message, "%s", message);
  return static_cast<int>(outcome);
}

template <class Work>
int guarded(const Work& work) noexcept {
  try {
    const Status status = work();
    return report(io::outcome_of(status.code()), status.message());
  } catch (const Error& error) {
    return report(io::outcome_of(error.status().code()), error.what());
  } catch (const io::Failure& failure) {
    return report(failure.outcome(), failure.what());
  } catch (const std::bad_alloc&) {
    return report(io::Outcome::out_of_memory, "the system refused memory outside the solver's buffer");
  } catch (const std::exception& error) {
    return report(io::Outcome::internal_error, error.what());
  } catch (...) {
    return report(io::Outcome::internal_error, "an unknown exception");
  }
}

using io::missing;

template <class Work>
int with(const kiln_solver* solver, const Work& work) {
  return guarded([&] { return solver == nullptr ? missing("solver") : work(); });
}

class Problem {
 public:
  Problem(const char* toml, const int* communicator)
      : ranks_(communicator == nullptr ? std::nullopt : std::optional(*communicator)) {
    io::together(ranks_, [&] {
      if (toml == nullptr) throw io::Failure(io::Outcome::bad_input, missing("toml").message());
      if (std::strlen(toml) > io::max_text_bytes) io::refuse(name, "the text is longer than 16 MiB");
      document_ = io::parse_document(io::decode_text(toml), name, {});
      if (const io::Entry* entry = io::job_section(document_))
        entry->fail("the C interface takes fields on a grid only; use the kiln command or C++");
      if (const io::Entry* entry = document_.find("checkpoint"))
        entry->fail("only the kiln command writes checkpoints; save the fields with kiln_get_field");
    });
    io::start_kokkos();
  }

  const Ranks& ranks() const { return ranks_; }

  void set_up(const io::FileUse& use) const { io::read_for_embedding(document_, ranks_, use); }

 private:
  static constexpr const char* name = "problem";
  Ranks ranks_;
  io::Entry document_;
};

// For a function that reads one number by a name.
template <class Read>
int read_number(kiln_solver* solver, const char* name, double* value, const Read& read) {
  return with(solver, [&] {
    if (value == nullptr || name == nullptr) return missing(value == nullptr ? "value" : "name");
    *value = NAN;
    return read();
  });
}

}  // namespace
}  // namespace kiln::detail::c

namespace c = kiln::detail::c;
namespace io = kiln::detail::io;
using kiln::Status;

struct kiln_solver : io::Embedded {  // NOLINT(readability-identifier-naming): a C name
  using Embedded::Embedded;
};

int kiln_plan(const char* toml, const int* communicator, size_t* bytes) {
  return c::guarded([&] {
    if (bytes == nullptr) return c::missing("bytes");
    *bytes = 0;
    const c::Problem problem(toml, communicator);
    problem.set_up([&](const auto& file) {
      kiln::Plan plan;
      io::together(problem.ranks(), [&] { plan = io::Simulation::plan(*file, problem.ranks().count()); });
      *bytes = plan.memory.bytes;
      problem.ranks().attempt([&] { kiln::detail::require_fit(plan, file->options); });
    });
    return Status();
  });
}

int kiln_create(const char* toml, const int* communicator, void* buffer, size_t bytes, kiln_solver** solver) {
  return c::guarded([&] {
    if (solver == nullptr) return c::missing("solver");
    *solver = nullptr;
    const c::Problem problem(toml, communicator);
    // That is what a failed malloc looks like.
    const Status status =
        problem.ranks().agree(buffer == nullptr && bytes > 0 ? c::missing("buffer") : Status());
    if (!status) return status;
    problem.set_up([&](auto file) {
      file->options.buffer = {buffer, bytes};
      *solver = new kiln_solver(std::move(file), problem.ranks());
    });
    return status;
  });
}

void kiln_destroy(kiln_solver* solver) { delete solver; }

int kiln_solve(kiln_solver* solver) {
  return c::with(solver, [&] { return solver->solve(); });
}

int kiln_step(kiln_solver* solver, double limit) {
  return c::with(solver, [&] { return solver->simulation().step(limit); });
}

int kiln_advance_to(kiln_solver* solver, double time) {
  return c::with(solver, [&] { return solver->simulation().advance_to(time); });
}

double kiln_time(const kiln_solver* solver) { return solver == nullptr ? NAN : solver->engine().time(); }

int kiln_nodes(const kiln_solver* solver, int first[3], int count[3]) {
  return c::with(solver, [&] {
    if (first == nullptr || count == nullptr) return c::missing(first == nullptr ? "first" : "count");
    const kiln::detail::Strided own = solver->engine().solution(0);
    std::copy(own.first.begin(), own.first.end(), first);
    std::copy(own.extent.begin(), own.extent.end(), count);
    return Status();
  });
}

int kiln_get_field(kiln_solver* solver, const char* name, double* values, size_t size) {
  return c::with(solver, [&] { return solver->get(name, values, size); });
}

int kiln_set_field(kiln_solver* solver, const char* name, const double* values, size_t size) {
  return c::with(solver, [&] { return solver->set(name, values, size); });
}

int kiln_stopped(const kiln_solver* solver) {
  return solver != nullptr && solver->simulation().events().has_stopped() ? 1 : 0;
}

int kiln_set_parameter(kiln_solver* solver, const char* name, double value) {
  return c::with(solver, [&] {
    return name == nullptr ? c::missing("name") : solver->simulation().set_parameter(name, value);
  });
}

int kiln_reset(kiln_solver* solver) {
  return c::with(solver, [&] {
    solver->simulation().reset();
    return Status();
  });
}

int kiln_quantity(kiln_solver* solver, const char* name, double* value) {
  return c::read_number(solver, name, value, [&] { return solver->quantity(name, *value); });
}

int kiln_probe(kiln_solver* solver, const char* name, const double* point, double* value) {
  return c::read_number(solver, name, value, [&] {
    return point == nullptr ? c::missing("point") : solver->probe(name, point, *value);
  });
}

int kiln_inflow(kiln_solver* solver, const char* name, const char* wall, double* value) {
  return c::read_number(solver, name, value, [&] {
    return wall == nullptr ? c::missing("wall") : solver->inflow(name, wall, *value);
  });
}

const char* kiln_message() { return c::last_message; }
