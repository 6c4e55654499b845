#include "kiln/linear/detail/smoothers/lines.hpp"

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/linear/detail/blocks.hpp"

namespace kiln::detail {
namespace {

// The steps of the elimination at one node, for at most Size fields. A strip holds the first nodes of
// neighbouring lines, which advance together.
template <int Size>
struct Elimination {
  System<double> system;
  int direction;
  FieldsView pivots, border, values;

  KOKKOS_INLINE_FUNCTION int m() const { return Size == 1 ? 1 : system.fields(); }
  KOKKOS_INLINE_FUNCTION Index pitch() const { return system.layout.pitch; }
  KOKKOS_INLINE_FUNCTION Index stride() const { return system.layout.stride[direction]; }
  // The nodes of a line but for the border.
  KOKKOS_INLINE_FUNCTION int open() const {
    return system.layout.nodes[direction] - (border != nullptr ? 1 : 0);
  }
  KOKKOS_INLINE_FUNCTION Index block(int row, int column) const { return (row * m() + column) * pitch(); }

  // The matrix towards the node below (-1) or above.
  struct Coupling {
    const Elimination& line;
    int slot;
    KOKKOS_INLINE_FUNCTION double operator()(int row, int column, Index at) const {
      const StencilShape& shape = line.system.shape;
      if (Size == 1) return line.system.matrix[slot * line.pitch() + at];
      return slot < shape.points_of(row, column) ? line.system.matrix[shape.plane(row, column, slot) + at]
                                                 : 0;
    }
    // sum += (the block at `at`) times the fields of v at `other`
    KOKKOS_INLINE_FUNCTION void add_times(Index at, const FieldsView& v, Index other, double* sum) const {
      for (int row = 0; row < line.m(); ++row) {
        for (int column = 0; column < line.m(); ++column)
          sum[row] += (*this)(row, column, at) * v[column * line.pitch() + other];
      }
    }
  };
  KOKKOS_INLINE_FUNCTION Coupling coupling(int towards) const {
    return {*this, system.shape.slot[centre_point + towards * point_step(direction)]};
  }

  KOKKOS_INLINE_FUNCTION double pivot_times(Index at, int row, const double* v) const {
    double sum = 0;
    for (int column = 0; column < m(); ++column) sum += pivots[block(row, column) + at] * v[column];
    return sum;
  }

  // v = pivot (v - known)
  KOKKOS_INLINE_FUNCTION void eliminate(Index at, const FieldsView& v, double* known) const {
    for (int row = 0; row < m(); ++row) known[row] = v[row * pitch() + at] - known[row];
    for (int row = 0; row < m(); ++row) v[row * pitch() + at] = pivot_times(at, row, known);
  }

  template <class Step>
  KOKKOS_FORCEINLINE_FUNCTION void at_node(const Strip& strip, int node, const Step& step) const {
    const Index first = system.layout.offset(strip.at) + node * stride();
    if (Size == 1) {
      for_each_node(strip.count, strip.step, [&](int, int i) { step(first + i); });
    } else {
      for (int k = 0; k < strip.count; ++k) step(first + k * strip.step);
    }
  }

  // Solves the open part of the lines, in place.
  KOKKOS_INLINE_FUNCTION void substitute(const Strip& strip, const FieldsView& v) const {
    const Coupling lower = coupling(-1);
    const Coupling upper = coupling(1);
    for (int node = 0; node < open(); ++node) {
      at_node(strip, node, [&](Index at) {
        double known[Size];
        for (int row = 0; row < m(); ++row) known[row] = 0;
        if (node > 0) lower.add_times(at, v, at - stride(), known);
        eliminate(at, v, known);
      });
    }
    for (int node = open() - 2; node >= 0; --node) {
      at_node(strip, node, [&](Index at) {
        double known[Size];
        for (int row = 0; row < m(); ++row) known[row] = 0;
        upper.add_times(at, v, at + stride(), known);
        for (int row = 0; row < m(); ++row) v[row * pitch() + at] -= pivot_times(at, row, known);
      });
    }
  }

  // What the border node at `at` gets from its two neighbours in v.
  KOKKOS_INLINE_FUNCTION void from_neighbours(Index at, const FieldsView& v, double* known) const {
    for (int row = 0; row < m(); ++row) known[row] = 0;
    coupling(-1).add_times(at, v, at - stride(), known);
    coupling(1).add_times(at, v, at - open() * stride(), known);
  }
};

template <int Size>
struct Factor : Elimination<Size> {
  static constexpr const char* label = "kiln.line_lu";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Elimination<Size>& line = *this;
    const auto lower = line.coupling(-1);
    const auto upper = line.coupling(1);
    for (int node = 0; node < line.open(); ++node) {
      line.at_node(strip, node, [&](Index at) {
        set_pivot(at, [&](int column, double* known) {
          for (int row = 0; row < line.m(); ++row) known[row] = 0;
          if (node == 0) return;
          double coupled[Size];
          for (int row = 0; row < line.m(); ++row) coupled[row] = upper(row, column, at - line.stride());
          for (int inner = 0; inner < line.m(); ++inner) {
            const double response = line.pivot_times(at - line.stride(), inner, coupled);
            for (int row = 0; row < line.m(); ++row) known[row] += lower(row, inner, at) * response;
          }
        });
      });
    }
    if (line.border == nullptr) return;

    for (int column = 0; column < line.m(); ++column) {
      const FieldsView response = line.border.from(line.block(column, 0));
      for (int node = 0; node < line.open(); ++node) {
        line.at_node(strip, node, [&](Index at) {
          for (int row = 0; row < line.m(); ++row) {
            response[row * line.pitch() + at] = (node == 0 ? lower(row, column, at) : 0) +
                                                (node == line.open() - 1 ? upper(row, column, at) : 0);
          }
        });
      }
      line.substitute(strip, response);
    }
    line.at_node(strip, line.open(), [&](Index at) {
      set_pivot(at, [&](int column, double* known) {
        line.from_neighbours(at, line.border.from(line.block(column, 0)), known);
      });
    });
  }

  // Inverts the centre block less what `eliminated(column, known)` says earlier nodes took from it.
  template <class Eliminated>
  KOKKOS_INLINE_FUNCTION void set_pivot(Index at, const Eliminated& eliminated) const {
    const Elimination<Size>& line = *this;
    Blocks<Size, 1> pivot;
    for (int column = 0; column < line.m(); ++column) {
      double known[Size];
      eliminated(column, known);
      for (int row = 0; row < line.m(); ++row) {
        pivot.entry[row][column][0] = line.system.matrix[line.block(row, column) + at] - known[row];
      }
      pivot.negligible[column][0] = pivot_rounding * abs(line.system.matrix[line.block(column, column) + at]);
    }
    pivot.invert(line.m());
    for (int row = 0; row < line.m(); ++row) {
      for (int column = 0; column < line.m(); ++column) {
        line.pivots[line.block(row, column) + at] = pivot.entry[row][column][0];
      }
    }
  }
};

template <int Size>
struct Solve : Elimination<Size> {
  static constexpr const char* label = "kiln.lines";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Elimination<Size>& line = *this;
    const FieldsView& v = line.values;
    line.substitute(strip, v);
    if (line.border == nullptr) return;
    line.at_node(strip, line.open(), [&](Index at) {
      double known[Size];
      line.from_neighbours(at, v, known);
      line.eliminate(at, v, known);
    });
    for (int node = 0; node < line.open(); ++node) {
      line.at_node(strip, node, [&](Index at) {
        const Index last = at + (line.open() - node) * line.stride();
        for (int column = 0; column < line.m(); ++column) {
          for (int row = 0; row < line.m(); ++row) {
            v[row * line.pitch() + at] -=
                line.border[line.block(column, row) + at] * v[column * line.pitch() + last];
          }
        }
      });
    }
  }
};

}  // namespace

LineSolver::LineSolver(const System<double>& system, int direction, Arena& arena)
    : system_(system), direction_(direction) {
  const Layout& layout = system.layout;
  const int planes = system.fields() * system.fields();
  pivots_ = layout.take<double>(arena, "smoothers", planes);
  if (layout.periodic[direction] && layout.nodes[direction] > 1)
    border_ = layout.take<double>(arena, "smoothers", planes);
}

template <template <int> class Kernel>
void LineSolver::run(Executor& executor, const FieldsView& values, const Box& box) const {
  const Box lines = box.with(direction_, 0, 1);
  const Index cost = Index{4} * system_.layout.nodes[direction_] * system_.fields() * system_.fields();
  if (system_.fields() == 1) {
    executor.run(task(Kernel<1>{{system_, direction_, pivots_, border_, values}}, lines, cost));
  } else {
    executor.run(task(Kernel<max_fields>{{system_, direction_, pivots_, border_, values}}, lines, cost));
  }
}

void LineSolver::factor(Executor& executor) const { run<Factor>(executor, nullptr, system_.layout.box()); }

void LineSolver::solve(Executor& executor, const FieldsView& values, const Box& box) const {
  run<Solve>(executor, values, box);
}

}  // namespace kiln::detail
