#include "kiln_io/failure.hpp"

#include <charconv>

namespace kiln::detail::io {

Outcome outcome_of(Code code) {
  switch (code) {
    case Code::ok:
      return Outcome::ok;
    case Code::bad_input:
      return Outcome::bad_input;
    case Code::not_converged:
      return Outcome::not_converged;
    case Code::out_of_memory:
      break;
  }
  return Outcome::out_of_memory;
}

const char* to_string(Outcome outcome) {
  constexpr const char* names[] = {
      "ok", "internal_error", "bad_input", "not_converged", "out_of_memory", "write_failed", "interrupted"};
  return names[static_cast<int>(outcome)];
}

void refuse(const std::string& place, const std::string& cause) {
  throw Failure(Outcome::bad_input, place + ": " + cause);
}

std::string exact_text(double number) {
  char text[32];
  return {text, std::to_chars(text, text + sizeof text, number).ptr};
}

}  // namespace kiln::detail::io
