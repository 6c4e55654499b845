#pragma once

#include <cstdint>
#include <cstring>

#include "kiln_io/formula/operation.hpp"

namespace kiln::detail::formula {

/// Recent results of costly functions along strips. A function of one coordinate, such as sin(pi x), has
/// the same arguments in every row, and comparing them is several times cheaper than computing it.
class Memo {
 public:
  /// What compute(in, results) gives, until the next call. There is room for two strips of results.
  template <class Compute>
  const double* find(Op op, const double* in, int count, const Compute& compute) {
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
    return results_[slot];
  }

  /// The same for an argument that is uniform along the strip, as a function of another coordinate has.
  template <class Compute>
  double apply(Op op, double in, const Compute& compute) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &in, sizeof bits);
    Single& known =
        singles_[((bits + static_cast<unsigned>(op)) * 0x9E3779B97F4A7C15ULL) >> (64 - single_bits)];
    if (known.op != op || known.argument != bits) known = {bits, compute(in), op};
    return known.result;
  }

 private:
  static constexpr int slots = 40;
  static constexpr int single_bits = 8;  // of a hash of the argument

  struct Single {
    std::uint64_t argument;
    double result;
    Op op;
  };

  struct Tag {
    double first;
    int count;
    Op op;
  };

  Single singles_[1 << single_bits];
  Tag tags_[slots];
  int oldest_;
  alignas(row_alignment) double arguments_[slots][strip_width];
  alignas(row_alignment) double results_[slots][2 * strip_width];
};

}  // namespace kiln::detail::formula
