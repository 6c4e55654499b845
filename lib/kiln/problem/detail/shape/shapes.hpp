#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "kiln/problem/detail/coefficient_stats.hpp"

namespace kiln::detail {

class Equations;

/// A problem's body, patches, fixed regions and total sources, as they lie on one grid.
class Shapes {
 public:
  struct Census {
    Index solid = 0;  ///< nodes with some volume
    Index free = 0, held = 0;
    Index cut = 0;  ///< free nodes with only a part of their volume
    Index cut_off_pieces = 0;
    bool floats = false;  ///< some nodes have mark::cut_off
    /// In a steady state, other pieces are held only by a sink or a flux, which may be weak.
    bool has_loose_pieces = false;
  };

  /// Takes the arrays of `metrics.body`, if the problem needs them.
  Shapes(const CoefficientStats& stats, const Domain& domain, GridMetrics& metrics, Arena& arena);

  /// Fills them, with `u` for scratch, and leaves the state at time t in it. Returns its doubts. Throws Error
  /// if the body or a region is empty. On ranks, the messages' buffers must be there.
  std::vector<std::string> build(Equations& equations, double t, const FieldsView& u);

  const Census& census(int field) const { return census_[field]; }
  bool any_field(bool Census::*flag) const {
    return std::any_of(census_.begin(), census_.end(), [=](const Census& found) { return found.*flag; });
  }
  /// The labels with a value that a field's nodes or walls have, as bits.
  std::uint64_t value_labels(int field) const { return value_labels_[field]; }
  /// Gives a job the sources of its field.
  void add_sources(FieldJob& job) const;

  /// Whether a point of the box, by axis, lies in the body or on its surface.
  static bool contains(Equations& equations, const std::array<double, 3>& point, const ConstFieldsView& u);

 private:
  void cut(Equations& equations, const ConstFieldsView& u, std::vector<std::string>& doubts) const;
  void count(Equations& equations, int field);
  void find_pieces(Equations& equations, double t, const FieldsView& u);
  void check_regions(Equations& equations, double t, const ConstFieldsView& u) const;
  void place_sources(Equations& equations, const ConstFieldsView& u);

  void take_elements(const CoefficientStats& stats, const Domain& domain, GridMetrics& metrics, Arena& arena);

  ArrayView<Index> listed_elements_;
  ConstFieldsView planes_[3];
  int plane_count_[3] = {};
  ArrayView<TotalSource> sources_;  ///< field by field
  std::array<int, max_fields + 1> first_source_ = {};
  std::array<Census, max_fields> census_;
  std::array<std::uint64_t, max_fields> value_labels_ = {};
};

}  // namespace kiln::detail
