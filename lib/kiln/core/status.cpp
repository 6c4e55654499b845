#include "kiln/core/status.hpp"

#include <cstdarg>
#include <cstdio>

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
