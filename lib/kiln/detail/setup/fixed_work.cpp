#include "kiln/detail/setup/fixed_work.hpp"

#include "kiln/solve/detail/classical/adi.hpp"
#include "kiln/solve/detail/newton/fixed_newton.hpp"

namespace kiln::detail {
namespace {

bool is_set(const FixedWork& work) { return work.iterations != 0 || work.cycles != 0; }

void require_for_fixed_work(bool holds, const Options& options, const char* complaint) {
  if (holds) return;
  const char* subject = options.method == Method::adi ? "method adi" : "fixed_work";
  throw Error(Status(Code::bad_input, "%s %s", subject, complaint));
}

MethodChoice adi_stages(const CoefficientStats& stats, const Domain& domain, const Options& options) {
  require_for_fixed_work(!is_set(options.fixed_work), options,
                         "sets its own number of iterations; leave out fixed_work");
  require_for_fixed_work(domain.dim() == 2, options, "alternates between two axes, and so needs a 2D grid");
  require_for_fixed_work(options.time.scheme == Scheme::bdf4, options,
                         "needs time.scheme bdf4, for which its constants hold");
  require_for_fixed_work(options.multigrid.hierarchy == Hierarchy::automatic, options,
                         "uses no multigrid hierarchy");
  for (int field = 0; field < stats.structure.fields(); ++field) {
    require_for_fixed_work(!stats.structure.forms[field].tensor, options, "takes no diffusion tensor");
    require_for_fixed_work(stats.fields[field].capacity.smallest > 0, options,
                           "needs a capacity that is nowhere zero");
  }
  MethodChoice stages;
  stages.description =
      "Chebyshev-accelerated ADI (a reconstruction of the SC method), 1 to 6 iterations a step";
  return stages;
}

MethodChoice newton_stages(const CoefficientStats& stats, const Domain& domain, const Options& options) {
  const FixedWork& work = options.fixed_work;
  require_for_fixed_work(work.iterations > 0 && work.cycles > 0, options,
                         "needs positive iterations and cycles");
  require_for_fixed_work(options.method == Method::automatic || options.method == Method::newton, options,
                         "needs method newton");
  MultigridOptions multigrid = options.multigrid;
  require_for_fixed_work(multigrid.krylov != Choice::on, options, "runs plain cycles; krylov cannot be on");
  multigrid.krylov = Choice::off;
  if (multigrid.nested_iteration == Choice::automatic) multigrid.nested_iteration = Choice::off;
  MethodChoice stages = choose_method(stats, domain, multigrid, false);
  const auto count = [](int number, const char* noun) {
    return std::to_string(number) + noun + (number == 1 ? "" : "s");
  };
  stages.description = count(work.iterations, " Newton iteration") + " of " + count(work.cycles, " cycle") +
                       " a step; " + stages.config.describe();
  return stages;
}

}  // namespace

bool has_fixed_work(const Options& options) {
  return options.method == Method::adi || is_set(options.fixed_work);
}

MethodChoice choose_fixed_stages(const CoefficientStats& stats, const Domain& domain,
                                 const Options& options) {
  require_for_fixed_work(!options.steady, options, "is for steps in time, not for a steady state");
  // An unconverged step stays near its guess, which the error estimate would take for accuracy.
  require_for_fixed_work(options.time.step > 0, options, "needs a fixed time.step");
  require_for_fixed_work(options.tolerance == 0, options,
                         "tests no residual; leave out the solver's tolerance");
  MethodChoice stages = (options.method == Method::adi ? adi_stages : newton_stages)(stats, domain, options);
  stages.description += "; fixed work, with no promise of convergence";
  return stages;
}

std::unique_ptr<NonlinearSolver> make_fixed_corrector(Equations& equations, const MethodChoice& stages,
                                                      const Options& options, Arena& arena) {
  if (options.method == Method::adi)
    return std::make_unique<ChebyshevAdi>(equations, options.time.spectral_radius, arena);
  return std::make_unique<FixedNewton>(equations, stages.config, options.fixed_work, arena);
}

}  // namespace kiln::detail
