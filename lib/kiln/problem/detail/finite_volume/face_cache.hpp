#pragma once

#include "kiln/problem/detail/finite_volume/cell_values.hpp"

namespace kiln::detail {

/// Room for a strip with a neighbour at each end.
constexpr int row_width = strip_width + 8;

/// What a thread keeps from one strip to the next within a launch. The upper faces of one row are the lower
/// faces of another, so if the strips come by tiles, the diffusion is evaluated once for each face.
template <bool WithSlope>
class FaceCache {
 public:
  /// The rows of a tile. In 3D the faces above all of them are kept, and should stay in the first-level
  /// cache.
  static constexpr int band = 8;

  /// The diffusion on the faces above a strip of nodes.
  struct Row {
    alignas(row_alignment) double value[row_width];
    /// Twice the derivatives by the node below the face, and by the node above it.
    alignas(row_alignment) double slope[2][WithSlope ? row_width : 1];
  };
  /// Which faces a row holds. These lie together, so that a launch touches only the rows that it uses.
  struct Tag {
    Strip nodes = {};  ///< none, until it is filled
    int level = 0;     ///< TimeSlice::fields_before

    KOKKOS_INLINE_FUNCTION bool is_of(const Strip& strip, int at_level) const {
      return nodes.count == strip.count && nodes.at[0] == strip.at[0] && nodes.at[1] == strip.at[1] &&
             nodes.at[2] == strip.at[2] && level == at_level;
    }
  };

  /// The place for the faces above some nodes. Those below them have another, and so have the others that a
  /// tile still needs.
  KOKKOS_INLINE_FUNCTION static int place(int direction, const Strip& nodes) {
    if (direction < 2) return direction == 0 ? 0 : 1 + (nodes.at[1] & 1);
    return 3 + (nodes.at[1] + band * (nodes.at[2] + 1)) % (band + 1);
  }
  KOKKOS_INLINE_FUNCTION Row& row(int at) { return rows_[at]; }
  KOKKOS_INLINE_FUNCTION Tag& tag(int at) { return tags_[at]; }

  /// The material, if it is constant in each cell.
  KOKKOS_INLINE_FUNCTION CellValues<band + 3>& cells() { return cells_; }

  /// The nodes have changed.
  KOKKOS_INLINE_FUNCTION void forget() {
    for (Tag& known : tags_) known.nodes.count = 0;
  }

  /// Makes `zeros` and `ones` serve strips of this length.
  KOKKOS_INLINE_FUNCTION void reserve(int count) {
    if (constants_ >= count + 2) return;
    constants_ = count + 2;
    for (int k = 0; k < count + 2; ++k) {
      zeros_[k] = 0;
      ones_[k] = 1;
    }
  }
  KOKKOS_INLINE_FUNCTION const double* zeros() const { return zeros_; }
  KOKKOS_INLINE_FUNCTION const double* ones() const { return ones_; }

 private:
  static constexpr int places = 3 + band + 1;

  int constants_ = 0;
  Tag tags_[places];
  alignas(row_alignment) double zeros_[row_width];
  alignas(row_alignment) double ones_[row_width];
  Row rows_[places];
  CellValues<band + 3> cells_;
};

/// A single node has nothing to keep.
struct NoCache {
  KOKKOS_INLINE_FUNCTION void forget() {}
};
template <class Problem, bool WithSlope>
using FaceCacheOf = std::conditional_t<is_lean<Problem>, NoCache, FaceCache<WithSlope>>;

/// Whether the diffusion is the same on all faces with one normal.
KOKKOS_INLINE_FUNCTION bool has_uniform_diffusion(const FieldForm& form) {
  const TermUse& use = form[Term::diffusion];
  return !use.present || (use.fields == 0 && use.axes == 0);
}

/// The rows of the tiles in which a job's strips should come, or 0 if there is nothing to keep. Whole rows
/// are then best, since they follow each other in memory.
KOKKOS_INLINE_FUNCTION int tile_rows(const FieldJob& job) {
  const bool is_read = job.stored.faces != nullptr && !job.form[Term::response].present;
  // A formula keeps its functions of the first coordinate, but only for a few strips.
  const bool forces = job.form[Term::forcing].present && job.stored.forcing == nullptr;
  if ((has_uniform_diffusion(job.form) || is_read) && !forces) return 0;
  return FaceCache<false>::band * (job.metrics.layout.dim == 3 ? 1 : 4);
}

KOKKOS_INLINE_FUNCTION Strip strip_after(const FieldJob& job, const Strip& strip) {
  return tile_rows(job) > 0 ? strip.moved(1, 1) : strip.moved(0, strip.count);
}

/// Starts loading a field of an array for the strip after this one, unless the grid stays in the cache. One
/// array at a time, between the passes over a strip, keeps the memory busier than all at once.
template <class T>
KOKKOS_INLINE_FUNCTION void prefetch_after(const FieldJob& job, const ArrayView<T>& array, int field,
                                           const Strip& strip) {
  if (job.metrics.layout.is_large())
    prefetch_strip(job.metrics.layout, array, field, strip_after(job, strip));
}

/// Likewise all that a body holds for a later strip.
KOKKOS_INLINE_FUNCTION void prefetch_body(const FieldJob& job, const Strip& strip) {
  const Layout& layout = job.metrics.layout;
  const Body& body = job.metrics.body;
  if (!body.exists() || !layout.is_large()) return;
  const Index outer = layout.stride[layout.dim - 1];
  const Index step = tile_rows(job) > 0 && layout.dim == 3 ? outer : layout.stride[imin(1, layout.dim - 1)];
  const Index ahead = job.field * layout.pitch + layout.offset(strip.at) + step;
  // A face reads these two of the node above it too.
  prefetch_within(body.marks, ahead + outer, strip.count);
  prefetch_within(body.anchor, ahead + outer, strip.count);
  prefetch_within(body.volume, ahead, strip.count);
  prefetch_within(body.first_element, ahead, strip.count);
  for (int d = 0; d < layout.dim; ++d)
    prefetch_within(body.aperture, body.plane(layout, d) + ahead, strip.count);
}

}  // namespace kiln::detail
