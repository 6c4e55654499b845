#pragma once
// Defects, products and their norms in single precision, on System::box().

#include <type_traits>

#include "kiln/linear/detail/node_rows.hpp"

namespace kiln::detail {

/// As below, in one loop, for `Fields` fields that are coupled to each other only within a node.
template <int Dim, int Fields>
KILN_NOINLINE KOKKOS_FUNCTION void take_coupled_defect(const System<float>& system, int row,
                                                       const Strip& nodes, const FreeLanes free,
                                                       float* result) {
  const float* b = system.b.row(system.offset(row, nodes), nodes.count);
  const float* entry[Fields - 1];
  const float* other[Fields - 1];
  for (int n = 0; n < Fields - 1; ++n) {
    const int column = n < row ? n : n + 1;
    entry[n] = system.matrix.row(system.shape.entries(row, column, 0, nodes), nodes.count);
    other[n] = system.x.row(system.offset(column, nodes), nodes.count);
  }
  Star<Dim>(system, row, row).multiply(nodes, system.x, [=](int k, float product, float) {
    float defect = b[k] - product;
    KILN_UNROLL
    for (int n = 0; n < Fields - 1; ++n) defect -= entry[n][k] * other[n][k];
    result[k] = free.holds(k) ? defect : 0;
  });
}

/// Calls `use` with the number of fields as a constant, and returns false unless there are two to four. A GPU
/// thread has no loop to gain from that.
template <class Use>
KOKKOS_FORCEINLINE_FUNCTION bool with_few_fields([[maybe_unused]] int fields,
                                                 [[maybe_unused]] const Use& use) {
#if KILN_GPU
  return false;
#else
  if (fields == 2) use(std::integral_constant<int, 2>());
  if (fields == 3) use(std::integral_constant<int, 3>());
  if (fields == 4) use(std::integral_constant<int, 4>());
  return fields >= 2 && fields <= 4;
#endif
}

/// result[k] = (b - A x)[k] for one field's rows, and zero outside `free`.
KILN_NOINLINE KOKKOS_INLINE_FUNCTION void take_defect(const System<float>& system, int row,
                                                      const Strip& nodes, const FreeLanes free,
                                                      float* result) {
  const int points = system.shape.pattern.cross ? 0 : system.shape.points;
  const auto in_one_loop = [&](auto fields) {
    if (points == 5) return take_coupled_defect<2, decltype(fields)::value>(system, row, nodes, free, result);
    take_coupled_defect<3, decltype(fields)::value>(system, row, nodes, free, result);
  };
  if ((points == 5 || points == 7) && with_few_fields(system.fields(), in_one_loop)) return;
  const float* from = system.b.row(system.offset(row, nodes), nodes.count);
  for (int column = 0; column < system.fields(); ++column, from = result) {
    multiply_block(system, row, column, nodes, system.x, [=](int k, float product, float) {
      const float defect = from[k] - product;
      result[k] = free.holds(k) ? defect : 0;
    });
  }
}

/// The same, with zero where there is no free node.
KOKKOS_INLINE_FUNCTION void take_defect(const System<float>& system, int row, const Strip& nodes,
                                        float* result) {
  take_defect(system, row, nodes, FreeLanes(system, row, nodes), result);
}

/// result[k] = (A vector)[k], likewise.
KILN_NOINLINE KOKKOS_INLINE_FUNCTION void take_product(const System<float>& system, int row,
                                                       const Strip& nodes,
                                                       const ArrayView<const float>& vector, float* result) {
  const FreeLanes free(system, row, nodes);
  for (int column = 0; column < system.fields(); ++column) {
    multiply_block(system, row, column, nodes, vector, [=](int k, float product, float) {
      const float sum = (column > 0 ? result[k] : 0) + product;
      result[k] = free.holds(k) ? sum : 0;
    });
  }
}

/// x = 0. Runs on pairs.
struct Clear {
  static constexpr const char* label = "kiln.clear_x";
  Unknowns unknowns;
  ArrayView<float> x;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& pairs) const {
    for (int field = 0; field < unknowns.fields; ++field) {
      for (int parity = 0; parity < 2; ++parity) {
        float* to = x.row(unknowns.offset(field, half_of(pairs, parity)), pairs.count);
        for (int k = 0; k < pairs.count; ++k) to[k] = 0;
      }
    }
  }
};

/// Runs on pairs.
template <>
struct Defect<float> {
  static constexpr const char* label = "kiln.defect";
  System<float> system;
  ArrayView<float> result;
  ArrayView<const float> of = {};

  template <class Launcher>
  void for_threads(Launcher& launch) const {
    const bool is_lone = with_node_rows(system, [&](auto rows) {
      if (of != nullptr) {
        rows.x = view_as<float>(of);
        rows.b = nullptr;
      }
      launch(NodeDefect<decltype(rows)>{rows, system, result, of != nullptr ? -1.0F : 1.0F, false});
    });
    if (!is_lone) launch.as_it_is(*this);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int field = 0; field < system.fields(); ++field) {
      for (int parity = 0; parity < 2; ++parity) {
        const Strip nodes = half_of(strip, parity);
        float* to = result.row(system.offset(field, nodes), nodes.count);
        if (of == nullptr) {
          take_defect(system, field, nodes, to);
        } else {
          take_product(system, field, nodes, of, to);
        }
      }
    }
  }
};

/// The size of x only serves to estimate its rounding, so a few ghosts may count too. Runs on pairs.
template <>
struct Measure<float> {
  static constexpr const char* label = "kiln.measure";
  System<float> system;
  NormScaling scaling;

  template <class Launcher>
  void for_threads(Launcher& launch) const {
    const bool is_lone = with_node_rows(system, [&](auto rows) {
      launch(NodeMeasure<decltype(rows)>{rows, system, static_cast<float>(scaling.defect),
                                         static_cast<float>(scaling.solution)});
    });
    if (!is_lone) launch.as_it_is(*this);
  }

  template <class Run>
  KOKKOS_FORCEINLINE_FUNCTION void prepare(const Run& run, Reduction& totals) const {
    // A sum for each place in a strip, so that the loops have no reduction.
    alignas(row_alignment) float sums[2][strip_width];
    const int lanes = imin(strip_width, run.box.count[0]);
    for (int k = 0; k < lanes; ++k) sums[0][k] = sums[1][k] = 0;
    const auto adder = [&](Index offset, int count) KILN_INLINE_LAMBDA {
      return [defects = sums[0], solutions = sums[1], x = system.x.row(offset, count),
              by_defect = static_cast<float>(scaling.defect),
              by_solution = static_cast<float>(scaling.solution)](int k, float defect) {
        defects[k] += (by_defect * defect) * (by_defect * defect);
        solutions[k] += (by_solution * x[k]) * (by_solution * x[k]);
      };
    };
    const bool is_star = with_lone_star(system, [&](const auto star) KILN_INLINE_LAMBDA {
      const Box unknowns = FreeLanes::free_nodes(system, 0);
      run([&](const Strip& pairs) KILN_INLINE_LAMBDA {
        for (int parity = 0; parity < 2; ++parity) {
          const Strip nodes = half_of(pairs, parity);
          const FreeLanes free(unknowns, nodes);
          const float* b = system.b.row(star.offset(nodes), nodes.count);
          const auto add = adder(star.offset(nodes), nodes.count);
          star.multiply(nodes, system.x, [=](int k, float product, float) {
            const float defect = b[k] - product;
            add(k, free.holds(k) ? defect : 0);
          });
        }
      });
    });
    const auto any_system = [&](const Strip& pairs) {
      for (int part = 0; part < 2 * system.fields(); ++part) {
        alignas(row_alignment) float defect[strip_width];
        const Strip nodes = half_of(pairs, part % 2);
        take_defect(system, part / 2, nodes, defect);
        const auto add = adder(system.offset(part / 2, nodes), nodes.count);
        KILN_INDEPENDENT
        for (int k = 0; k < nodes.count; ++k) add(k, defect[k]);
      }
    };
    if (!is_star) run(any_system);
    double defects = 0;
    double solutions = 0;
    KILN_SIMD_SUM(defects, solutions)
    for (int k = 0; k < lanes; ++k) {
      defects += sums[0][k];
      solutions += sums[1][k];
    }
    totals.sum[SquaredNorm::defect] += defects;
    totals.sum[SquaredNorm::solution] += solutions;
  }
};

}  // namespace kiln::detail
