#pragma once
// What the solver knows of a problem without evaluating it.

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "kiln/core/math.hpp"
#include "kiln/grid/detail/body.hpp"
#include "kiln/problem/detail/coupling.hpp"
#include "kiln/problem/region.hpp"

namespace kiln::detail {

/// The pieces of one field's equation
///   capacity du/dt = div(diffusion grad potential - drift u) - velocity . grad u + source + forcing + rate.
/// TermMembers depends on their order.
enum class Term {
  capacity,   ///< absent: 1
  storage,    ///< replaces capacity: the left side is d(storage)/dt
  potential,  ///< absent: u
  diffusion,  ///< component 3 * row + column, by axis
  velocity,   ///< component: the axis
  source,     ///< may use first derivatives
  forcing,    ///< a part of the source that uses no field, and so is evaluated once per time level
  rate,       ///< a function of the node's 3^d neighbourhood
  boundary,   ///< component: the Side; a value or an inflow per area, by the wall's kind
  initial,
  exact,
  drift,   ///< component: the axis
  body,    ///< not zero within it; absent: the box
  where,   ///< component: the Region; not zero within it
  amount,  ///< component: the Region
  // An isotropic diffusion may also be given as the product of these two.
  material,  ///< uses no field
  response,  ///< uses no position
  // A source, a storage or a capacity may also be given as a sum of products of these two: see Products.
  coefficient,  ///< is cellwise, and uses no field
  factor        ///< does not jump in space
};
constexpr int term_count = static_cast<int>(Term::factor) + 1;

/// A term as  factor[first] + coefficient[n] factor[n]  for first < n < end,  by component. Its mean over a
/// control volume then needs only those of the coefficients. With `end` 0 it is not given so.
struct Products {
  static constexpr int most = 4;
  unsigned char first = 0, end = 0;
};

/// What a term may depend on, over all its components. Claiming too much only costs time.
struct TermUse {
  bool present = false;
  bool time = false;
  bool piecewise = false;        ///< it jumps somewhere in space
  unsigned char axes = 0;        ///< bit a: coordinate a
  unsigned short fields = 0;     ///< bit g: the value of field g
  unsigned short gradients = 0;  ///< bit g: a first derivative of field g
  bool cellwise = false;   ///< it depends on position only through the cell, on a grid with Structure::cells
  bool costly = false;     ///< its dependence on position takes longer to evaluate than to read from memory
  bool voxelwise = false;  ///< takes the place of `cellwise` where the nodes are the cells' centres
  bool blocky = false;     ///< between the Domain's interfaces it does not depend on position
};

/// A field's patches and fixed regions. Bit n of each mask stands for Region n.
struct Patches {
  static constexpr int most = label_count - first_region_label;
  static constexpr int volume = surface_label + 1;

  std::uint64_t on[volume + 1] = {};  ///< by Side, and last the fixed regions
  std::uint64_t valued = 0;           ///< those that give a value

  KOKKOS_INLINE_FUNCTION static bool has(std::uint64_t mask, int region) {
    return (mask >> region & 1U) != 0;
  }
};

/// One field's equation, as kernels see it.
struct FieldForm {
  TermUse terms[term_count];
  Wall walls[7] = {};       ///< by Side; ignored on periodic axes
  unsigned char sides = 0;  ///< bit s: Side s has a boundary term; without one its flux is zero
  bool isotropic = true;    ///< the diagonal components of the diffusion are all the same
  bool tensor = false;      ///< the diffusion has components off the diagonal
  /// The diffusion may change so fast with the fields that a face needs its mean over the states between the
  /// nodes.
  bool steep = false;
  double minimum = -infinity;
  double maximum = infinity;
  Products source_products = {}, stored_products = {};  ///< the latter for the storage or the capacity

  Patches patches = {};
  bool is_plain_diffusion = false;  ///< of the field itself, isotropic and linear, and without a drift
  bool sideways = false;            ///< a term on faces uses derivatives along them
  /// How a flux that lies away from the nodes gets its fields: by their gradients, or by the resistance in
  /// between.
  bool extrapolates = false, resists = false;
  /// Such fluxes need these two of the whole equation, even in a job that has dropped other terms.
  bool is_uniform_medium = false;     ///< the diffusion depends on neither position nor field
  bool fluxes_use_gradients = false;  ///< a term on faces or walls uses derivatives

  KOKKOS_INLINE_FUNCTION bool gives_value(int label) const {
    if (label >= first_region_label) return Patches::has(patches.valued, label - first_region_label);
    return has_bit(sides, label) && walls[label] == Wall::value;
  }
  /// Whether a Side has one anywhere, its patches included.
  KOKKOS_INLINE_FUNCTION bool has_value(int side) const {
    return gives_value(side) || (patches.on[side] & patches.valued) != 0;
  }
  KOKKOS_INLINE_FUNCTION bool has_flux(int side) const {
    return (has_bit(sides, side) && walls[side] == Wall::flux) || (patches.on[side] & ~patches.valued) != 0;
  }
  KOKKOS_INLINE_FUNCTION bool advects() const {
    return (*this)[Term::velocity].present || (*this)[Term::drift].present;
  }
  /// The fields whose derivatives the terms on faces use.
  KOKKOS_INLINE_FUNCTION unsigned face_gradients() const {
    return (*this)[Term::diffusion].gradients | (*this)[Term::velocity].gradients |
           (*this)[Term::drift].gradients;
  }

  /// The term that holds the diffusion's dependence on position.
  KOKKOS_INLINE_FUNCTION Term material() const {
    return (*this)[Term::material].present ? Term::material : Term::diffusion;
  }

  /// How many components of Term::coefficient lie before one.
  KOKKOS_INLINE_FUNCTION int coefficients_before(int component) const {
    const auto of = [=](Products products) {
      return imax(0, imin(component, products.end) - products.first - 1);
    };
    return of(source_products) + of(stored_products);
  }

  KOKKOS_INLINE_FUNCTION const TermUse& operator[](Term term) const { return terms[static_cast<int>(term)]; }
  KOKKOS_INLINE_FUNCTION TermUse& operator[](Term term) { return terms[static_cast<int>(term)]; }
};

struct Structure {
  std::vector<std::string> names;
  std::vector<FieldForm> forms;
  /// By field, or empty: values at which a term is infinite. The solution cannot cross them; Newton could.
  std::vector<std::vector<double>> poles;
  /// Likewise: values beyond which a root or a fractional power is not a number. The solution may reach them.
  std::vector<std::vector<double>> edges;
  /// Bit g: a term of field g jumps at some value of a field.
  unsigned switches = 0;
  /// The end of the run, if it is known: the coefficients' statistics then show what the coefficients will
  /// become.
  double last_time = -infinity;
  /// TermUse::piecewise can be trusted. Otherwise sample_coefficients looks for jumps.
  bool jumps_known = true;
  /// The Jacobian does not depend on the fields.
  bool linear = false;
  /// The Jacobian at fixed fields may change with time.
  bool jacobian_uses_time = true;
  /// Bit a: the Jacobian at uniform fields may change along axis a. What flux walls add counts only for
  /// the axes along the wall.
  unsigned jacobian_axes = 7;
  /// By axis: of the grid for which TermUse::cellwise holds.
  std::array<int, 3> cells = {};
  /// If set: the bytes of the tables and maps that serve a box, which lie outside the arena. Its corners are
  /// by axis, and infinite ones mean everywhere.
  std::function<std::size_t(const std::array<double, 3>& lower, const std::array<double, 3>& upper)>
      data_bytes;
  std::vector<Region> regions;
  /// By region, or empty: a point that stands for a source which the grid misses, if one is known.
  std::vector<std::vector<double>> region_centres;
  /// By axis: where Term::body or a patch of the surface may jump. With `jumps_known` false, the grid's
  /// interfaces stand for them.
  std::array<std::vector<double>, 3> body_planes;
  bool is_blocky = false;    ///< Term::body jumps nowhere else
  bool takes_shapes = true;  ///< the kernels were compiled for bodies, regions and cell centres

  /// How many numbers the equations read off the whole solution, through a Coupling; and a first guess of
  /// them.
  int quantities = 0;
  CoupledValues first_quantities = {};
  bool is_read_by_position = false;  ///< a quantity or a record uses it, even if no term does

  std::vector<std::string> doubts;  ///< for the plan's warnings

  /// Whatever the terms are at fixed quantities, the whole is not linear.
  void set_quantities(int count, const CoupledValues& first) {
    quantities = count;
    first_quantities = first;
    linear = linear && count == 0;
  }
  int fields() const { return static_cast<int>(forms.size()); }
  bool has(Term term) const {
    return std::any_of(forms.begin(), forms.end(), [=](const FieldForm& form) { return form[term].present; });
  }
};

}  // namespace kiln::detail
