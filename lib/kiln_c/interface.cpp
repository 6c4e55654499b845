// The functions of kiln.h. No exception leaves them.

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <new>

#include "kiln/detail/setup/budget.hpp"
#include "kiln/kiln.h"
#include "kiln_c/exchange.hpp"
#include "kiln_io/failure.hpp"
#include "kiln_io/formula/operator.hpp"
#include "kiln_io/problem_file/entry.hpp"
#include "kiln_io/problem_file/initial_file.hpp"
#include "kiln_io/problem_file/problem_file.hpp"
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

Status missing(const char* argument) { return {Code::bad_input, "the argument '%s' is NULL", argument}; }

template <class Work>
int with(const kiln_solver* solver, const Work& work) {
  return guarded([&] { return solver == nullptr ? missing("solver") : work(); });
}

// A file may be unreadable on one rank alone.
void read_together(const Ranks& ranks, const std::function<void()>& read) {
  ranks.attempt([&] {
    try {
      read();
    } catch (const io::Failure& failure) {
      const bool memory = failure.outcome() == io::Outcome::out_of_memory;
      throw Error(Status(memory ? Code::out_of_memory : Code::bad_input, "%s", failure.what()));
    }
  });
}

struct Problem {
  Ranks ranks;
  std::shared_ptr<io::ProblemFile> file;

  Problem(const char* toml, const int* communicator)
      : ranks(communicator == nullptr ? std::nullopt : std::optional(*communicator)) {
    read_together(ranks, [&] {
      if (toml == nullptr) throw Error(missing("toml"));
      const std::string name = "problem";
      if (std::strlen(toml) > io::max_text_bytes) io::refuse(name, "the text is longer than 16 MiB");
      const io::Entry document = io::parse_document(io::decode_text(toml), name, {});
      if (const io::Entry* entry = io::job_section(document))
        entry->fail("the C interface takes fields on a grid only; use the kiln command or C++");
      if (const io::Entry* entry = document.find("checkpoint"))
        entry->fail("only the kiln command writes checkpoints; save the fields with kiln_get_field");
      file = std::make_shared<io::ProblemFile>(io::read_problem(document, name));
    });
    start_kokkos();
  }

  // The `sharers` each load their own part of the maps.
  std::shared_ptr<const Operator> equations(const Ranks& sharers) const {
    std::shared_ptr<const Operator> result;
    read_together(ranks, [&] {
      result = formula::discretise_among(sharers, file->bytecode, file->structure, file->domain);
    });
    return result;
  }
};

class Embedded {
 public:
  explicit Embedded(const Problem& problem)
      : file_(problem.file),
        engine_(problem.equations(problem.ranks), file_->domain, file_->options, problem.ranks),
        exchange_(engine_) {
    for (const io::InitialFile& initial : file_->initial_files) load(initial);
  }

  Status solve() { return file_->options.steady ? engine_.solve_steady() : engine_.advance_to(file_->end); }

  Status get(const char* name, double* values, std::size_t size) {
    const Status status = check(name, values, size);
    if (status) exchange_.get(number_of(name), values);
    return status;
  }

  Status set(const char* name, const double* values, std::size_t size) {
    const Status status = engine_.ranks().agree(check(name, values, size));
    return status ? exchange_.set(number_of(name), values) : status;
  }

  Engine& engine() { return engine_; }
  const Engine& engine() const { return engine_; }

 private:
  int number_of(const char* name) const {
    const auto& names = file_->structure.names;
    return static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin());
  }

  Status check(const char* name, const double* values, std::size_t size) const {
    if (name == nullptr) return missing("name");
    if (number_of(name) == file_->structure.fields())
      return {Code::bad_input, "the problem has no field '%s'", name};
    if (size != exchange_.size())
      return {Code::bad_input, "the array has %zu values, but '%s' has %zu", size, name, exchange_.size()};
    return values == nullptr && size > 0 ? missing("values") : Status();
  }

  void load(const io::InitialFile& initial) {
    const Strided own = engine_.solution(initial.field);
    read_together(engine_.ranks(), [&] { io::load_initial_file(initial, file_->domain, own); });
    if (const Status status = engine_.set_solution(initial.field, own); !status)
      throw io::Failure(initial.place, status);
  }

  std::shared_ptr<const io::ProblemFile> file_;  ///< the equations refer to it
  Engine engine_;
  Exchange exchange_;
};

}  // namespace
}  // namespace kiln::detail::c

namespace c = kiln::detail::c;
using kiln::Status;

struct kiln_solver : c::Embedded {  // NOLINT(readability-identifier-naming): a C name
  using Embedded::Embedded;
};

int kiln_plan(const char* toml, const int* communicator, size_t* bytes) {
  return c::guarded([&] {
    if (bytes == nullptr) return c::missing("bytes");
    *bytes = 0;
    const c::Problem problem(toml, communicator);
    const auto& file = *problem.file;
    const kiln::Plan plan =
        kiln::detail::Engine::plan(*problem.equations({}), file.domain, file.options, problem.ranks.count());
    *bytes = plan.memory.bytes;
    problem.ranks.attempt([&] { kiln::detail::require_fit(plan, file.options); });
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
        problem.ranks.agree(buffer == nullptr && bytes > 0 ? c::missing("buffer") : Status());
    problem.file->options.buffer = {buffer, bytes};
    if (status) *solver = new kiln_solver(problem);
    return status;
  });
}

void kiln_destroy(kiln_solver* solver) { delete solver; }

int kiln_solve(kiln_solver* solver) {
  return c::with(solver, [&] { return solver->solve(); });
}

int kiln_step(kiln_solver* solver, double limit) {
  return c::with(solver, [&] { return solver->engine().step(limit); });
}

int kiln_advance_to(kiln_solver* solver, double time) {
  return c::with(solver, [&] { return solver->engine().advance_to(time); });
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

const char* kiln_message() { return c::last_message; }
