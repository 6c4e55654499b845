#include "collector.hpp"

#include <algorithm>
#include <utility>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln_io/arrays/npy.hpp"
#include "together.hpp"

namespace kiln::detail::driver {
namespace {

// Gives zero for the nodes of other ranks. The axes are listed from the fastest.
struct Gather {
  const double* from;
  double* to;
  Index first;
  Index whole[3], begin[3], extent[3], stride[3];

  KOKKOS_INLINE_FUNCTION void operator()(Index i) const {
    Index number = first + i;
    Index offset = 0;
    bool owned = true;
    for (int axis = 0; axis < 3; ++axis) {
      const Index node = number % whole[axis] - begin[axis];
      owned = owned && node >= 0 && node < extent[axis];
      offset += node * stride[axis];
      number /= whole[axis];
    }
    to[i] = owned ? from[offset] : 0;
  }
};

}  // namespace

struct Collector::Request {
  int array = -1;  // none: the writer has finished
  Order order = Order::last_axis_fastest;
  Index first = 0, count = 0;
};

Collector::Collector(Ranks ranks)
    : ranks_(std::move(ranks)),
      on_device_(
          static_cast<double*>(Kokkos::kokkos_malloc<MemorySpace>("kiln.staging", sizeof(double) * block))),
      on_host_(ranks_.rank() > 0 ? block : 0) {}

Collector::~Collector() { Kokkos::kokkos_free<MemorySpace>(on_device_); }

void Collector::answer(const std::vector<Strided>& arrays, const Request& request, double* values) {
  const Strided& array = arrays[request.array];
  Gather gather{array.data, on_device_, request.first, {}, {}, {}, {}};
  for (int n = 0; n < 3; ++n) {
    const int axis = request.order == Order::first_axis_fastest ? n : 2 - n;
    gather.whole[n] = array.whole_extent(axis);
    gather.begin[n] = array.first[axis];
    gather.extent[n] = array.extent[axis];
    gather.stride[n] = array.stride[axis];
  }
  using OnHost = Kokkos::View<double*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
  Kokkos::parallel_for(
      "kiln.gather", Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<Index>>(0, request.count), gather);
  Kokkos::deep_copy(OnHost(values, request.count), Unmanaged<const double*>(on_device_, request.count));
  ranks_.overlay(values, static_cast<int>(request.count));
}

void Collector::serve(const std::vector<Strided>& arrays, const std::function<void(const Source&)>& write) {
  const auto announce = [&](Request request) {
    ranks_.broadcast(&request, sizeof request, 0);
    return request;
  };
  together(ranks_, [&] {
    if (ranks_.rank() > 0) {
      for (Request request; (request = announce({})).array >= 0;) answer(arrays, request, on_host_.data());
      return;
    }
    try {
      write([&](int array, Order order, Index first, Index count, double* values) {
        for (Index done = 0; done < count; done += block) {
          answer(arrays, announce({array, order, first + done, std::min(block, count - done)}),
                 values + done);
        }
      });
    } catch (...) {
      announce({});
      throw;
    }
    announce({});
  });
}

void Collector::write_npy(const std::string& path, const Strided& array, int dim) {
  std::vector<Index> shape(dim);
  for (int axis = 0; axis < dim; ++axis) shape[axis] = array.whole_extent(axis);
  serve({array}, [&](const Source& source) {
    io::write_npy(path, shape, [&](Index first, Index count, double* values) {
      source(0, Order::last_axis_fastest, first, count, values);
    });
  });
}

}  // namespace kiln::detail::driver
