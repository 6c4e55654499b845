#include "kiln/problem/detail/shape/pieces.hpp"

#include <limits>

#include "kiln/core/detail/require.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/node_geometry.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/union_find.hpp"

namespace kiln::detail {
namespace {

// Each rank joins its own nodes. A piece is then named after its first node, or 0 if its level is fixed, and
// the lowest name spreads from rank to rank.
struct Pieces {
  static constexpr const char* label = "kiln.pieces";
  enum class Pass { start, join, name, show, merge, conclude };
  enum Sum { changes, pieces, nodes };
  GridMetrics metrics;
  int field;
  ArrayView<int> parents, names;  ///< by place: a count from the start of the array
  Pass pass;
  bool marks_them;  ///< otherwise only values fix a level, and mark::cut_off is left alone

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Layout& layout = metrics.layout;
    Marks* marks = metrics.body.marks.row(field * layout.pitch + layout.offset(strip.at), strip.count);
    const int first = static_cast<int>(layout.origin + layout.offset(strip.at));
    if (pass == Pass::join) return join(strip, marks, first);
    const auto is_free = [=](int k) { return (marks[k] & mark::free) != 0; };
    const auto breaks = [=](int k) {
      return (marks[k] & (mark::free | mark::linked(0, 0))) != (mark::free | mark::linked(0, 0));
    };
    for (int begin = -1, end = 0; find_next(begin, strip.count, is_free); begin = end - 1) {
      end = begin;
      find_next(end, strip.count, breaks);
      take_run(strip, begin, end, marks, first, totals);
    }
  }

 private:
  // The nodes [begin, end) of a strip are free, and each is linked to the one before it.
  KOKKOS_INLINE_FUNCTION void take_run(const Strip& strip, int begin, int end, Marks* marks, int first,
                                       Reduction& totals) const {
    int* parent = parents.row(first, strip.count);
    int* name = names.row(first, strip.count);
    const int root = pass > Pass::join ? UnionFind{parents}.root_of(first + begin) : first + begin;
    const int known = pass > Pass::join ? names[root] : 0;
    switch (pass) {
      case Pass::start:
        for (int k = begin; k < end; ++k) parent[k] = root;
        for (int k = begin; k < end; ++k) name[k] = 0;
        name[begin] = name_of(strip, begin);
        break;
      case Pass::join:
        break;  // which does not go by runs
      case Pass::name:
        for (int k = begin; names[root] != 0 && k < end; ++k) {
          if (is_anchor(marks + k)) names[root] = 0;
        }
        break;
      case Pass::show:
        for (int k = first + begin == root ? begin + 1 : begin; k < end; ++k) name[k] = known;
        break;
      case Pass::merge:
        for (int k = begin; k < end; ++k)
          totals.sum[changes] += merge(strip, k, marks + k, first + k, root) ? 1 : 0;
        break;
      case Pass::conclude:
        for (int k = begin; marks_them && k < end; ++k)
          marks[k] = known == 0 ? marks[k] & ~mark::cut_off : marks[k] | mark::cut_off;
        totals.sum[nodes] += known != 0 ? end - begin : 0;
        totals.sum[pieces] += first + begin == root && known == name_of(strip, begin) ? 1 : 0;
    }
  }

  KOKKOS_INLINE_FUNCTION int name_of(const Strip& strip, int k) const {
    return static_cast<int>(metrics.layout.number(strip, k) % (1 << 30)) + 1;
  }
  KOKKOS_INLINE_FUNCTION int step(int d, int side) const {
    return (2 * side - 1) * static_cast<int>(metrics.layout.stride[d]);
  }
  KOKKOS_FORCEINLINE_FUNCTION static bool is_joined(const Marks* own, Marks linked, int away) {
    return ((*own & linked) != 0) & ((own[away] & mark::free) != 0);
  }
  KOKKOS_INLINE_FUNCTION bool is_joined(const Marks* own, int d, int side) const {
    return is_joined(own, mark::linked(d, side), step(d, side));
  }

  KOKKOS_INLINE_FUNCTION bool is_anchor(const Marks* own) const {
    bool anchors = (*own & mark::any_crossing) != 0 || (marks_them && (*own & mark::cut_off) == 0);
    for (int face = 0; face < 2 * metrics.layout.dim; ++face)
      anchors =
          anchors || ((*own & mark::linked(face / 2, face % 2)) != 0 && !is_joined(own, face / 2, face % 2));
    return anchors;
  }

  // Each run to what lies below it along each direction.
  KOKKOS_INLINE_FUNCTION void join(const Strip& strip, const Marks* marks, int first) const {
    const Layout& layout = metrics.layout;
    for (int d = 0; d < layout.dim; ++d) {
      const Marks linked = mark::linked(d, 0);
      const int below = step(d, 0);
      const auto is_new = [=](int k) {
        const Marks* own = marks + k;
        const bool continues = is_joined(own, mark::linked(0, 0), -1);
        const bool continues_below = is_joined(own + below, mark::linked(0, 0), -1);
        const bool was_joined = is_joined(own - 1, linked, below);
        const bool joins = is_joined(own, linked, below);
        // The node before may have joined the two runs already.
        return ((*own & mark::free) != 0) & joins & !((k > 0) & continues & continues_below & was_joined);
      };
      for_each_where(d == 0 ? 1 : strip.count, is_new, [&](int k) {
        if (strip.at[d] > layout.first(d)) {
          UnionFind{parents}.join(first + k, first + k + below);
        } else if (!has_bit(layout.share.cut, d)) {
          UnionFind{parents}.join(first + k, first + k - (layout.nodes[d] - 1) * below);
        }
      });
    }
  }

  KOKKOS_INLINE_FUNCTION bool merge(const Strip& strip, int k, const Marks* own, int place, int root) const {
    const Layout& layout = metrics.layout;
    bool changed = false;
    for (int face = 0; face < 2 * layout.dim; ++face) {
      const int d = face / 2;
      const int edge = face % 2 == 0 ? layout.first(d) : layout.end(d) - 1;
      if (!has_bit(layout.share.cut, d) || strip.at[d] + (d == 0 ? k : 0) != edge ||
          !is_joined(own, d, face % 2))
        continue;
      const int other = names[place + step(d, face % 2)];
      changed = Kokkos::atomic_fetch_min(&names[root], other) > other || changed;
    }
    return changed;
  }
};

CutOff find_pieces(Executor& executor, const GridMetrics& metrics, int field, const FieldsView& scratch,
                   bool marks_them) {
  const Layout& layout = metrics.layout;
  require(layout.pitch < std::numeric_limits<int>::max(),
          "a domain takes at most 2^31 nodes on each rank; use more ranks");
  const ArrayView<int> parents(view_as<int>(scratch).view());
  const ArrayView<int> names = parents.from(layout.pitch);
  const auto run = [&](Pieces::Pass pass) {
    return executor.run(task(Pieces{metrics, field, parents, names, pass, marks_them}, layout.box(), 2));
  };
  for (const auto pass : {Pieces::Pass::start, Pieces::Pass::join, Pieces::Pass::name}) run(pass);
  for (bool changes = layout.share.cut != 0; changes;) {
    run(Pieces::Pass::show);
    fill_halo(executor, layout, view_as<float>(names.from(layout.origin)), 1);
    changes = run(Pieces::Pass::merge).sum[Pieces::changes] > 0;
  }
  const Reduction found = run(Pieces::Pass::conclude);
  return {static_cast<Index>(found.sum[Pieces::pieces]), static_cast<Index>(found.sum[Pieces::nodes])};
}

}  // namespace

CutOff mark_cut_off_pieces(Executor& executor, const GridMetrics& metrics, int field,
                           const FieldsView& scratch) {
  return find_pieces(executor, metrics, field, scratch, true);
}

CutOff count_pieces_without_value(Executor& executor, const GridMetrics& metrics, int field,
                                  const FieldsView& scratch) {
  return find_pieces(executor, metrics, field, scratch, false);
}

}  // namespace kiln::detail
