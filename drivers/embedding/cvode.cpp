// Kiln's linear multigrid as the preconditioner of CVODE, which integrates
//
//   du/dt = Laplace(u) - u^3 + f   on the unit square, with u = 0 on the walls,
//
// by BDF, Newton and GMRES. f makes u = exp(-t) 16 x (1 - x) y (1 - y), which the grid holds exactly.
// The preconditioner is I - gamma Laplace. With it, GMRES needs few iterations on any grid.

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <cmath>
#include <cstdio>
#include <kiln/linear_solver.hpp>
#include <stdexcept>

#ifndef SUN_COMM_NULL  // before SUNDIALS 7
#define SUN_COMM_NULL nullptr
#endif

namespace {

constexpr int cells = 96;
constexpr double h = 1.0 / cells;

using NodeView = Kokkos::View<double**, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
NodeView nodes(N_Vector vector) { return NodeView(N_VGetArrayPointer(vector), cells + 1, cells + 1); }

double bump(int i) { return 4 * i * h * (1 - i * h); }

template <class Work>
void inside(const Work& work) {
  for (int i = 1; i < cells; ++i) {
    for (int j = 1; j < cells; ++j) work(i, j);
  }
}

int rate(double t, N_Vector state, N_Vector result, void* /*data*/) {
  N_VConst(0, result);
  const NodeView u = nodes(state);
  const NodeView dudt = nodes(result);
  const double decay = std::exp(-t);
  inside([&](int i, int j) {
    const double exact = decay * bump(i) * bump(j);
    const double f = exact * exact * exact - exact + 8 * decay * (bump(i) + bump(j));
    const double laplace = (u(i - 1, j) + u(i + 1, j) + u(i, j - 1) + u(i, j + 1) - 4 * u(i, j)) / (h * h);
    dudt(i, j) = laplace - u(i, j) * u(i, j) * u(i, j) + f;
  });
  return 0;
}

struct Shifted {
  double r;  ///< gamma / h^2

  KOKKOS_FUNCTION double operator()(kiln::Vector<int, 2> /*node*/, kiln::Vector<int, 2> offset) const {
    return offset[0] == 0 && offset[1] == 0 ? 1 + 4 * r : -r;
  }
};

int set_up(double /*t*/, N_Vector /*u*/, N_Vector /*rate*/, int /*may_reuse*/, int* renewed, double gamma,
           void* multigrid) {
  static_cast<kiln::LinearSolver<2>*>(multigrid)->set_stencil(Shifted{gamma / (h * h)});
  *renewed = SUNTRUE;
  return 0;
}

int precondition(double /*t*/, N_Vector /*u*/, N_Vector /*rate*/, N_Vector r, N_Vector z, double /*gamma*/,
                 double /*delta*/, int /*side*/, void* multigrid) {
  N_VConst(0, z);  // the first guess, and the walls
  const kiln::Status status = static_cast<kiln::LinearSolver<2>*>(multigrid)->solve(nodes(r), nodes(z));
  return status ? 0 : 1;  // after 1, CVODE tries again
}

void check(int flag) {
  if (flag < 0) throw std::runtime_error("a call to SUNDIALS failed");
}

}  // namespace

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  kiln::LinearOptions options;
  options.multigrid.hierarchy = kiln::Hierarchy::geometric;
  options.tolerance = 1e-3;
  kiln::LinearSolver<2> multigrid(kiln::Grid<2>({cells, cells}), options);

  SUNContext context = nullptr;
  check(SUNContext_Create(SUN_COMM_NULL, &context));
  N_Vector state = N_VNew_Serial((cells + 1) * (cells + 1), context);
  N_VConst(0, state);
  const NodeView u = nodes(state);
  inside([&](int i, int j) { u(i, j) = bump(i) * bump(j); });

  void* cvode = CVodeCreate(CV_BDF, context);
  SUNLinearSolver gmres = SUNLinSol_SPGMR(state, SUN_PREC_LEFT, 0, context);
  check(CVodeInit(cvode, rate, 0, state));
  check(CVodeSStolerances(cvode, 1e-7, 1e-9));
  check(CVodeSetUserData(cvode, &multigrid));  // before the linear solver, which copies the pointer
  check(CVodeSetLinearSolver(cvode, gmres, nullptr));
  check(CVodeSetPreconditioner(cvode, set_up, precondition));
  double t = 0;
  check(CVode(cvode, 1, state, &t, CV_NORMAL));

  long newton = 0;
  long krylov = 0;
  check(CVodeGetNumNonlinSolvIters(cvode, &newton));
  check(CVodeGetNumLinIters(cvode, &krylov));
  double error = 0;
  inside(
      [&](int i, int j) { error = kiln::max(std::abs(u(i, j) - std::exp(-t) * bump(i) * bump(j)), error); });
  std::printf("%ld Newton and %ld GMRES iterations, error %.1e\n", newton, krylov, error);

  CVodeFree(&cvode);
  SUNLinSolFree(gmres);
  N_VDestroy(state);
  SUNContext_Free(&context);
  return error < 1e-6 && krylov <= 2 * newton ? 0 : 1;
}
