#include "kiln_io/formula/element_form.hpp"

#include "kiln/elements/detail/form_kernels.hpp"
#include "kiln_io/formula/derivative.hpp"
#include "kiln_io/formula/error.hpp"
#include "kiln_io/formula/problem.hpp"

namespace kiln::detail::formula {
namespace {

using elements::Place;

// The bytecode is that of three fields, u, du/dx and du/dy, whose terms serve as numbered slots.
constexpr int arguments = 3;
constexpr int slots_per_field = term_count * max_components;
constexpr int initial_slot = 0;
constexpr int value_slot = 1;     // the density or the source
constexpr int vector_slot = 2;    // three: the density's derivatives, or the diffusion
constexpr int boundary_slot = 5;  // and all that follow

KOKKOS_INLINE_FUNCTION Query query_of(int slot, int by) {
  return {static_cast<Term>(slot % slots_per_field / max_components),
          slot / slots_per_field,
          slot % max_components,
          {by, -1, 0}};
}

Id with_gradients_as_fields(Graph& graph, Id root) {
  return graph.rewrite(root, [&](Id id) {
    const Node node = graph[id];
    return node.op == Op::variable ? graph.leaf(Op::variable, variable_number(gradient_of(node.index) + 1))
                                   : absent;
  });
}

elements::Traits traits_of(Graph& graph, const ElementTerms& terms) {
  const auto varies = [&](Id id) { return id != absent && graph[id].uses.has(variable_number(0)); };
  elements::Traits traits{terms.density != absent, terms.density == absent, varies(terms.source),
                          !varies(terms.density), terms.initial != absent};
  std::vector<Id> loads = terms.boundaries;
  loads.push_back(terms.source);
  for (const Id id : loads) {
    if (!varies(id)) continue;
    traits.floats = false;
    if (graph[id].uses.switches || varies(differentiate(graph, id, variable_number(0))))
      traits.linear = false;
  }
  for (const Id id : terms.diffusion) traits.linear = traits.linear && !varies(id);
  return traits;
}

template <bool IsEnergy>
struct Interpreted {
  static constexpr bool is_energy = IsEnergy;
  Problem problem;
  int dim;

  KOKKOS_INLINE_FUNCTION double initial(const Place& place) const { return at(initial_slot, place, 0).value; }
  KOKKOS_INLINE_FUNCTION Dual<1> boundary(const Place& place, int side, double u) const {
    return at(boundary_slot + side, place, u);
  }
  KOKKOS_INLINE_FUNCTION Dual<1> source(const Place& place, double u) const {
    return at(value_slot, place, u);
  }
  KOKKOS_INLINE_FUNCTION elements::Conductivity diffusion(const Place& place, double u) const {
    return {at(vector_slot, place, u).value, at(vector_slot + 1, place, u).value,
            at(vector_slot + 2, place, u).value};
  }
  KOKKOS_INLINE_FUNCTION elements::Density density(const Place& place, double u,
                                                   const double* gradient) const {
    const double state[arguments] = {u, gradient[0], gradient[1]};
    elements::Density result;
    problem.evaluate<false>(query_of(value_slot, 0), site(place, state), &result.value, nullptr);
    for (int m = 0; m <= dim; ++m) {
      for (int n = 0; n <= m; ++n) {
        problem.evaluate<true>(query_of(vector_slot + m, n), site(place, state), &result.slope[m],
                               &result.curvature[m][n]);
        result.curvature[n][m] = result.curvature[m][n];
      }
    }
    return result;
  }

  KOKKOS_INLINE_FUNCTION static Sites site(const Place& place, const double* state) {
    return {1, 0, 0, place.x, {0, place.x[1], 0}, state, 1};
  }
  KOKKOS_INLINE_FUNCTION Dual<1> at(int slot, const Place& place, double u) const {
    Dual<1> result;
    problem.evaluate<true>(query_of(slot, 0), site(place, &u), &result.value, result.slope);
    return result;
  }
};

template <bool IsEnergy>
std::unique_ptr<elements::Form> form_of(const ElementProgram& program) {
  using Terms = Interpreted<IsEnergy>;
  const Problem problem = Kokkos::is_initialized() ? Problem(program.bytecode) : Problem();
  return std::make_unique<elements::FormOf<Terms>>(Terms{problem, program.dim}, program.traits);
}

}  // namespace

ElementProgram compile(Graph graph, const ElementTerms& terms, int dim) {
  constexpr std::size_t most_boundaries = arguments * slots_per_field - boundary_slot;
  if (terms.boundaries.size() > most_boundaries) {
    throw FormulaError("there are more than " + std::to_string(most_boundaries) +
                       " different boundary conditions");
  }
  const elements::Traits traits = traits_of(graph, terms);
  std::vector<Id> slots = {terms.initial, terms.source, terms.diffusion[0], terms.diffusion[1],
                           terms.diffusion[2]};
  if (traits.energy) {
    slots[value_slot] = with_gradients_as_fields(graph, terms.density);
    for (int m = 0; m < arguments; ++m)
      slots[vector_slot + m] = differentiate(graph, slots[value_slot], variable_number(m));
  }
  slots.insert(slots.end(), terms.boundaries.begin(), terms.boundaries.end());

  Model model{dim, std::move(graph), std::vector<Equation>(arguments)};
  for (int slot = 0; slot < static_cast<int>(slots.size()); ++slot) {
    const Query query = query_of(slot, 0);
    model.equations[query.field](query.term, query.component) = slots[slot];
  }
  return {dim, traits, compile(model)};
}

std::unique_ptr<elements::Form> make_form(const ElementProgram& program) {
  return program.traits.energy ? form_of<true>(program) : form_of<false>(program);
}

}  // namespace kiln::detail::formula
