#pragma once

#include <algorithm>
#include <vector>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/problem/detail/gradient.hpp"
#include "kiln_io/formula/interpreter.hpp"

namespace kiln::detail::formula {

/// A problem, in the sense of sites.hpp, whose terms run from bytecode.
class Problem {
 public:
  static constexpr bool may_have_shape = true;
  static constexpr Outline outline = {true};

  /// What a problem for a plan refers to.
  struct HostCopy {
    explicit HostCopy(const Bytecode& bytecode)
        : data(bytecode.data.offsets({}).back()), pool(RegisterPool::pitch) {
      if (!data.empty()) bytecode.data.load({}, data.data());
      code = link(bytecode, {}, data.data(), bytecode.scalars.data(), {pool.data(), 1});
    }
    std::vector<double> data, pool;
    std::vector<Instruction> code;
  };

  /// Without programs, for a plan that evaluates nothing.
  Problem() = default;
  /// For a plan that is made before Kokkos runs, and so on the host. Both must outlive it.
  Problem(const Bytecode& bytecode, const HostCopy& copy)
      : code_(copy.code.data(), copy.code.size()),
        directory_(bytecode.directory.data(), bytecode.directory.size()),
        registers_(bytecode.registers),
        fields_(bytecode.fields) {}
  /// Loads this region of the maps.
  explicit Problem(const Bytecode& bytecode, const Region& region = {})
      : data_(load(bytecode.data, region)),
        scalars_(upload("kiln.scalars", bytecode.scalars)),
        pool_(make_pool(bytecode)),
        code_(upload("kiln.bytecode",
                     link(bytecode, region, data_.data(), scalars_.data(),
                          {pool_.data(), static_cast<Index>(pool_.size()) / RegisterPool::pitch}))),
        directory_(upload("kiln.directory", bytecode.directory)),
        registers_(bytecode.registers),
        fields_(bytecode.fields) {}

  template <bool WithSlope>
  KOKKOS_FUNCTION void evaluate(const Query& query, const Sites& sites, double* value, double* slope) const {
    run(start_of(query, WithSlope), sites, value, WithSlope ? slope : nullptr);
  }
  template <bool WithSlope, bool General, Caller Who>
  KOKKOS_INLINE_FUNCTION void evaluate_one(const Query& query, const Sites& site, double* value,
                                           double* slope, const Gradient* /*known*/) const {
    const Dual<1> result = run_lean_site<General>(code_.data() + start_of(query, WithSlope), site);
    *value = result.value;
    if constexpr (WithSlope) *slope = result.slope[0];
  }

  /// The program that begins at this instruction. `slope` may be null.
  KOKKOS_INLINE_FUNCTION void run(int start, const Sites& sites, double* value, double* slope) const {
#if KILN_GPU
    static_cast<void>(registers_);
    if (sites.count > 0) run_site(code_.data() + start, sites, value, slope);
#else
    run_sites(code_.data() + start, registers_, sites, value, slope);
#endif
  }

  /// For all its copies too.
  void set_scalars(const double* values) const {
    if constexpr (KILN_GPU != 0) {
      Kokkos::deep_copy(scalars_, OnHost<double>(values, scalars_.size()));
    } else {
      std::copy_n(values, scalars_.size(), scalars_.data());
    }
  }

 private:
  KOKKOS_INLINE_FUNCTION int start_of(const Query& query, bool with_slope) const {
    const int* directory = directory_.data();  // a View of a GPU would refuse a plan's reading on the host
    const int row = directory[query_number(fields_, query.field, query.term, query.component)];
    return directory[row +
                     (with_slope ? 1 + variable_number(query.variable.field, query.variable.gradient) : 0)];
  }

  template <class T>
  using OnHost = Kokkos::View<const T*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

  template <class T>
  static Kokkos::View<T*, MemorySpace> upload(const std::string& label, const std::vector<T>& values) {
    if (values.empty()) return {};
    Kokkos::View<T*, MemorySpace> view(Kokkos::view_alloc(label, Kokkos::WithoutInitializing), values.size());
    Kokkos::deep_copy(view, OnHost<T>(values.data(), values.size()));
    return view;
  }

  static Kokkos::View<double*, MemorySpace> make_pool(const Bytecode& bytecode) {
    if (!bytecode.borrows) return {};
    const auto sets = static_cast<Index>(ExecutionSpace().concurrency());
    return Kokkos::View<double*, MemorySpace>("kiln.registers", sets * RegisterPool::pitch);
  }

  static Kokkos::View<double*, MemorySpace> load(const Data& data, const Region& region) {
    const Index size = data.offsets(region).back();
    if (size == 0) return {};
    Kokkos::View<double*, MemorySpace> view(Kokkos::view_alloc("kiln.data", Kokkos::WithoutInitializing),
                                            size);
    const auto host = Kokkos::create_mirror_view(view);  // on a host this is no copy
    data.load(region, host.data());
    Kokkos::deep_copy(view, host);
    return view;
  }

  Kokkos::View<const double*, MemorySpace> data_;
  Kokkos::View<double*, MemorySpace> scalars_, pool_;
  Kokkos::View<const Instruction*, MemorySpace> code_;
  Kokkos::View<const int*, MemorySpace> directory_;
  int registers_ = 0, fields_ = 0;
};

}  // namespace kiln::detail::formula
