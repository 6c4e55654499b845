#pragma once

#include "kiln/grid/detail/body.hpp"
#include "kiln/grid/detail/vectors.hpp"

namespace kiln::detail {

/// A node outside a body may have an unknown, which results do not show and so a user cannot give. When a
/// field is replaced, each takes the mean of its neighbours, plus as much of its old offset from that mean as
/// the new field is like the old. A field that is read and written back is then unchanged.
class HiddenNodes {
 public:
  /// Before the shown nodes of `u`, which lie as `old` says, are replaced by `given`.
  HiddenNodes(Executor& executor, const Layout& layout, FieldsView u, ArrayView<const Marks> marks,
              const Strided& old, const Strided& given);
  /// And after.
  void fill() const;

 private:
  void add_means(double of_own, double of_mean, double least) const;

  Executor& executor_;
  const Layout& layout_;
  FieldsView u_;
  ArrayView<const Marks> marks_;
  double likeness_ = 0;
  double least_ = -infinity;  ///< zero if no given value is negative
};

}  // namespace kiln::detail
