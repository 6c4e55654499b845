#include "kiln_io/simulation/scalars.hpp"

#include "kiln_io/formula/operator.hpp"
#include "kiln_io/formula/problem.hpp"

namespace kiln::detail::io {

using Kind = formula::Scalar::Kind;

Scalars::Scalars(const ProblemFile& file, const Operator& made)
    : logic_(file.logic), made_(made), values_(file.bytecode.scalars), in_formulas_(values_) {
  for (const ReductionCode& code : logic_.reductions) {
    reductions_.push_back({code});
    for (const formula::FunctionCode& function : code.functions)
      reductions_.back().functions.push_back(formula::make_function(made, file.bytecode, function));
  }
  for (const int number : logic_.of_equations.direct) reductions_[number].is_coupled = true;
}

void Scalars::publish() { formula::formulas_of(made_).set_scalars(in_formulas_.data()); }

void Scalars::set_parameter(int number, double value) {
  values_[number] = in_formulas_[number] = value;
  publish();
}

void Scalars::assume(const CoupledValues& values) {
  const std::vector<int>& coupled = logic_.of_equations.direct;
  for (std::size_t n = 0; n < coupled.size(); ++n) in_formulas_[coupled[n]] = values[n];
  publish();
}

void Scalars::measure(const StateView& state, CoupledValues& values, CoupledValues& sizes) {
  evaluate(logic_.of_equations, state);
  const std::vector<int>& coupled = logic_.of_equations.direct;
  for (std::size_t n = 0; n < coupled.size(); ++n) {
    values[n] = values_[coupled[n]];
    sizes[n] = reductions_[coupled[n]].size;
  }
}

void Scalars::sample(const StateView& state, double* values) {
  evaluate(logic_.of_records, state);
  for (const int number : logic_.of_records.direct) *values++ = values_[number];
}

void Scalars::evaluate(const Needs& needs, const StateView& state) {
  for (const int number : needs.nested) {
    values_[number] = reduce(number, state);
    if (reductions_[number].is_coupled) continue;
    in_formulas_[number] = values_[number];
    publish();
  }
}

std::array<double, 3> Scalars::point(int number, double t) {
  std::vector<formula::HostFunction>& at = reductions_[number].code.at;
  std::array<double, 3> found = {};
  for (std::size_t axis = 0; axis + 1 < at.size(); ++axis) found[axis] = at[axis + 1]({}, t, values_.data());
  return found;
}

double Scalars::integrate(int number, const StateView& state) {
  Reduction& reduction = reductions_[number];
  const bool is_mean = logic_.scalars[number].kind == Kind::mean;
  const std::size_t pieces = reduction.functions.size() - (is_mean ? 1 : 0);
  const StateView::Integral whole =
      is_mean ? state.integrate(*reduction.functions.back()) : StateView::Integral{};
  double sum = 0;
  reduction.size = whole.gross;
  for (std::size_t n = 0; n < pieces; ++n) {
    const StateView::Integral piece = state.integrate(*reduction.functions[n]);
    sum += piece.value;
    if (!is_mean) reduction.size += piece.gross;
  }
  if (!is_mean) return sum;
  reduction.size = whole.volume > 0 ? reduction.size / whole.volume : 0;
  return pieces > 0 && whole.volume > 0 ? sum / whole.volume : whole.mean;
}

double Scalars::reduce(int number, const StateView& state) {
  const formula::Scalar& scalar = logic_.scalars[number];
  Reduction& reduction = reductions_[number];
  if (scalar.kind == Kind::integral || scalar.kind == Kind::mean) return integrate(number, state);
  if (scalar.kind == Kind::inflow) return state.inflow(scalar.field, reduction.code.label);
  if (scalar.kind != Kind::at)
    return state.extreme(*reduction.functions[0], scalar.kind == Kind::maximum ? 1 : -1);
  const std::array<double, 3> at = state.wrapped(point(number, state.data_time()));
  PerField inputs = {};
  for (std::size_t n = 0; n < reduction.code.inputs.size(); ++n)
    inputs[n] = state.probe(reduction.code.inputs[n], at);
  return reduction.code.at[0]({at[0], at[1], at[2]}, state.data_time(), values_.data(), inputs.data());
}

}  // namespace kiln::detail::io
