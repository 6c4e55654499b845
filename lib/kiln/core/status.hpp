#pragma once

#include <exception>

namespace kiln {

enum class Code { ok, bad_input, not_converged, out_of_memory };

/// Why a solve ended with Code::not_converged.
enum class Cause { none, not_finite, negative_coefficient, stalled, out_of_bounds, blow_up, no_steady_state };

/// The outcome of a call. It holds its message itself, so that failing allocates nothing.
class [[nodiscard]] Status {
 public:
  Status() = default;
  /// The message is formatted as by printf.
  Status(Code code, const char* format, ...) __attribute__((format(printf, 3, 4)));
  /// Code::not_converged.
  Status(Cause cause, const char* format, ...) __attribute__((format(printf, 3, 4)));

  explicit operator bool() const { return code_ == Code::ok; }
  Code code() const { return code_; }
  Cause cause() const { return cause_; }
  const char* message() const { return message_; }

 private:
  Code code_ = Code::ok;
  Cause cause_ = Cause::none;
  char message_[440] = {};
};

/// "ok", "bad_input" and so on.
const char* to_string(Code code);

/// Thrown by set-up, and by nothing after it.
class Error : public std::exception {
 public:
  explicit Error(const Status& status) : status_(status) {}
  const Status& status() const { return status_; }
  const char* what() const noexcept override { return status_.message(); }

 private:
  Status status_;
};

}  // namespace kiln
