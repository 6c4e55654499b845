#include "kiln/grid/detail/hidden_nodes.hpp"

#include <utility>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/stencil.hpp"

namespace kiln::detail {
namespace {

// Over the shown nodes, with a and b for the old and the given values less their levels.
struct CompareShown {
  static constexpr const char* label = "kiln.compare";
  enum Sum { nodes, a, b, aa, ab };
  const double* values[2];
  const Marks* marks;
  Index strides[2][3];
  double levels[2];
  bool squares_given;  ///< b^2 takes the place of a^2

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    for (int k = 0; k < strip.count; ++k) {
      Index at[2];
      for (int n = 0; n < 2; ++n)
        at[n] = (strip.at[0] + k) * strides[n][0] + strip.at[1] * strides[n][1] + strip.at[2] * strides[n][2];
      if (!is_shown(marks[at[0]])) continue;
      const double before = values[0][at[0]] - levels[0];
      const double after = values[1][at[1]] - levels[1];
      totals.sum[nodes] += 1;
      totals.sum[a] += before;
      totals.sum[b] += after;
      totals.sum[aa] += square(squares_given ? after : before);
      totals.sum[ab] += before * after;
      totals.raise(0, -values[1][at[1]]);
    }
  }
};

struct AddMeans {
  static constexpr const char* label = "kiln.hidden";
  Layout layout;
  FieldsView u;
  ArrayView<const Marks> marks;
  double of_own, of_mean, least;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (Index at = layout.offset(strip.at), end = at + strip.count; at < end; ++at) {
      if (is_shown(marks[at])) continue;
      const double own = of_own == 0 ? 0 : of_own * u[at];
      u[at] = (marks[at] & mark::solid) != 0 ? max(own + of_mean * mean_around(at), least) : 0;
    }
  }

  // Those that no open face leads to may lie across a gap, and so count only if there are no others.
  KOKKOS_INLINE_FUNCTION double mean_around(Index at) const {
    double sums[2] = {};
    int counts[2] = {};
    for (int point = 0; point < point_count; ++point) {
      const Index other = at + point_offset(layout, point);
      if (!is_shown(marks[other])) continue;
      int linked = 1;
      for (int d = 0; d < layout.dim; ++d) {
        const int shift = point_shift(point, d);
        if (shift != 0 && (marks[at] & mark::linked(d, (shift + 1) / 2)) == 0) linked = 0;
      }
      sums[linked] += u[other];
      ++counts[linked];
    }
    return counts[1] > 0 ? sums[1] / counts[1] : sums[0] / imax(counts[0], 1);
  }
};

}  // namespace

HiddenNodes::HiddenNodes(Executor& executor, const Layout& layout, FieldsView u, ArrayView<const Marks> marks,
                         const Strided& old, const Strided& given)
    : executor_(executor), layout_(layout), u_(std::move(u)), marks_(std::move(marks)) {
  if (given.data == old.data) return;  // the old values are gone
  CompareShown kernel{{old.data, given.data}, old.marks, {}, {}, true};
  Box box;
  for (int d = 0; d < 3; ++d) {
    box.count[d] = static_cast<int>(old.extent[d]);
    kernel.strides[0][d] = old.stride[d];
    kernel.strides[1][d] = given.stride[d];
  }
  const Reduction sums = executor.run(task(kernel, box));
  kernel.levels[0] = sums.sum[CompareShown::a] / sums.sum[CompareShown::nodes];
  kernel.levels[1] = sums.sum[CompareShown::b] / sums.sum[CompareShown::nodes];
  const double given_squares = executor.run(task(kernel, box)).sum[CompareShown::aa];
  kernel.squares_given = false;
  const Reduction centred = executor.run(task(kernel, box));
  // The slope of the given values against the old, times the share of their variance that it explains.
  const double slope = centred.sum[CompareShown::ab] / centred.sum[CompareShown::aa];
  const double likeness = slope * slope * centred.sum[CompareShown::ab] / given_squares;
  if (!is_finite(likeness)) return;
  likeness_ = likeness;
  least_ = sums.peak[0] > 0 ? -infinity : 0;
  add_means(1, -1, -infinity);
}

void HiddenNodes::fill() const { add_means(likeness_, 1, least_); }

void HiddenNodes::add_means(double of_own, double of_mean, double least) const {
  fill_halo(executor_, layout_, u_, 1);
  executor_.run(task(AddMeans{layout_, u_, marks_, of_own, of_mean, least}, layout_.box()));
}

}  // namespace kiln::detail
