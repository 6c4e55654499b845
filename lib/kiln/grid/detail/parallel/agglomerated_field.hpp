#pragma once

#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {

/// Where transfers read and write a coarse grid's values. That is the grid's own arrays, unless it has moved
/// to other ranks than those of the fine nodes above it.
class AgglomeratedField {
 public:
  /// `near` is what Coarsening::apply_to gave, and `far` the coarse grid's layout.
  AgglomeratedField(const Layout& near, const Layout& far, int most_fields, Arena& arena)
      : near_(near),
        far_(far),
        values_(near.share.partition == far.share.partition
                    ? nullptr
                    : near.take<double>(arena, "message buffers", most_fields)) {}

  const Layout& layout() const { return near_; }
  /// The array, in `layout`, that stands for one of the coarse grid.
  FieldsView of(const FieldsView& coarse) const { return values_ != nullptr ? values_ : coarse; }
  /// After writing to it.
  void send(Executor& executor, const FieldsView& coarse, int fields) const {
    hand_over(executor, near_, of(coarse), far_, coarse, fields);
  }
  /// Before reading it.
  void fetch(Executor& executor, const FieldsView& coarse, int fields) const {
    hand_over(executor, far_, coarse, near_, of(coarse), fields);
  }

 private:
  Layout near_, far_;
  FieldsView values_;
};

}  // namespace kiln::detail
