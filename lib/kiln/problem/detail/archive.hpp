#pragma once
// What outlives a step. Each class lists its own once, and that list serves to save and to restore it.

#include <string>

#include "kiln/grid/detail/vectors.hpp"
#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

/// Saves what it is shown, or overwrites it with what was saved. It may throw. The names are those of
/// docs/restart.md, and files that users keep depend on them.
class Archive {
 public:
  virtual void numbers(const std::string& name, double* values, int count) = 0;
  /// `own` is this rank's part of a grid, and `values` is its data.
  virtual void array(const std::string& name, const Strided& own, double* values) = 0;

  /// False only when restoring from a file that was written before this name was kept.
  virtual bool has(const std::string& /*name*/) const { return true; }

  template <class T>
  void number(const std::string& name, T& value) {
    auto converted = static_cast<double>(value);
    numbers(name, &converted, 1);
    value = static_cast<T>(converted);
  }
  void per_field(const std::string& name, const Equations& equations, PerField& values) {
    numbers(name, values.data(), equations.fields());
  }
  /// Without its halo.
  void field(const std::string& name, const Equations& equations, const FieldsView& values) {
    double* const first = values.view().data();
    const Strided own = strided(equations.domain(), values);
    array(name, own, first + (own.data - first));
  }
  void fields(const std::string& name, const Equations& equations, const FieldsView& u) {
    for (int number = 0; number < equations.fields(); ++number)
      field(name + "/" + equations.name(number), equations, equations.field_of(u, number));
  }

 protected:
  ~Archive() = default;
};

}  // namespace kiln::detail
