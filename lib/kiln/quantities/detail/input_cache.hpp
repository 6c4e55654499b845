#pragma once

#include "kiln/quantities/detail/inputs.hpp"

namespace kiln::detail {

/// For a function that does not say beforehand what it reads: an input is read along the whole strip when a
/// site first asks for it.
class InputCache {
 public:
  KOKKOS_INLINE_FUNCTION InputCache(const Inputs& inputs, const Sites& sites)
      : inputs_(inputs), sites_(sites) {}

  KOKKOS_INLINE_FUNCTION int fields() const { return inputs_.arrays.fields; }
  KOKKOS_INLINE_FUNCTION const Sites& sites() const { return sites_; }
  KOKKOS_FORCEINLINE_FUNCTION double at(Input input, int k) const {
    for (int slot = 0; slot < filled_; ++slot) {
      if (keys_[slot] == input.key()) return rows_[slot][k];
    }
    return fetch(input, k);
  }

 private:
  static constexpr int slots = 12;

  KILN_NOINLINE KOKKOS_FUNCTION double fetch(Input input, int k) const {
    double value = 0;
    if (filled_ == slots) return *inputs_.read(input, Spot(sites_, k).sites(), &value);
    keys_[filled_] = input.key();
    rows_[filled_] = inputs_.read(input, sites_, room_[filled_]);
    return rows_[filled_++][k];
  }

  const Inputs& inputs_;
  const Sites& sites_;
  mutable int filled_ = 0;
  mutable int keys_[slots];
  mutable const double* rows_[slots];
  mutable double room_[slots][strip_width];
};

}  // namespace kiln::detail
