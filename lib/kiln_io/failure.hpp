#pragma once

#include <stdexcept>
#include <string>

#include "kiln/core/status.hpp"
#include "kiln_io/formula/error.hpp"

namespace kiln::detail::io {

/// How a command ends: the library's codes and those of input and output. The number is the exit code.
enum class Outcome { ok, internal_error, bad_input, not_converged, out_of_memory, write_failed, interrupted };

Outcome outcome_of(Code code);
const char* to_string(Outcome outcome);

/// Unlike Error, it holds a message of any length, so that a long path cannot crowd out the cause.
class Failure : public std::runtime_error {
 public:
  Failure(Outcome outcome, const std::string& message) : std::runtime_error(message), outcome_(outcome) {}
  /// "place: cause"
  Failure(const std::string& place, const Status& status)
      : Failure(outcome_of(status.code()), place + ": " + status.message()) {}

  Outcome outcome() const { return outcome_; }

 private:
  Outcome outcome_;
};

/// Throws "place: cause" as bad input.
[[noreturn]] void refuse(const std::string& place, const std::string& cause);

using formula::show;
/// The shortest text that reads back as the same double.
std::string exact_text(double number);

}  // namespace kiln::detail::io
