#pragma once
// Checks a user's struct at compile time, and describes it to the solver.

#include <initializer_list>
#include <string>

#include "kiln/core/status.hpp"
#include "kiln/problem/detail/physics/members.hpp"
#include "kiln/problem/detail/sites.hpp"

namespace kiln::detail {

template <class Physics, int Dim>
class Description {
 public:
  static constexpr int fields = field_count<Physics>();

  template <class Member>
  static constexpr bool has = gives<Member, Physics, Dim>();
  template <class Member>
  using Call = Signature<Member, Physics, Dim, Dual<1>>;

 private:
  template <class Member>
  static constexpr bool is_sound(bool needs_state, bool allows_state, Shape least = Shape::number,
                                 Shape most = Shape::number) {
    if constexpr (has<Member>) {
      constexpr Takes takes = Call<Member>::takes;
      constexpr Shape shape = Call<Member>::shape;
      const bool arguments_fit =
          takes == Takes::nothing ? !needs_state : takes != Takes::unknown && allows_state;
      const bool takes_doubles = Signature<Member, Physics, Dim, double>::takes == takes;
      return arguments_fit && takes_doubles && shape >= least && shape <= most;
    }
    return true;
  }

  static constexpr bool capacity_ok = is_sound<member::Capacity>(false, true);
  static constexpr bool storage_ok = is_sound<member::Storage>(true, true);
  static constexpr bool potential_ok = is_sound<member::Potential>(true, true);
  static constexpr bool diffusion_ok = is_sound<member::Diffusion>(false, true, Shape::number, Shape::tensor);
  static constexpr bool velocity_ok = is_sound<member::Velocity>(false, true, Shape::vector, Shape::vector);
  static constexpr bool source_ok = is_sound<member::Source>(false, true);
  static constexpr bool rate_ok = is_sound<member::Rate>(true, true);
  static constexpr bool boundary_ok = is_sound<member::Boundary>(false, true);
  static constexpr bool drift_ok = is_sound<member::Drift>(false, true, Shape::drift, Shape::drift);
  static constexpr bool domain_ok = is_sound<member::Domain>(false, false, Shape::inside, Shape::inside);
  static constexpr bool regions_ok = is_sound<member::Where>(false, false) &&
                                     is_sound<member::Amount>(false, true) &&
                                     has<member::Amount> == has_regions<Physics>;
  static constexpr bool data_ok = is_sound<member::Forcing>(false, false) &&
                                  is_sound<member::Initial>(false, false) &&
                                  is_sound<member::Exact>(false, false);

#define KILN_RULE(rule) \
  "kiln: " rule ". It is a const member for the grid's Dim; in a system, u and the result are kiln::Fields."
  static_assert(fields >= 1 && fields <= max_fields, "kiln: `static constexpr int fields` must be 1 to 16");
  static_assert(capacity_ok,
                KILN_RULE("write `template <class T> T capacity(Point<Dim>, T u)`, or leave u out"));
  static_assert(storage_ok, KILN_RULE("write `template <class T> T storage(Point<Dim>, T u)`"));
  static_assert(potential_ok, KILN_RULE("write `template <class T> T potential(Point<Dim>, T u)`"));
  static_assert(diffusion_ok, KILN_RULE("write `template <class T> T diffusion(Point<Dim>, T u)`, or leave u "
                                        "out; it may also return a Vector or a Tensor"));
  static_assert(velocity_ok, KILN_RULE("write `template <class T> Vector<T, Dim> velocity(Point<Dim>, T u)`, "
                                       "or leave u out"));
  static_assert(source_ok, KILN_RULE("write `template <class T> T source(Point<Dim>, T u, Vector<T, Dim> "
                                     "gradient)`, or leave out the last arguments"));
  static_assert(rate_ok, KILN_RULE("write `template <class T> T rate(Point<Dim>, Neighbourhood<T, Dim> u)`"));
  static_assert(boundary_ok,
                KILN_RULE("write `template <class T> T boundary(Side, Point<Dim>, T u)`, or leave u out"));
  static_assert(drift_ok,
                KILN_RULE("write `template <class T> Drift<T, Dim> drift(Point<Dim>, T u, Vector<T, Dim> "
                          "gradient)`, or leave out the last arguments"));
  static_assert(domain_ok, "kiln: write `Inside domain(Point<Dim>) const`");
  static_assert(regions_ok,
                "kiln: `regions` needs `bool where(int region, Point<Dim>) const` and "
                "`template <class T> T amount(int region, Point<Dim>, T u) const`, which may leave u out");
  static_assert(data_ok, KILN_RULE("write `double initial(Point<Dim>)`, and `exact` and `forcing` likewise"));
#undef KILN_RULE
  static_assert(!has<member::WallKind> || can_call<member::WallKind, Physics, Side> ||
                    can_call<member::WallKind, Physics, Side, int>,
                "kiln: write `Wall wall(Side) const`, or `Wall wall(Side, int field) const`");
  static_assert(
      has<member::WallKind> || !has<member::Boundary> || Call<member::Boundary>::takes == Takes::nothing ||
          !boundary_ok,
      "kiln: a `boundary` that takes u needs `Wall wall(Side) const` to say which sides are fluxes");
  static_assert(has<member::Boundary> || !has<member::WallKind>,
                "kiln: `wall` needs a `boundary` for its data");
  static_assert(!has<member::Capacity> || !has<member::Storage>,
                "kiln: give `capacity` or `storage`, not both");
  static_assert(has<member::Diffusion> || has<member::Potential> || has<member::Velocity> ||
                    has<member::Drift> || has<member::Source> || has<member::Forcing> || has<member::Rate>,
                "kiln: the problem has none of diffusion, potential, velocity, source, forcing and rate");

 public:
  static constexpr bool sound = capacity_ok && storage_ok && potential_ok && diffusion_ok && velocity_ok &&
                                source_ok && rate_ok && boundary_ok && drift_ok && domain_ok && regions_ok &&
                                data_ok;

  static constexpr bool may_have_shape =
      has<member::Domain> || has_regions<Physics> || is_cell_centred<Physics>;

  template <class... Members>
  static constexpr Outline outline(MemberList<Members...> /*list*/) {
    const unsigned in_fluxes = use<member::Diffusion>().gradients | use<member::Velocity>().gradients |
                               use<member::Drift>().gradients | use<member::Boundary>().gradients |
                               use<member::Amount>().gradients;
    Outline found = {
        false,          Dim,   bits_of({has<Members>...}), is_tensor(), use<member::Source>().gradients != 0,
        in_fluxes != 0, fields};
    if (found.has_plain_sites()) found.gradient_terms = bits_of({(use<Members>().gradients != 0)...});
    return found;
  }

  static Structure of(const Physics& physics) {
    Structure structure;
    structure.jumps_known = false;
    structure.takes_shapes = may_have_shape;
    if constexpr (has_regions<Physics>) structure.regions = physics.regions();
    structure.doubts = unused_members();
    for (int field = 0; field < fields; ++field) {
      structure.forms.push_back(form(physics, field));
      if constexpr (has<member::Name>) {
        structure.names.emplace_back(for_field<member::Name>(physics, field));
      } else {
        structure.names.push_back(fields == 1 ? "u" : "u" + std::to_string(field));
      }
    }
    structure.linear = true;
    for (const TermUse& use : structure.forms[0].terms)
      structure.linear = structure.linear && use.fields == 0;
    if constexpr (has<member::Linear>) structure.linear = Physics::linear;
    if constexpr (has<member::Constant>) {
      if (Physics::constant_coefficients) {
        structure.linear = true;
        structure.jacobian_uses_time = false;
        structure.jacobian_axes = 0;
      }
    }
    return structure;
  }

 private:
  static constexpr unsigned bits_of(std::initializer_list<bool> flags) {
    unsigned bits = 0;
    int place = 0;
    for (const bool flag : flags) bits |= (flag ? 1U : 0U) << place++;
    return bits;
  }

  // For members that run on the host, whose last argument may be the field.
  template <class Member, class... Arguments>
  static auto for_field(const Physics& physics, [[maybe_unused]] int field, const Arguments&... arguments) {
    if constexpr (can_call<Member, Physics, Arguments..., int>) {
      return Member::call(physics, arguments..., field);
    } else {
      static_assert(
          can_call<Member, Physics, Arguments...>,
          "kiln: `minimum`, `maximum` and `name` are const functions of nothing, or of `int field`");
      return Member::call(physics, arguments...);
    }
  }

  template <class Member>
  static constexpr TermUse use() {
    TermUse use;
    if constexpr (has<Member>) {
      constexpr unsigned short all = (1U << fields) - 1;
      use = {true, true, is_any_of<Member, member::Domain, member::Where>, (1U << Dim) - 1};
      if (Call<Member>::takes != Takes::nothing) use.fields = all;
      if (Call<Member>::takes == Takes::gradient) use.gradients = all;
    }
    return use;
  }

  static constexpr bool is_tensor() {
    return Dim > 1 && has<member::Diffusion> && Call<member::Diffusion>::shape == Shape::tensor;
  }

  // Those that look as if they were meant for Kiln.
  static std::vector<std::string> unused_members() {
    std::vector<std::string> doubts;
    if (std::is_same_v<Result<member::Domain, Physics, Point<Dim>>, bool>)
      doubts.emplace_back("the problem's `domain` returns no kiln::Inside, and so is not used");
    if constexpr (has_member<member::Drift, Physics> && !has<member::Velocity>) {
      if (Signature<member::Drift, Physics, Dim, double>::shape == Shape::vector)
        doubts.emplace_back("the problem's `drift` returns no kiln::Drift, and so is not used");
    }
    return doubts;
  }

  template <class... Members>
  static FieldForm with_terms(MemberList<Members...> /*list*/) {
    return {{use<Members>()...}};
  }

  static FieldForm form([[maybe_unused]] const Physics& physics, [[maybe_unused]] int field) {
    FieldForm form = with_terms(TermMembers());
    if (has<member::Potential>) form[Term::diffusion].present = true;
    form.steep = form[Term::diffusion].fields != 0;
    if constexpr (has<member::Gentle>) form.steep = form.steep && !Physics::gentle_diffusion;
    form.isotropic = !has<member::Diffusion> || Call<member::Diffusion>::shape == Shape::number;
    form.tensor = is_tensor();
    form.sideways = Dim > 1 && form.face_gradients() != 0;
    for (int side = 0; has<member::Boundary> && side <= surface_label; ++side) {
      if (side == surface_label ? !has<member::Domain> : side >= 2 * Dim) continue;
      form.sides |= 1U << side;
      form.walls[side] = Wall::value;
      if constexpr (has<member::WallKind>)
        form.walls[side] = for_field<member::WallKind>(physics, field, static_cast<Side>(side));
    }
    if constexpr (has<member::Minimum>) form.minimum = for_field<member::Minimum>(physics, field);
    if constexpr (has<member::Maximum>) form.maximum = for_field<member::Maximum>(physics, field);
    return form;
  }
};

}  // namespace kiln::detail
