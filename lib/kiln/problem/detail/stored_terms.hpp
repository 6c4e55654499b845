#pragma once

#include <array>

#include "kiln/problem/detail/operator.hpp"
#include "kiln/problem/detail/structure.hpp"

namespace kiln::detail {

class Equations;

/// Which terms that use no field are evaluated once and kept, if they are costly.
struct Keep {
  bool forcing = false;
  bool coefficients = false;  ///< the capacity, Term::coefficient, and the material's part in the diffusion
};

/// Whether Keep::coefficients would keep anything.
bool has_costly_coefficients(const Structure& structure, bool steady);

/// Those terms' values. One that may change with time is evaluated once for each time level.
class StoredTerms {
 public:
  StoredTerms(const Equations& equations, Keep keep, Arena& arena);

  /// Brings them to time t. The terms are evaluated beside `u`, but do not read it.
  void update(Equations& equations, double t, const ConstFieldsView& u);
  /// Evaluates anew what may change with time, even at the same time: a C++ problem's data may have changed.
  void expire() { time_ = NAN; }
  /// The same for all: a parameter has changed.
  void clear() {
    expire();
    filled_ = false;
  }
  /// Those of a field that hold at time t.
  FieldJob::Stored at(int field, const FieldForm& form, double t) const;

 private:
  struct Field {
    FieldsView forcing;
    FieldsView capacity;
    FieldsView coefficients;
    FieldsView faces;
    /// Every face has a value that is finite and not negative. Otherwise it is left to the residual to say
    /// where not.
    bool sound = false;
  };

  bool fill_faces(Equations& equations, int field, double t, const ConstFieldsView& u);

  std::array<Field, max_fields> fields_;
  double time_ = NAN;
  bool filled_ = false;
};

}  // namespace kiln::detail
