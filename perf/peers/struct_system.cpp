#include "struct_system.hpp"

#include <numeric>
#include <stdexcept>

namespace peers {
namespace {

HYPRE_Int solve_by_cycles(const StructSystem& system, HYPRE_StructSolver pfmg) {
  HYPRE_Int cycles = 0;
  HYPRE_StructPFMGSetup(pfmg, system.matrix(), system.rhs(), system.solution());
  HYPRE_StructPFMGSolve(pfmg, system.matrix(), system.rhs(), system.solution());
  HYPRE_StructPFMGGetNumIterations(pfmg, &cycles);
  return cycles;
}

HYPRE_Int solve_by_gradients(const StructSystem& system, HYPRE_StructSolver cg, HYPRE_StructSolver pfmg,
                             double tolerance) {
  HYPRE_Int cycles = 0;
  HYPRE_StructPCGSetTol(cg, tolerance);
  HYPRE_StructPCGSetTwoNorm(cg, 1);
  HYPRE_StructPCGSetMaxIter(cg, most_cycles);
  HYPRE_StructPCGSetPrecond(cg, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, pfmg);
  HYPRE_StructPCGSetup(cg, system.matrix(), system.rhs(), system.solution());
  HYPRE_StructPCGSolve(cg, system.matrix(), system.rhs(), system.solution());
  HYPRE_StructPCGGetNumIterations(cg, &cycles);
  return cycles;
}

}  // namespace

StructSystem::StructSystem(int dim, int cells, bool constant, Walls walls) : dim_(dim) {
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (dim != 2 && dim != 3) throw std::invalid_argument("dim must be 2 or 3");
  has_last_plane_ = rank == ranks - 1;
  if (cells <= ranks) throw std::invalid_argument("cells must exceed the number of ranks");
  for (int axis = 0; axis < dim; ++axis) {
    const bool shared = axis == dim - 1;
    const int margin = walls == Walls::all ? 1 : 0;
    lower_[axis] = shared ? 1 + (cells - 1) * rank / ranks : margin;
    upper_[axis] = shared ? (cells - 1) * (rank + 1) / ranks : cells - margin;
  }
  create(grid_, HYPRE_StructGridCreate, MPI_COMM_WORLD, dim);
  HYPRE_StructGridSetExtents(grid_.get(), lower_.data(), upper_.data());
  HYPRE_StructGridAssemble(grid_.get());

  create(stencil_, HYPRE_StructStencilCreate, dim, dim + 1);
  Node offsets[] = {{0, 0, 0}, {-1, 0, 0}, {0, -1, 0}, {0, 0, -1}};
  for (int entry = 0; entry <= dim; ++entry) {
    HYPRE_StructStencilSetElement(stencil_.get(), entry, offsets[entry].data());
  }
  create(matrix_, HYPRE_StructMatrixCreate, MPI_COMM_WORLD, grid_.get(), stencil_.get());
  HYPRE_StructMatrixSetSymmetric(matrix(), 1);
  if (constant) HYPRE_StructMatrixSetConstantEntries(matrix(), dim + 1, entries_.data());
  HYPRE_StructMatrixInitialize(matrix());
  for (Owned<HYPRE_StructVector>* vector : {&rhs_, &solution_}) {
    create(*vector, HYPRE_StructVectorCreate, MPI_COMM_WORLD, grid_.get());
    HYPRE_StructVectorInitialize(vector->get());
  }
}

void StructSystem::set_matrix_row(Node first, double* entries) {
  Node last = {upper_[0], first[1], first[2]};
  HYPRE_StructMatrixSetBoxValues(matrix(), first.data(), last.data(), dim_ + 1, entries_.data(), entries);
}

void StructSystem::set_constant_matrix(double* entries) {
  HYPRE_StructMatrixSetConstantValues(matrix(), dim_ + 1, entries_.data(), entries);
}

void StructSystem::set_rhs_row(Node first, double* values) {
  Node last = {upper_[0], first[1], first[2]};
  HYPRE_StructVectorSetBoxValues(rhs(), first.data(), last.data(), values);
}

void StructSystem::assemble() {
  HYPRE_StructMatrixAssemble(matrix());
  HYPRE_StructVectorAssemble(rhs());
  HYPRE_StructVectorAssemble(solution());
}

void StructSystem::set_rhs(double* values) {
  HYPRE_StructVectorSetBoxValues(rhs(), lower_.data(), upper_.data(), values);
}

void StructSystem::get_solution(double* values) {
  HYPRE_StructVectorGetBoxValues(solution(), lower_.data(), upper_.data(), values);
}

double StructSystem::solution_at(Node node) const {
  const int axis = dim_ - 1;
  double value = 0;
  if (node[axis] >= lower_[axis] && node[axis] <= upper_[axis]) {
    HYPRE_StructVectorGetValues(solution(), node.data(), &value);
  }
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return value;
}

double StructSystem::last_plane_times(const std::vector<double>& weights) const {
  std::vector<double> values(weights.size());
  Node first = {lower_[0], lower_[1], upper_[2]};
  Node last = upper_;
  if (has_last_plane_) HYPRE_StructVectorGetBoxValues(solution(), first.data(), last.data(), values.data());
  double sum = std::inner_product(values.begin(), values.end(), weights.begin(), 0.0);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return sum;
}

// Red-black smoothing, on coarse matrices that stay stars. Red goes first on the way up too, which is not
// symmetric but saves cycles, even under conjugate gradients.
PfmgOptions::PfmgOptions(Settings& settings)
    : relax(settings.take("relax", 3)),
      rap(settings.take("rap", 1)),
      skip(settings.take("skip", 1)),
      pre(settings.take("pre", 1)),
      post(settings.take("post", 1)) {}

Owned<HYPRE_StructSolver> PfmgOptions::make(double tolerance) const {
  Owned<HYPRE_StructSolver> solver(nullptr, HYPRE_StructPFMGDestroy);
  create(solver, HYPRE_StructPFMGCreate, MPI_COMM_WORLD);
  HYPRE_StructPFMGSetRelaxType(solver.get(), relax);
  HYPRE_StructPFMGSetRAPType(solver.get(), rap);
  HYPRE_StructPFMGSetSkipRelax(solver.get(), skip);
  HYPRE_StructPFMGSetNumPreRelax(solver.get(), pre);
  HYPRE_StructPFMGSetNumPostRelax(solver.get(), post);
  HYPRE_StructPFMGSetTol(solver.get(), tolerance);
  HYPRE_StructPFMGSetMaxIter(solver.get(), tolerance > 0 ? most_cycles : 1);
  HYPRE_StructPFMGSetZeroGuess(solver.get());
  return solver;
}

Figures solve(const StructSystem& system, const PfmgOptions& options, bool accelerated, double tolerance) {
  const Owned<HYPRE_StructSolver> pfmg = options.make(accelerated ? 0 : tolerance);
  Owned<HYPRE_StructSolver> cg(nullptr, HYPRE_StructPCGDestroy);
  create(cg, HYPRE_StructPCGCreate, MPI_COMM_WORLD);

  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  const HYPRE_Int cycles = accelerated ? solve_by_gradients(system, cg.get(), pfmg.get(), tolerance)
                                       : solve_by_cycles(system, pfmg.get());
  const double seconds = MPI_Wtime() - start;
  if (cycles >= most_cycles) throw std::runtime_error("hypre did not converge");
  return {{"seconds", seconds}, {"cycles", cycles}};
}

}  // namespace peers
