#include "kiln/linear/detail/dense.hpp"

#include "kiln/grid/detail/launch/launch.hpp"
// Kokkos Kernels 3 wants the declarations first.
#include <KokkosBatched_Trsv_Decl.hpp>
#include <KokkosBatched_Trsv_Serial_Impl.hpp>

namespace kiln::detail {
namespace {

using Square = Unmanaged<double**>;

// A pivot below this part of its diagonal entry is the rounding of a singular matrix. It is made infinite,
// which sets its unknown to zero.
constexpr double least_pivot = 1e-14;

// Unknowns are numbered by node and then by field.
template <class Real>
struct Unknowns {
  System<Real> system;
  int size;
  FieldsView factors;

  KOKKOS_INLINE_FUNCTION double* rows(int first, int count) const {
    return factors.row(Index{first} * size, Index{count} * size);
  }
  KOKKOS_INLINE_FUNCTION Strip node(int unknown) const {
    const int number = unknown / system.fields();
    const int* nodes = system.layout.nodes;
    return {{number % nodes[0], number / nodes[0] % nodes[1], number / nodes[0] / nodes[1]}, 1, 1};
  }
  KOKKOS_INLINE_FUNCTION Index offset(int unknown) const {
    return system.offset(unknown % system.fields(), node(unknown));
  }
};

template <class Real>
struct Factor : Unknowns<Real> {
  static constexpr const char* label = "kiln.dense_lu";
  using Unknowns<Real>::system;
  using Unknowns<Real>::size;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& /*only*/) const {
    const Square a(this->rows(0, size), size, size);
    double* centre = this->rows(size, 1);
    for (int row = 0; row < size; ++row) {
      assemble(row, this->rows(row, 1));
      if (a(row, row) == 0) a(row, row) = 1;
      centre[row] = abs(a(row, row));
    }
    // SerialLU would divide by a zero pivot, and that need not be the last: two coarse nodes beside a thin
    // part of a body can have the same basis function.
    for (int step = 0; step < size; ++step) {
      double* pivot = this->rows(step, 1);
      if (abs(pivot[step]) < least_pivot * centre[step]) pivot[step] = infinity;
      for (int row = step + 1; row < size; ++row) {
        double* entries = this->rows(row, 1);
        const double factor = entries[step] /= pivot[step];
        for (int column = step + 1; column < size; ++column) entries[column] -= factor * pivot[column];
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void assemble(int row, double* entries) const {
    const StencilShape& shape = system.shape;
    const int m = system.fields();
    const Strip here = this->node(row);
    const bool free = system.fixed.free_part(system.layout, row % m, here).holds(0);
    for (int column = 0; column < size; ++column) entries[column] = 0;
    for (int field = 0; field < m; ++field) {
      for (int slot = 0; slot < (free ? shape.points_of(row % m, field) : 1); ++slot) {
        const double entry = system.matrix[shape.entries(row % m, field, slot, here)];
        Strip other = here;
        for (int d = 0; d < 3; ++d) {
          const int nodes = system.layout.nodes[d];  // entries across a wall are zero, so all may wrap
          other.at[d] = (here.at[d] + point_shift(shape.point[slot], d) + nodes) % nodes;
        }
        entries[system.layout.number(other, 0) * m + field] += entry;
        if (stores_row_sums<Real> && slot > 0) entries[row / m * m + field] -= entry;
      }
    }
  }
};

template <class Real>
struct Solve : Unknowns<Real> {
  static constexpr const char* label = "kiln.dense";
  using Unknowns<Real>::system;
  using Unknowns<Real>::size;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& /*only*/) const {
    namespace batched = KokkosBatched;
    using Plain = batched::Trans::NoTranspose;
    using Simple = batched::Algo::Trsv::Unblocked;
    const Square a(this->rows(0, size), size, size);
    const Unmanaged<double*> v(this->rows(size, 1), size);
    for (int row = 0; row < size; ++row) v(row) = system.b[this->offset(row)];
    batched::SerialTrsv<batched::Uplo::Lower, Plain, batched::Diag::Unit, Simple>::invoke(1.0, a, v);
    batched::SerialTrsv<batched::Uplo::Upper, Plain, batched::Diag::NonUnit, Simple>::invoke(1.0, a, v);
    for (int row = 0; row < size; ++row) system.x[this->offset(row)] = static_cast<Real>(v(row));
  }
};

// The grid is so small that one rank has all of it.
Box first_node(const Layout& layout) { return layout.box().with(0, 0, 1).with(1, 0, 1).with(2, 0, 1); }

}  // namespace

template <class Real>
DenseSolver<Real>::DenseSolver(const System<Real>& system, Arena& arena)
    : system_(system),
      size_(static_cast<int>(system.layout.box().size()) * system.fields()),
      factors_(arena.take<double>("smoothers", Index{size_} * (size_ + 1))) {}

template <class Real>
void DenseSolver<Real>::factor(Executor& executor) const {
  executor.run(task(Factor<Real>{{system_, size_, factors_}}, first_node(system_.layout)));
}

template <class Real>
void DenseSolver<Real>::solve(Executor& executor) const {
  executor.run(task(Solve<Real>{{system_, size_, factors_}}, first_node(system_.layout)));
}

template class DenseSolver<float>;
template class DenseSolver<double>;

}  // namespace kiln::detail
