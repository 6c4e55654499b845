// du/dt = div((1 + u^2) grad u) + f, the problem of conduction-2d.toml, by CVODE: BDF, with a Krylov method
// that one PFMG cycle preconditions. The clock covers allocation and the start, as Kiln's does.

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "struct_system.hpp"

#ifndef SUN_COMM_NULL  // before SUNDIALS 7
#define SUN_COMM_NULL nullptr
#endif

namespace peers {
namespace {

double exact(double x, double y, double t) {
  return std::sin(3 * x + 2 * y + 2 * t) + 0.5 * std::cos(2 * x - 4 * y - t);
}

// du/dt - (1 + u^2) Laplace(u) - 2 u |grad u|^2, for the exact u.
double forcing(double x, double y, double t) {
  const double p = 3 * x + 2 * y + 2 * t;
  const double q = 2 * x - 4 * y - t;
  const double u = std::sin(p) + 0.5 * std::cos(q);
  const double rate = 2 * std::cos(p) + 0.5 * std::sin(q);
  const double laplacian = -13 * std::sin(p) - 10 * std::cos(q);
  const double slope[] = {3 * std::cos(p) - std::sin(q), 2 * (std::cos(p) + std::sin(q))};
  return rate - (1 + u * u) * laplacian - 2 * u * (slope[0] * slope[0] + slope[1] * slope[1]);
}

double conductivity(double one, double other) { return 1 + 0.5 * (one * one + other * other); }

// The equations on the interior nodes, with x running fastest.
class Conduction {
 public:
  Conduction(int cells, const PfmgOptions& options)
      : n_(cells - 1),
        h_(1.0 / cells),
        options_(options),
        system_(2, cells, false),
        forcing_(size()),
        rows_(3 * (n_ + 2)),
        entries_(3 * n_) {}

  std::size_t size() const { return std::size_t{1} * n_ * n_; }

  /// Calls visit(index, x, y).
  template <class Visit>
  void for_each_node(const Visit& visit) const {
    std::size_t index = 0;
    for (int j = 1; j <= n_; ++j) {
      for (int i = 1; i <= n_; ++i) visit(index++, i * h_, j * h_);
    }
  }

  void evaluate(double t, const double* u, double* rate) {
    if (t != forcing_time_) {
      for_each_node([&](std::size_t index, double x, double y) { forcing_[index] = forcing(x, y, t); });
      forcing_time_ = t;
    }
    const double scale = 1 / (h_ * h_);
    for_each_row(t, u, [&](int j, const double* below, const double* row, const double* above) {
      const std::size_t first = std::size_t{1} * n_ * (j - 1);
      for (int i = 0; i < n_; ++i) {
        const auto inflow = [&](double from) { return conductivity(row[i], from) * (from - row[i]); };
        const double sum = inflow(row[i - 1]) + inflow(row[i + 1]) + inflow(below[i]) + inflow(above[i]);
        rate[first + i] = forcing_[first + i] + scale * sum;
      }
    });
  }

  /// For I - gamma J with the conductivity frozen, which is symmetric.
  void prepare_cycle(double t, const double* u, double gamma) {
    const double scale = gamma / (h_ * h_);
    for_each_row(t, u, [&](int j, const double* below, const double* row, const double* above) {
      for (int i = 0; i < n_; ++i) {
        const auto link = [&](double to) { return scale * conductivity(row[i], to); };
        entries_[3 * i] = 1 + link(row[i - 1]) + link(row[i + 1]) + link(below[i]) + link(above[i]);
        entries_[3 * i + 1] = i > 0 ? -link(row[i - 1]) : 0;
        entries_[3 * i + 2] = j > 1 ? -link(below[i]) : 0;
      }
      system_.set_matrix_row({1, j, 0}, entries_.data());
    });
    system_.assemble();
    pfmg_ = options_.make(0);
    HYPRE_StructPFMGSetup(pfmg_.get(), system_.matrix(), system_.rhs(), system_.solution());
  }

  void cycle(double* residual, double* correction) {
    system_.set_rhs(residual);
    HYPRE_StructPFMGSolve(pfmg_.get(), system_.matrix(), system_.rhs(), system_.solution());
    system_.get_solution(correction);
  }

 private:
  // Calls visit(j, below, row, above), with rows that reach onto the walls. Three are kept at a time.
  template <class Visit>
  void for_each_row(double t, const double* u, const Visit& visit) {
    const auto kept = [&](int j) { return &rows_[j % 3 * (n_ + 2) + 1]; };
    for (int j = 0; j <= n_ + 1; ++j) {
      double* row = kept(j);
      if (j == 0 || j > n_) {
        for (int i = 0; i < n_; ++i) row[i] = exact((i + 1) * h_, j * h_, t);
      } else {
        std::copy_n(u + std::size_t{1} * n_ * (j - 1), n_, row);
      }
      row[-1] = exact(0, j * h_, t);
      row[n_] = exact(1, j * h_, t);
      if (j >= 2) visit(j - 1, kept(j - 2), kept(j - 1), row);
    }
  }

  int n_;
  double h_;
  PfmgOptions options_;
  StructSystem system_;
  Owned<HYPRE_StructSolver> pfmg_{nullptr, HYPRE_StructPFMGDestroy};
  std::vector<double> forcing_, rows_, entries_;
  double forcing_time_ = NAN;
};

Conduction& problem_of(void* data) { return *static_cast<Conduction*>(data); }

int evaluate(double t, N_Vector u, N_Vector rate, void* data) {
  problem_of(data).evaluate(t, NV_DATA_S(u), NV_DATA_S(rate));
  return 0;
}

int prepare_cycle(double t, N_Vector u, N_Vector /*rate*/, int /*may_reuse*/, int* is_new, double gamma,
                  void* data) {
  problem_of(data).prepare_cycle(t, NV_DATA_S(u), gamma);
  *is_new = SUNTRUE;
  return 0;
}

int cycle(double /*t*/, N_Vector /*u*/, N_Vector /*rate*/, N_Vector residual, N_Vector correction,
          double /*gamma*/, double /*tolerance*/, int /*side*/, void* data) {
  problem_of(data).cycle(NV_DATA_S(residual), NV_DATA_S(correction));
  return 0;
}

// CVODE's objects, for the state `u`.
struct Integrator {
  SUNContext context = nullptr;
  N_Vector u;
  SUNLinearSolver gmres;
  void* cvode;

  explicit Integrator(Conduction& problem) {
    SUNContext_Create(SUN_COMM_NULL, &context);
    u = N_VNew_Serial(static_cast<sunindextype>(problem.size()), context);
    problem.for_each_node(
        [&](std::size_t index, double x, double y) { NV_Ith_S(u, index) = exact(x, y, 0); });
    gmres = SUNLinSol_SPGMR(u, SUN_PREC_LEFT, 10, context);
    cvode = CVodeCreate(CV_BDF, context);
    CVodeInit(cvode, evaluate, 0, u);
    CVodeSetUserData(cvode, &problem);
    CVodeSetLinearSolver(cvode, gmres, nullptr);
    CVodeSetPreconditioner(cvode, prepare_cycle, cycle);
  }
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;
  ~Integrator() {
    CVodeFree(&cvode);
    SUNLinSolFree(gmres);
    N_VDestroy(u);
    SUNContext_Free(&context);
  }
};

}  // namespace

Figures conduction(Settings& settings) {
  const int cells = settings.take("cells", 128);
  const double tolerance = settings.take("tolerance", 1e-6);
  // Tighter linear solves than CVODE's 0.05 allow it longer steps.
  const double linear_share = settings.take("linear_share", 0.015);
  const PfmgOptions options(settings);
  settings.finish();
  int ranks = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (ranks > 1 || cells < 2) throw std::invalid_argument("conduction takes one rank, and cells from 2");

  const double start = MPI_Wtime();
  Conduction problem(cells, options);
  const Integrator integrator(problem);
  CVodeSStolerances(integrator.cvode, tolerance, tolerance);
  CVodeSetEpsLin(integrator.cvode, linear_share);
  CVodeSetMaxNumSteps(integrator.cvode, 100000);
  CVodeSetStopTime(integrator.cvode, 1);
  double t = 0;
  if (CVode(integrator.cvode, 1, integrator.u, &t, CV_NORMAL) < 0) throw std::runtime_error("CVODE failed");
  const double seconds = MPI_Wtime() - start;

  double error = 0;
  problem.for_each_node([&](std::size_t index, double x, double y) {
    error = std::max(error, std::abs(NV_Ith_S(integrator.u, index) - exact(x, y, t)));
  });
  long steps = 0;
  long cycles = 0;
  CVodeGetNumSteps(integrator.cvode, &steps);
  CVodeGetNumPrecSolves(integrator.cvode, &cycles);
  return {{"seconds", seconds},
          {"cycles", cycles},
          {"unknowns", problem.size()},
          {"steps", steps},
          {"max_error", error}};
}

}  // namespace peers
