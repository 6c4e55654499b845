// The C interface with a communicator: each rank has its own buffer and its own nodes.

#include <math.h>
#include <mpi.h>

#include "expect.h"

static const char problem[] =
    "grid = { cells = [128, 96], upper = [128, 96] }\n"
    "fields.u = { diffusion = 1, source = '-u', boundary.all.value = '(x + 2*y)*exp(-t)' }\n"
    "time.end = 1";

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  const int communicator = MPI_Comm_c2f(MPI_COMM_WORLD);
  size_t bytes = 0;
  EXPECT_OK(kiln_plan(problem, &communicator, &bytes));
  void* buffer = malloc(bytes);
  kiln_solver* solver = NULL;
  EXPECT_OK(kiln_create(problem, &communicator, buffer, bytes, &solver));

  int first[3];
  int count[3];
  EXPECT_OK(kiln_nodes(solver, first, count));
  const int size = count[0] * count[1];
  int total = 0;
  MPI_Allreduce(&size, &total, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  EXPECT(total == 129 * 97);

  static double start[129 * 97];
  static double u[129 * 97];
  for (int j = 0; j < count[1]; ++j) {
    for (int i = 0; i < count[0]; ++i) start[i + count[0] * j] = first[0] + i + 2 * (first[1] + j);
  }
  // One rank's mistake is every rank's failure.
  const int wrong = first[0] + first[1] == 0;
  EXPECT_FAILURE(kiln_set_field(solver, "u", start, size + wrong), KILN_BAD_INPUT, "the array has");
  EXPECT_OK(kiln_set_field(solver, "u", start, size));
  EXPECT_OK(kiln_solve(solver));
  EXPECT_OK(kiln_get_field(solver, "u", u, size));
  for (int n = 0; n < size; ++n) EXPECT(fabs(u[n] - start[n] * exp(-1)) < 1e-2);

  kiln_destroy(solver);
  free(buffer);
  MPI_Finalize();
  return EXIT_SUCCESS;
}
