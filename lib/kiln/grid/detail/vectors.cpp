#include "kiln/grid/detail/vectors.hpp"

#include "kiln/grid/detail/combine.hpp"
#include "kiln/grid/detail/hidden_nodes.hpp"
#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail {
namespace {

template <class Real>
struct Products {
  static constexpr const char* label = "kiln.products";
  Layout layout;
  int fields;
  ArrayView<const Real> x, y;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    for (int field = 0; field < fields; ++field) {
      layout.for_each_run(strip, [&](Index offset, int count, int /*step*/) {
        const Index at = field * layout.pitch + offset;
        const Real* first = x.row(at, count);
        const Real* second = y.row(at, count);
        double xx = 0;
        double xy = 0;
        KILN_SIMD_SUM(xx, xy)
        for (int k = 0; k < count; ++k) {
          const double value = first[k];
          xx += value * value;
          xy += value * second[k];
        }
        totals.sum[Product::xx] += xx;
        totals.sum[Product::xy] += xy;
      });
    }
  }
};

template <class Real>
struct Largest {
  static constexpr const char* label = "kiln.largest";
  Layout layout;
  ArrayView<const Real> x, y;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    for (int k = 0; k < strip.count; ++k) {
      const Index at = layout.offset(strip.moved(0, k).at);
      const double size = abs(static_cast<double>(x[at]) - (y == nullptr ? 0 : y[at]));
      totals.note(is_finite(size) ? size : infinity, layout.number(strip, k));
    }
  }
};

// Either end may be a user's memory, so both are pointers.
struct Copy {
  static constexpr const char* label = "kiln.copy";
  enum Slot { not_finite };
  const double* from;
  double* to;
  const Marks* marks;
  Index from_stride[3], to_stride[3], marks_stride[3];
  bool keeps_hidden;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const auto offset = [&](const Index* stride, int k) {
      return (strip.at[0] + k) * stride[0] + strip.at[1] * stride[1] + strip.at[2] * stride[2];
    };
    for (int k = 0; k < strip.count; ++k) {
      const bool shown = marks == nullptr || is_shown(marks[offset(marks_stride, k)]);
      const double value = shown ? from[offset(from_stride, k)] : NAN;
      if (shown && !is_finite(value)) totals.sum[not_finite] += 1;
      if (to != nullptr && (shown || !keeps_hidden)) to[offset(to_stride, k)] = value;
    }
  }
};

// With the marks of `marked`, which has the same extents.
Index copy_shown(Executor& executor, const Strided& from, double* to, const std::array<Index, 3>& stride,
                 const Strided& marked) {
  Copy kernel{from.data, to, marked.marks, {}, {}, {}, to == marked.data};
  Box box;
  for (int d = 0; d < 3; ++d) {
    box.count[d] = static_cast<int>(from.extent[d]);
    kernel.from_stride[d] = from.stride[d];
    kernel.to_stride[d] = stride[d];
    kernel.marks_stride[d] = marked.stride[d];
  }
  return static_cast<Index>(executor.run(task(kernel, box)).sum[Copy::not_finite]);
}

Status check_field(Executor& executor, const char* name, const Strided& from, const Strided& own) {
  for (int axis = 0; axis < 3; ++axis) {
    if (from.extent[axis] == own.extent[axis]) continue;
    return {Code::bad_input,
            "'%s' needs %ld values along %c, one for each node, not %ld",
            name,
            static_cast<long>(own.extent[axis]),
            "xyz"[axis],
            static_cast<long>(from.extent[axis])};
  }
  if (copy_shown(executor, from, nullptr, own.stride, own) > 0) {
    return {Code::bad_input, "the values given for '%s' are not all finite", name};
  }
  return {};
}

}  // namespace

template <class Real>
void Vectors<Real>::combine(const Vector& result, double a, const ConstVector& x, double b,
                            const ConstVector& y) const {
  executor.run(
      task(Combine<Real>{layout, fields, result, static_cast<Real>(a), x, static_cast<Real>(b), y}, box));
}

template <class Real>
Reduction Vectors<Real>::products(const ConstVector& x, const ConstVector& y) const {
  return executor.run(task(Products<Real>{layout, fields, x, y}, box));
}

template <class Real>
Reduction Vectors<Real>::locate_largest(const ConstVector& x, const ConstVector& y) const {
  return executor.run(task(Largest<Real>{layout, x, y}, box));
}

template struct Vectors<float>;
template struct Vectors<double>;

Strided strided(const Domain& domain, const ConstFieldsView& field, const ArrayView<const Marks>& marks) {
  const Layout layout = domain.layout();
  const Box own = layout.box().owned();
  Strided view{field.row(layout.corner(), 0)};
  if (marks != nullptr) view.marks = marks.row(layout.corner(), 0);
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const int d = domain.axis_of(axis);
    view.extent[axis] = own.count[d];
    view.stride[axis] = layout.stride[d];
    view.first[axis] = layout.first(d);
    view.whole[axis] = domain.nodes(axis);
  }
  return view;
}

Status import_field(Executor& executor, const Domain& domain, const char* name, const Strided& from,
                    const FieldsView& field, const Ranks& ranks, const ArrayView<const Marks>& marks) {
  const Strided own = strided(domain, field, marks);
  const Status status = ranks.agree(check_field(executor, name, from, own));
  if (!status) return status;
  const Layout layout = domain.layout();
  if (marks == nullptr) {
    copy_shown(executor, from, field.row(layout.corner(), 0), own.stride, own);
    return status;
  }
  const HiddenNodes hidden(executor, layout, field, marks, own, from);
  copy_shown(executor, from, field.row(layout.corner(), 0), own.stride, own);
  hidden.fill();
  return status;
}

Index copy(Executor& executor, const Strided& from, double* to, const std::array<Index, 3>& stride) {
  return copy_shown(executor, from, to, stride, from);
}

}  // namespace kiln::detail
