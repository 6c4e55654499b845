#pragma once

#include <memory>
#include <string>

namespace kiln {

namespace detail {
class FollowedFunction;
}

/// A field that is computed and not solved for: a function's present value, or its extreme or its integral
/// over the run so far. `make_record` makes one.
struct FieldRecord {
  enum class Kind { value, maximum, minimum, integral };

  std::string name;
  Kind kind = Kind::value;
  std::shared_ptr<const detail::FollowedFunction> function = {};
  /// A condition of Solver::advance_until reads it, which takes a second array. Without, it sees NaN.
  bool in_conditions = false;
};

}  // namespace kiln
