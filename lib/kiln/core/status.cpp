#include "kiln/core/status.hpp"

#include <cstdarg>
#include <cstdio>

#include "kiln/core/detail/require.hpp"

namespace kiln {

Status::Status(Code code, const char* format, ...) : code_(code) {
  std::va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(message_, sizeof message_, format, arguments);
  va_end(arguments);
}

Status::Status(Cause cause, const char* format, ...) : code_(Code::not_converged), cause_(cause) {
  std::va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(message_, sizeof message_, format, arguments);
  va_end(arguments);
}

void detail::require(bool holds, const char* format, ...) {
  if (holds) return;
  char message[sizeof(Status)];
  std::va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  throw Error(Status(Code::bad_input, "%s", message));
}

const char* to_string(Code code) {
  switch (code) {
    case Code::ok:
      return "ok";
    case Code::bad_input:
      return "bad_input";
    case Code::not_converged:
      return "not_converged";
    case Code::out_of_memory:
      break;
  }
  return "out_of_memory";
}

}  // namespace kiln
