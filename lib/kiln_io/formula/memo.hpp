#pragma once

#include <cstring>

#include "kiln_io/formula/operation.hpp"

namespace kiln::detail::formula {

/// Recent results of costly functions along strips. A function of one coordinate, such as sin(pi x), has
/// the same arguments in every row, and comparing them is several times cheaper than computing it.
class Memo {
 public:
  /// Sets `out`, which may be `in`, to what compute(in, out) would.
  template <class Compute>
  void apply(Op op, const double* in, double* out, int count, const Compute& compute) {
    const std::size_t bytes = sizeof(double) * count;
    int slot = 0;
    while (slot < slots && !(tags_[slot].first == in[0] && tags_[slot].op == op &&
                             tags_[slot].count == count && std::memcmp(arguments_[slot], in, bytes) == 0)) {
      ++slot;
    }
    if (slot == slots) {
      slot = oldest_;
      oldest_ = (oldest_ + 1) % slots;
      tags_[slot] = {in[0], count, op};
      std::memcpy(arguments_[slot], in, bytes);
      compute(in, results_[slot]);
    }
    std::memcpy(out, results_[slot], bytes);
  }

 private:
  static constexpr int slots = 40;

  struct Tag {
    double first;
    int count;
    Op op;
  };

  Tag tags_[slots];
  int oldest_;
  alignas(64) double arguments_[slots][strip_width];
  alignas(64) double results_[slots][strip_width];
};

}  // namespace kiln::detail::formula
