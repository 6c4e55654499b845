#include "kiln/grid/detail/parallel/halo.hpp"

#include "kiln/grid/detail/parallel/partition.hpp"
#include "kiln/grid/detail/parallel/wrap.hpp"

namespace kiln::detail {

template <class Real>
void fill_halo(Executor& executor, const Layout& layout, const ArrayView<Real>& values, int fields,
               int depth) {
  Box box = layout.box();
  for (int d = 0; d < layout.dim; ++d) {
    if (!layout.periodic[d] || has_bit(layout.share.cut, d)) continue;
    executor.run(task(Wrap<Real>{layout, values, fields, d}, box.with(d, 0, 1), fields));
    box = box.with(d, -1, layout.nodes[d] + 2);
  }
  if (layout.share.cut == 0 || depth == 0) return;
  layout.share.partition->halo(depth).carry(executor, layout, values, layout, values, fields);
}

template <class Real>
void hand_over(Executor& executor, const Layout& from, const typename ArrayView<Real>::Const& source,
               const Layout& to, const ArrayView<Real>& target, int fields) {
  if (from.share.partition == to.share.partition) return;
  from.share.partition->exchange_to(*to.share.partition).carry(executor, from, source, to, target, fields);
}

template void fill_halo(Executor&, const Layout&, const ArrayView<float>&, int, int);
template void fill_halo(Executor&, const Layout&, const ArrayView<double>&, int, int);
template void hand_over(Executor&, const Layout&, const ArrayView<const float>&, const Layout&,
                        const ArrayView<float>&, int);
template void hand_over(Executor&, const Layout&, const ArrayView<const double>&, const Layout&,
                        const ArrayView<double>&, int);

}  // namespace kiln::detail
