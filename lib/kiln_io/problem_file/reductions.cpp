// Compiles the reductions that any formula has, such as integral(u).

#include <algorithm>

#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

using formula::Id;
using formula::Scalar;

// Along each axis, for a first guess of a reduction.
constexpr int guess_points = 8;

class ReductionReader {
 public:
  ReductionReader(const Reader& reader, formula::Model& model, const ProblemFile& file)
      : reader_(reader), model_(model), graph_(model.graph), file_(file) {}

  ReductionCode read(const Scalar& scalar) const {
    try {
      if (const std::string cause = reader_.objection(scalar.mentions, Allowed::past, model_.dim);
          !cause.empty())
        throw formula::FormulaError(cause);
      if (scalar.kind == Scalar::Kind::inflow) return {{}, {}, {}, false, label_of(scalar)};
      if (scalar.kind == Scalar::Kind::at) return read_point(scalar);
      if (scalar.kind == Scalar::Kind::maximum || scalar.kind == Scalar::Kind::minimum)
        return {{add_function(model_, scalar.of, scalar.where)}};
      ReductionCode code{add_integrand(model_, scalar.of, scalar.where)};
      if (scalar.kind == Scalar::Kind::mean || code.functions.empty())
        code.functions.push_back(add_function(model_, scalar.of, scalar.where));
      return code;
    } catch (const formula::FormulaError& error) {
      refuse(scalar.place, scalar.text + ": " + error.what());
    }
  }

  // From the initial state on a coarse lattice. It only has to give the coefficients their right sizes, from
  // which the method is chosen.
  double guess(const Scalar& scalar, const std::vector<double>& scalars) const {
    if (scalar.kind == Scalar::Kind::inflow) return 0;
    const double t = file_.options.time.start;
    const auto function = [&](Id id, double otherwise) {
      return formula::HostFunction(graph_, id == formula::absent ? graph_.constant(otherwise) : id);
    };
    std::vector<formula::HostFunction> initial;
    initial.reserve(model_.equations.size());
    for (const formula::Equation& equation : model_.equations)
      initial.push_back(function(equation(Term::initial), 0));
    formula::HostFunction of = function(scalar.of, 0);
    const Domain& domain = file_.domain;
    const auto points = static_cast<int>(std::pow(guess_points, model_.dim));
    double mean = 0;
    double volume = 1;
    for (int n = 0; n < points; ++n) {
      std::array<double, 4> point = {};
      for (int axis = 0, rest = n; axis < model_.dim; ++axis, rest /= guess_points) {
        point[axis] =
            domain.axis(axis).lower + domain.length(axis) * (rest % guess_points + 0.5) / guess_points;
        if (n == 0) volume *= domain.length(axis);
      }
      std::array<double, max_fields> fields = {};
      for (std::size_t field = 0; field < initial.size(); ++field)
        fields[field] = initial[field](point, t, scalars.data());
      const double value = of(point, t, scalars.data(), fields.data());
      mean += std::isfinite(value) ? value / points : 0;
    }
    return scalar.kind == Scalar::Kind::integral ? mean * volume : mean;
  }

 private:
  int label_of(const Scalar& scalar) const {
    if (file_.options.time.derivative == 2)
      throw formula::FormulaError("an equation of second order in time has no flows");
    std::vector<std::string> names;
    for (const auto& [name, label] : boundaries_of(file_, scalar.field)) {
      if (name == scalar.wall) return label;
      names.push_back(name);
    }
    throw formula::FormulaError(names.empty() ? "the field has no wall"
                                              : formula::unknown_name("wall", scalar.wall, names));
  }

  ReductionCode read_point(const Scalar& scalar) const {
    const auto given = 3 - std::count(scalar.point.begin(), scalar.point.end(), formula::absent);
    if (given != model_.dim) {
      throw formula::FormulaError("a point of a " + std::to_string(model_.dim) +
                                  "D grid has as many coordinates, not " + std::to_string(given));
    }
    ReductionCode code;
    code.is_fixed_point = true;
    formula::Region around;  // spares loading a whole map
    for (int axis = 0; axis < model_.dim; ++axis) {
      const formula::Node coordinate = graph_[scalar.point[axis]];
      code.is_fixed_point = code.is_fixed_point && coordinate.uses.is_steady();
      if (graph_.is_constant(scalar.point[axis])) around.lower[axis] = around.upper[axis] = coordinate.value;
    }
    std::vector<Id> of = {scalar.of};
    code.inputs = take_inputs(graph_, of);
    code.at.emplace_back(graph_, of[0], around);
    for (int axis = 0; axis < model_.dim; ++axis) code.at.emplace_back(graph_, scalar.point[axis]);
    return code;
  }

  const Reader& reader_;
  formula::Model& model_;
  formula::Graph& graph_;
  const ProblemFile& file_;
};

// A node on an interface has a mean of the gradients on its two sides, but one side's coefficient.
bool misreads_flux(const formula::Model& model, Id root) {
  const formula::Graph& graph = model.graph;
  const auto has_kinks = [&](Id id) {
    for (int field = 0; field < static_cast<int>(model.equations.size()); ++field) {
      const Id diffusion = model.equations[field](Term::diffusion);
      for (int axis = 0; axis < model.dim && diffusion != formula::absent; ++axis) {
        if (graph[id].uses.has(formula::variable_number(field, axis)) && graph[diffusion].uses.piecewise)
          return true;
      }
    }
    return false;
  };
  const std::vector<Id> nodes = graph.order({root});
  return std::any_of(nodes.begin(), nodes.end(), [&](Id id) {
    const auto [a, b, c] = graph[id].operands;
    const bool multiplies = graph[id].op == formula::Op::multiply || graph[id].op == formula::Op::chain;
    return multiplies &&
           ((graph[a].uses.piecewise && has_kinks(b)) || (graph[b].uses.piecewise && has_kinks(a)));
  });
}

std::vector<Id> formulas_of(const formula::Graph& graph, const std::vector<int>& reductions) {
  std::vector<Id> roots;
  for (const int number : reductions) {
    const Scalar& scalar = graph.scalars()[number];
    roots.insert(roots.end(), {scalar.of, scalar.where});
    roots.insert(roots.end(), scalar.point.begin(), scalar.point.end());
  }
  roots.erase(std::remove(roots.begin(), roots.end(), formula::absent), roots.end());
  return roots;
}

// Steps must not pass over a switch or a pulse in a reduction that acts during the run.
void note_what_is_followed(formula::Model& model, Logic& logic) {
  const formula::Graph& graph = model.graph;
  for (const Needs* needs : {&logic.of_conditions, &logic.of_equations, &logic.of_records}) {
    const std::vector<Id> roots = formulas_of(graph, needs->nested);
    model.followed.insert(model.followed.end(), roots.begin(), roots.end());
  }
  for (const Id id : graph.order(formulas_of(graph, logic.of_conditions.nested))) {
    if (graph[id].op == formula::Op::record) logic.records[graph[id].index].record.in_conditions = true;
  }
}

}  // namespace

void warn_of_misread_flux(const formula::Model& model, Id root, const std::string& what, ProblemFile& file) {
  if (!misreads_flux(model, root)) return;
  file.warnings.push_back(
      what +
      " multiplies a gradient by a coefficient that jumps. At a node beside an interface it can be off by "
      "the ratio of the two materials: keep two cells away with a condition, or use integral() or "
      "inflow()");
}

void read_reductions(const Reader& reader, formula::Model& model, ProblemFile& file) {
  formula::Graph& graph = model.graph;
  Logic& logic = file.logic;
  note_what_is_followed(model, logic);

  const ReductionReader reductions(reader, model, file);
  logic.reductions.resize(graph.scalars().size());
  std::set<int> used;
  for (const Needs* needs :
       {&logic.of_results, &logic.of_records, &logic.of_equations, &logic.of_conditions, &logic.of_sets})
    used.insert(needs->nested.begin(), needs->nested.end());
  for (const int number : used) {
    const Scalar scalar = graph.scalars()[number];
    const std::vector<Id> roots = formulas_of(graph, {number});
    logic.reductions[number] = reductions.read(scalar);
    logic.reductions[number].jumps_between_steps =
        scalar.kind == Scalar::Kind::inflow ||
        std::any_of(roots.begin(), roots.end(), [&](Id id) { return graph[id].uses.rate; });
    const bool is_extreme = scalar.kind == Scalar::Kind::maximum || scalar.kind == Scalar::Kind::minimum;
    if (is_extreme && scalar.where == formula::absent)
      warn_of_misread_flux(model, scalar.of, scalar.text, file);
  }

  std::vector<double> starts;
  for (const Scalar& scalar : graph.scalars()) starts.push_back(scalar.start);
  for (const int number : logic.of_equations.nested)
    graph.guess_scalar(number, starts[number] = reductions.guess(graph.scalars()[number], starts));
  const std::vector<int>& coupled = logic.of_equations.direct;
  CoupledValues first = {};
  for (std::size_t n = 0; n < coupled.size(); ++n) {
    if (n == max_quantities) {
      refuse(graph.scalars()[coupled[n]].place,
             "the equations use more than " + std::to_string(max_quantities) + " reductions");
    }
    first[n] = starts[coupled[n]];
  }
  file.structure.set_quantities(static_cast<int>(coupled.size()), first);
  file.structure.is_read_by_position = std::any_of(model.functions.begin(), model.functions.end(),
                                                   [&](Id id) { return graph[id].uses.axes != 0; });
  logic.scalars = graph.scalars();
}

}  // namespace kiln::detail::io
