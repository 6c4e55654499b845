#include "kiln_io/parallel/collector.hpp"

#include <algorithm>
#include <utility>

#include "kiln_io/arrays/upload.hpp"
#include "kiln_io/parallel/together.hpp"

namespace kiln::detail::io {
namespace {

// Gives zero for the nodes of other ranks. The axes are listed from the fastest.
struct Gather {
  const double* from;
  const Marks* marks;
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
    to[i] = !owned ? 0 : (marks == nullptr || is_shown(marks[offset]) ? from[offset] : NAN);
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
      on_device_(Kokkos::view_alloc(Kokkos::WithoutInitializing, "kiln.staging"), block),
      on_host_(ranks_.rank() > 0 ? block : 0) {}

void Collector::answer(const Strided& array, const Request& request, double* values) {
  Gather gather{array.data, array.marks, on_device_.data(), request.first, {}, {}, {}, {}};
  for (int n = 0; n < 3; ++n) {
    const int axis = request.order == Order::first_axis_fastest ? n : 2 - n;
    gather.whole[n] = array.whole_extent(axis);
    gather.begin[n] = array.first[axis];
    gather.extent[n] = array.extent[axis];
    gather.stride[n] = array.stride[axis];
  }
  Kokkos::parallel_for(
      "kiln.gather", Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<Index>>(0, request.count), gather);
  Kokkos::deep_copy(OnHost<double>(values, request.count),
                    Unmanaged<const double*>(on_device_.data(), request.count));
  ranks_.overlay(values, static_cast<int>(request.count));
}

void Collector::serve(const Arrays& arrays, const std::function<void(const BlockSource&)>& write) {
  int held = -1;
  Strided array;
  const auto fetch = [&](const Request& request, double* values) {
    if (std::exchange(held, request.array) != request.array) array = arrays(held);
    answer(array, request, values);
  };
  const auto announce = [&](Request request) {
    ranks_.broadcast(&request, sizeof request, 0);
    return request;
  };
  together(ranks_, [&] {
    if (ranks_.rank() > 0) {
      for (Request request; (request = announce({})).array >= 0;) fetch(request, on_host_.data());
      return;
    }
    try {
      write([&](int number, Order order, Index first, Index count, double* values) {
        for (Index done = 0; done < count; done += block) {
          fetch(announce({number, order, first + done, std::min(block, count - done)}), values + done);
        }
      });
    } catch (...) {
      announce({});
      throw;
    }
    announce({});
  });
}

}  // namespace kiln::detail::io
