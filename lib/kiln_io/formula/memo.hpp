#pragma once
// Recent results of costly functions. A function of one coordinate, such as sin(pi x), has the same arguments
// in every row, and comparing them is several times cheaper than computing it.

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "kiln_io/formula/operation.hpp"

namespace kiln::detail::formula {

inline std::uint64_t bits_of(double number) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &number, sizeof bits);
  return bits;
}
inline std::uint64_t hash_of(Op op, double argument) {
  return (bits_of(argument) + static_cast<unsigned>(op)) * 0x9E3779B97F4A7C15ULL;
}

/// For strips of up to `Width` sites. The oldest entry gives way.
template <int Width>
class StripMemo {
 public:
  template <class Compute>
  const double* find(Op op, const double* in, int count, const Compute& compute) {
    const std::size_t bytes = sizeof(double) * count;
    const std::uint64_t key = hash_of(op, in[0]) + hash_of(op, in[count - 1]) / 2 + count;
    Index slot = slots;
    for (Index n = 0; n < slots; ++n) slot = std::min(slot, keys_[n] == key ? n : Index{slots});
    if (slot == slots) {
      slot = oldest_;
      oldest_ = (oldest_ + 1) % slots;
    } else if (tags_[slot].op == op && tags_[slot].count == count &&
               std::memcmp(arguments_[slot], in, bytes) == 0) {
      return results_[slot];
    }
    keys_[slot] = key;
    tags_[slot] = {count, op};
    std::memcpy(arguments_[slot], in, bytes);
    compute(in, results_[slot]);
    return results_[slot];
  }

 private:
  static constexpr int slots = 40;

  struct Tag {
    int count;
    Op op;
  };

  std::uint64_t keys_[slots];
  Tag tags_[slots];
  int oldest_;
  alignas(row_alignment) double arguments_[slots][Width];
  alignas(row_alignment) double results_[slots][2 * Width];
};

class Memo {
 public:
  /// What compute(in, results) gives, until the next call. There is room for twice `count` results.
  template <class Compute>
  const double* find(Op op, const double* in, int count, const Compute& compute) {
    return count <= short_strip ? short_.find(op, in, count, compute) : rows_.find(op, in, count, compute);
  }

  /// The same for an argument that is uniform along the strip, as a function of another coordinate has.
  template <class Compute>
  double apply(Op op, double in, const Compute& compute) {
    Single& known = singles_[hash_of(op, in) >> (64 - single_bits)];
    if (known.op != op || known.argument != bits_of(in)) known = {bits_of(in), compute(in), op};
    return known.result;
  }

 private:
  // The many short strips of a search for a body's surface would drive the rows out.
  static constexpr int short_strip = 32;
  static constexpr int single_bits = 10;  // of the hash

  struct Single {
    std::uint64_t argument;
    double result;
    Op op;
  };

  Single singles_[1 << single_bits];
  StripMemo<short_strip> short_;
  StripMemo<strip_width> rows_;
};

}  // namespace kiln::detail::formula
