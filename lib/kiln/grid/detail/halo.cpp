#include "kiln/grid/detail/halo.hpp"

#include "kiln/grid/detail/launch.hpp"

namespace kiln::detail {
namespace {

// Runs on the first slab of a periodic direction.
template <class Real>
struct Wrap {
  static constexpr const char* label = "kiln.halo";
  Layout layout;
  Real* values;
  int fields, direction;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Index stride = layout.stride[direction];
    const Index period = stride * layout.nodes[direction];
    for (int field = 0; field < fields; ++field) {
      Real* first = values + field * layout.pitch + layout.offset(strip.at);
      for (int k = 0; k < strip.count; ++k) {
        first[k - stride] = first[k - stride + period];
        first[k + period] = first[k];
      }
    }
  }
};

}  // namespace

template <class Real>
void fill_halo(Executor& executor, const Layout& layout, Real* values, int fields) {
  Box box = layout.box();
  for (int d = 0; d < layout.dim; ++d) {
    if (!layout.periodic[d]) continue;
    executor.run(task(Wrap<Real>{layout, values, fields, d}, box.with(d, 0, 1), fields));
    box = box.with(d, -1, layout.nodes[d] + 2);
  }
}

template void fill_halo(Executor&, const Layout&, float*, int);
template void fill_halo(Executor&, const Layout&, double*, int);

}  // namespace kiln::detail
