#include "kiln_io/simulation/simulation.hpp"

#include <algorithm>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/operator.hpp"
#include "kiln_io/parallel/together.hpp"
#include "kiln_io/problem_file/initial_file.hpp"

namespace kiln::detail::io {
namespace {

Options options_of(const ProblemFile& file, const Operator& made) {
  Options options = file.options;
  options.checkpoints = !file.checkpoint.file.empty() || !file.resume.empty();
  for (const Logic::RecordCode& code : file.logic.records)
    options.records.emplace_back(code.record).function =
        formula::make_function(made, file.bytecode, code.function);
  return options;
}

std::shared_ptr<Scalars> couple(const ProblemFile& file, Operator& made) {
  auto scalars = std::make_shared<Scalars>(file, made);
  made.set_coupling(scalars);
  return scalars;
}

bool is_parameter(const formula::Scalar& scalar) { return scalar.kind == formula::Scalar::Kind::parameter; }

}  // namespace

std::shared_ptr<Operator> Simulation::load(const ProblemFile& file, const Ranks& ranks) {
  std::shared_ptr<Operator> loaded;
  together(ranks,
           [&] { loaded = formula::discretise_among(ranks, file.bytecode, file.structure, file.domain); });
  return loaded;
}

Plan Simulation::plan(const ProblemFile& file, int ranks) {
  std::shared_ptr<Operator> loaded;
  together({}, [&] { loaded = formula::discretise_for_plan(file.bytecode, file.structure); });
  return Engine::plan(*loaded, file.domain, options_of(file, *loaded), ranks);
}

Simulation::Simulation(const ProblemFile& file, const std::shared_ptr<Operator>& loaded, const Ranks& ranks,
                       const Purpose& purpose)
    : file_(file),
      scalars_(couple(file, *loaded)),
      engine_(loaded, file.domain, options_of(file, *loaded), ranks, purpose),
      events_(file, *scalars_),
      moving_times_(file),
      quantities_(file.logic.quantities),
      guards_(file.logic.moving_guards),
      results_(quantities_.size()),
      given_(scalars_->values()) {
  if (scalars_->count() > 0) engine_.set_record_signals(scalars_.get());
}

void Simulation::load_initial_files() {
  for (const InitialFile& initial : file_.initial_files) {
    try {
      const Strided own = engine_.solution(initial.field);
      together(engine_.ranks(), [&] { load_initial_file(initial, file_.domain, own); });
      if (const Status status = engine_.set_solution(initial.field, own); !status)
        throw Failure(initial.path, status);
    } catch (const Failure& failure) {
      throw Failure(failure.outcome(), initial.place + ": " + failure.what());
    }
  }
}

void Simulation::start() {
  load_initial_files();
  const Logic& logic = file_.logic;
  for (int number = 0; number < static_cast<int>(logic.scalars.size()); ++number) {
    if (!logic.reductions[number].is_fixed_point) continue;
    const std::array<double, 3> point = engine_.now().wrapped(scalars_->point(number, 0));
    if (engine_.now().contains(point)) continue;
    refuse(logic.scalars[number].place, logic.scalars[number].text + ": the point lies outside the " +
                                            (file_.domain.contains(point) ? "domain" : "box"));
  }
}

Status Simulation::solve_steady() {
  is_initial_ = false;
  return engine_.solve_steady();
}

Status Simulation::begin() {
  if (has_begun_) return {};
  if (Status status = engine_.step(engine_.time()); !status) return status;
  if (!events_.is_empty()) events_.begin(engine_.now());
  has_begun_ = true;
  return {};
}

Status Simulation::step(double limit, StepListener* listener) {
  const double from = engine_.time();
  if (!has_begun_ && limit >= from) {
    if (Status status = begin(); !status || events_.has_stopped()) return status;
  }
  if (!(limit > from && is_finite(limit))) return engine_.step(limit);
  is_initial_ = false;
  limit = moving_times_.update(from, limit, scalars_->values());
  engine_.expect_break(moving_times_.next_break());
  events_.before_step();
  Status status = engine_.step(limit, events_.is_empty() ? nullptr : &events_, listener);
  if (status && !events_.is_empty() && events_.after_step(engine_, status)) follow_parameters();
  return status;
}

void Simulation::follow_parameters() {
  moving_times_.forget();
  move_guards();
}

void Simulation::move_guards() {
  for (Logic::Guard& guard : guards_)
    engine_.move_guard(guard.is_edge, guard.field, guard.number,
                       guard.value({}, 0, scalars_->values().data()));
}

void Simulation::reset() {
  for (int number = 0; number < static_cast<int>(given_.size()); ++number) {
    if (is_parameter(file_.logic.scalars[number])) scalars_->set_parameter(number, given_[number]);
  }
  follow_parameters();
  engine_.reset();
  load_initial_files();
  events_.before_step();
  has_begun_ = false;
  is_initial_ = true;
}

Status Simulation::set_parameter(const char* name, double value) {
  const Logic& logic = file_.logic;
  const auto found = std::find_if(
      logic.scalars.begin(), logic.scalars.end(),
      [&](const formula::Scalar& scalar) { return is_parameter(scalar) && scalar.text == name; });
  if (found == logic.scalars.end()) {
    for (const auto& [fixed, reason] : logic.fixed_parameters) {
      if (fixed == name)
        return {Code::bad_input, "the parameter '%s' cannot change: %s", name, reason.c_str()};
    }
    return {Code::bad_input, "the problem has no parameter '%s'", name};
  }
  if (!is_finite(value)) return {Code::bad_input, "the parameter '%s' must be finite, not %g", name, value};
  const auto number = static_cast<int>(found - logic.scalars.begin());
  given_[number] = value;
  if (value == scalars_->values()[number]) return {};
  if (is_initial_ && (logic.initial_moves || file_.options.time.period > 0)) {
    reset();
    return {};
  }
  engine_.before_change();
  scalars_->set_parameter(number, value);
  follow_parameters();
  engine_.parameters_changed();
  return {};
}

Status Simulation::set_solution(int field, const Strided& values) {
  const Status status = engine_.set_solution(field, values);
  is_initial_ = is_initial_ && !status;
  return status;
}

const std::vector<double>& Simulation::quantities(const StateView& state) {
  scalars_->evaluate(file_.logic.of_results, state);
  for (std::size_t n = 0; n < quantities_.size(); ++n)
    results_[n] = quantities_[n].value({}, state.time(), scalars_->values().data());
  return results_;
}

void Simulation::transfer(Archive& archive) {
  for (int number = 0; number < static_cast<int>(given_.size()); ++number) {
    if (!is_parameter(file_.logic.scalars[number])) continue;
    double value = scalars_->values()[number];
    archive.number("parameters/" + file_.logic.scalars[number].text, value);
    scalars_->set_parameter(number, value);
  }
  engine_.transfer(archive);
  events_.transfer(archive);
  moving_times_.transfer(archive);
}

void Simulation::resume() {
  move_guards();
  engine_.resume();
  has_begun_ = true;
  is_initial_ = false;
}

}  // namespace kiln::detail::io
