#include "kiln/detail/setup/resolve_methods.hpp"

namespace kiln::detail {
namespace {

constexpr const char* tests_no_residual = "tests no residual; leave out the solver's tolerance";
constexpr const char* no_promise = "; fixed work, with no promise of convergence";

// For the methods that work with the rate of change itself, and its spectral radius.
void check_rates(const CoefficientStats& stats, const SolverConfig& config, bool fixed_work) {
  const MultigridOptions& multigrid = config.options.multigrid;
  config.require(config.options.time.derivative == 1, "is for equations of first order in time");
  config.require(
      multigrid.sweeps == 0 && multigrid.cycle == Cycle::v && multigrid.nested_iteration == Choice::automatic,
      "takes no sweeps, cycle or nested_iteration");
  for (int field = 0; field < stats.structure.fields(); ++field) {
    const FieldForm& form = stats.structure.forms[field];
    config.require(!form[Term::storage].present, "needs a capacity in place of a storage");
    config.require(stats.fields[field].capacity.smallest > 0, "needs a capacity that is nowhere zero");
    config.require(
        !fixed_work || !(form[Term::velocity].present || form[Term::source].gradients != 0),
        "may be unstable with advection, and so needs a tolerance in place of fixed steps and cycles");
  }
}

// Whether the options leave the way of a step to Kiln, and every node has a rate of change.
bool allows_explicit_steps(const CoefficientStats& stats, const Options& options) {
  const TimeOptions& time = options.time;
  const MultigridOptions& multigrid = options.multigrid;
  const bool is_open =
      options.method == Method::automatic && time.explicit_steps && time.scheme == Scheme::bdf &&
      time.predictor == Predictor::extrapolation && options.tolerance == 0 &&
      multigrid.hierarchy == Hierarchy::automatic && multigrid.cycle == Cycle::v && multigrid.sweeps == 0 &&
      multigrid.nested_iteration == Choice::automatic && multigrid.krylov == Choice::automatic;
  if (!is_open || options.steady || options.tau || time.step > 0 || options.order != 2) return false;
  // A switch that chatters makes Newton's method fail, which shows it. Explicit steps would creep on for
  // ever.
  if (stats.structure.switches != 0 || stats.structure.quantities > 0) return false;
  for (int field = 0; field < stats.structure.fields(); ++field) {
    const unsigned others = stats.structure.forms[field][Term::storage].fields & ~(1U << field);
    // The bound on the rates leaves out the slopes by derivatives.
    const FieldForm& form = stats.structure.forms[field];
    if (has_bit(form.face_gradients() | form[Term::boundary].gradients, field)) return false;
    if (others != 0 || !(stats.fields[field].capacity.smallest > 0)) return false;
  }
  return true;
}

// As many as took the time of an implicit step in trials. That has more iterations and new matrices for a
// nonlinear system or storage, and dearer cycles on the other hierarchies.
int break_even_stages(const Structure& structure, Hierarchy hierarchy, int dim) {
  const int stages = !structure.linear && (structure.fields() > 1 || structure.has(Term::storage)) ? 24 : 8;
  return hierarchy == Hierarchy::geometric || dim == 1 ? stages : 2 * stages;
}

std::string counted(int number, const char* noun) {
  return std::to_string(number) + noun + (number == 1 ? "" : "s");
}

}  // namespace

void resolve_newton(const CoefficientStats& stats, const Domain& domain, SolverConfig& config) {
  const Options& options = config.options;
  config.choice = choose_method(stats, domain, options.multigrid, !options.steady && options.time.step == 0);
  if (!allows_explicit_steps(stats, options)) return;
  config.most_stages = break_even_stages(stats.structure, config.choice.multigrid.hierarchy, domain.dim());
  config.choice.description += "; short steps are explicit";
}

void resolve_fixed_newton(const CoefficientStats& stats, const Domain& domain, SolverConfig& config) {
  const Options& options = config.options;
  const FixedWork& work = options.fixed_work;
  config.require(options.tolerance == 0, tests_no_residual);
  config.require(work.iterations > 0 && work.cycles > 0, "needs positive iterations and cycles");
  config.require(options.method == Method::automatic || options.method == Method::newton,
                 "needs method newton");
  MultigridOptions multigrid = options.multigrid;
  config.require(multigrid.krylov != Choice::on, "runs plain cycles; krylov cannot be on");
  multigrid.krylov = Choice::off;
  if (multigrid.nested_iteration == Choice::automatic) multigrid.nested_iteration = Choice::off;
  config.choice = choose_method(stats, domain, multigrid, false);
  config.choice.description = counted(work.iterations, " Newton iteration") + " of " +
                              counted(work.cycles, " cycle") + " a step; " +
                              config.choice.multigrid.describe() + no_promise;
}

void resolve_adi(const CoefficientStats& stats, const Domain& domain, SolverConfig& config) {
  const Options& options = config.options;
  config.require(options.tolerance == 0, tests_no_residual);
  config.require(options.fixed_work.iterations == 0 && options.fixed_work.cycles == 0,
                 "sets its own number of iterations; leave out fixed_work");
  config.require(domain.dim() == 2, "alternates between two axes, and so needs a 2D grid");
  config.require(options.time.scheme == Scheme::bdf4, "needs time.scheme bdf4, for which its constants hold");
  config.require(options.multigrid.hierarchy == Hierarchy::automatic, "uses no multigrid hierarchy");
  for (int field = 0; field < stats.structure.fields(); ++field) {
    config.require(!stats.structure.forms[field].tensor, "takes no diffusion tensor");
    config.require(stats.fields[field].capacity.smallest > 0, "needs a capacity that is nowhere zero");
  }
  config.choice.description =
      std::string("Chebyshev-accelerated ADI (a reconstruction of the SC method), 1 to 6 iterations a step") +
      no_promise;
}

void resolve_richardson(const CoefficientStats& stats, const Domain& domain, SolverConfig& config) {
  const bool fixed_work = config.options.richardson.cycles >= 0;
  check_rates(stats, config, fixed_work);
  config.require(!fixed_work || config.options.time.step > 0,
                 "with a set number of cycles needs a fixed time.step");
  config.require(!fixed_work || config.options.tolerance == 0,
                 "with a set number of cycles takes no tolerance of the solver");
  config.options.time.predictor = Predictor::last_value;
  resolve_newton(stats, domain, config);
}

void resolve_rkc(const CoefficientStats& stats, const Domain& /*domain*/, SolverConfig& config) {
  const Options& options = config.options;
  const bool second_order = options.time.scheme == Scheme::rkc;
  check_rates(stats, config, options.time.step > 0);
  config.require(options.method == Method::automatic && !has_fixed_work(options) && options.tolerance == 0,
                 "is explicit, and takes no method, fixed_work or tolerance of the solver");
  config.require(second_order || options.time.step > 0, "of order 1 needs a fixed time.step");
  config.choice.description =
      std::string("explicit Runge-Kutta-Chebyshev steps of order ") + (second_order ? "2" : "1");
}

}  // namespace kiln::detail
