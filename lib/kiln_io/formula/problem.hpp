#pragma once

#include <vector>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln_io/formula/interpreter.hpp"

namespace kiln::detail::formula {

/// A problem, in the sense of sites.hpp, whose terms run from bytecode.
class Problem {
 public:
  static constexpr bool may_have_storage = true, may_have_shape = true, may_drift = true;

  /// Loads this region of the maps.
  explicit Problem(const Bytecode& bytecode, const Region& region = {})
      : data_(load(bytecode.data, region)),
        code_(upload("kiln.bytecode", link(bytecode, region, data_.data()))),
        directory_(upload("kiln.directory", bytecode.directory)),
        registers_(bytecode.registers),
        fields_(bytecode.fields) {}

  template <bool WithSlope>
  KOKKOS_FUNCTION void evaluate(const Query& query, const Sites& sites, double* value, double* slope) const {
    const int row = directory_(query_number(fields_, query.field, query.term, query.component));
    const int column = WithSlope ? 1 + variable_number(query.variable.field, query.variable.gradient) : 0;
    const Instruction* program = code_.data() + directory_(row + column);
#if KILN_GPU
    static_cast<void>(registers_);
    if (sites.count > 0) run_site(program, sites, value, WithSlope ? slope : nullptr);
#else
    run_sites(program, registers_, sites, value, WithSlope ? slope : nullptr);
#endif
  }

 private:
  template <class T>
  static Kokkos::View<T*, MemorySpace> upload(const std::string& label, const std::vector<T>& values) {
    using Host = Kokkos::View<const T*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
    Kokkos::View<T*, MemorySpace> view(Kokkos::view_alloc(label, Kokkos::WithoutInitializing), values.size());
    Kokkos::deep_copy(view, Host(values.data(), values.size()));
    return view;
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
  Kokkos::View<const Instruction*, MemorySpace> code_;
  Kokkos::View<const int*, MemorySpace> directory_;
  int registers_, fields_;
};

}  // namespace kiln::detail::formula
