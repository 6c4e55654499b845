// The C interface: the order of values, the caller's buffer, and every kind of failure.

#include <math.h>

#include "expect.h"

static const char rod[] =
    "grid.cells = [8]\nfields.u = { diffusion = 1, source = 'u^2', initial = 1 }\ntime.end = 2";

// The solver stores the long axis first, which the caller must not see.
static void values_run_along_x_first(void) {
  enum { nx = 4, ny = 131, nz = 3, size = nx * ny * nz };
  static double values[size];
  kiln_solver* solver = NULL;
  EXPECT_OK(
      kiln_create("grid = { cells = [3, 130, 2], upper = [3, 130, 2] }\ntime.end = 1\n"
                  "fields.a.source = 'b'\nfields.b.initial = 'x + 4*(y + 131*z)'",
                  NULL, NULL, 0, &solver));
  int first[3];
  int count[3];
  EXPECT_OK(kiln_nodes(solver, first, count));
  EXPECT(first[0] + first[1] + first[2] == 0 && count[0] == nx && count[1] == ny && count[2] == nz);
  EXPECT_OK(kiln_get_field(solver, "b", values, size));
  for (int n = 0; n < size; ++n) EXPECT(fabs(values[n] - n) < 1e-9);
  EXPECT_OK(kiln_set_field(solver, "a", values, size));
  EXPECT_OK(kiln_solve(solver));
  EXPECT_OK(kiln_get_field(solver, "a", values, size));
  for (int n = 0; n < size; ++n) EXPECT(fabs(values[n] - 2 * n) < 1e-3);
  kiln_destroy(solver);
}

static void a_steady_state_stays_in_its_buffer(void) {
  const char* text = "grid.cells = [8]\nfields.u = { diffusion = 1, boundary.all.value = '3*x' }";
  enum { margin = 64, mark = 0x5a };
  size_t bytes = 0;
  EXPECT_OK(kiln_plan(text, NULL, &bytes));
  char* block = malloc(bytes + 2 * margin);
  memset(block, mark, bytes + 2 * margin);
  kiln_solver* solver = NULL;
  EXPECT_FAILURE(kiln_create(text, NULL, block, 16, &solver), KILN_OUT_OF_MEMORY, "buffer");
  EXPECT_FAILURE(kiln_create(text, NULL, block + 1, bytes, &solver), KILN_BAD_INPUT, "align");
  EXPECT_FAILURE(kiln_create(text, NULL, NULL, bytes, &solver), KILN_BAD_INPUT, "'buffer' is NULL");
  EXPECT_OK(kiln_create(text, NULL, block + margin, bytes, &solver));
  EXPECT_FAILURE(kiln_step(solver, 1), KILN_BAD_INPUT, "steady");
  EXPECT_OK(kiln_solve(solver));
  double u[9];
  EXPECT_OK(kiln_get_field(solver, "u", u, 9));
  EXPECT(fabs(u[4] - 1.5) < 1e-8 && kiln_message()[0] == 0);
  size_t written = 0;
  for (size_t n = 0; n < bytes; ++n) written += block[margin + n] != mark;
  EXPECT(written >= sizeof u);
  for (int n = 0; n < margin; ++n) EXPECT(block[n] == mark && block[margin + bytes + n] == mark);
  kiln_destroy(solver);
  free(block);
}

static void files_are_found_from_the_working_directory(void) {
  static double loaded[800];
  static double mapped[800];
  kiln_solver* solver = NULL;
  EXPECT_OK(
      kiln_create("grid.cells = [39, 19]\nmaps.m.file = 'configs/data/ground.npy'\ntime.end = 1\n"
                  "fields.a.initial.file = 'configs/data/ground.npy'\nfields.b.initial = 'm'",
                  NULL, NULL, 0, &solver));
  EXPECT_OK(kiln_get_field(solver, "a", loaded, 800));
  EXPECT_OK(kiln_get_field(solver, "b", mapped, 800));
  double sum = 0;
  for (int n = 0; n < 800; ++n) {
    EXPECT(fabs(loaded[n] - mapped[n]) < 1e-6);
    sum += loaded[n];
  }
  EXPECT(sum > 0);
  kiln_destroy(solver);
}

static void bad_problems_are_refused(void) {
  size_t bytes = 1;
  EXPECT_FAILURE(kiln_plan("grid.cells = [8]\nfields.u.difusion = 1", NULL, &bytes), KILN_BAD_INPUT,
                 "problem:2");
  EXPECT(bytes == 0 && strstr(kiln_message(), "'diffusion'") != NULL);
  EXPECT_FAILURE(kiln_plan("[grid", NULL, &bytes), KILN_BAD_INPUT, "problem:1");
  EXPECT_FAILURE(kiln_plan("flow.viscosity = 1", NULL, &bytes), KILN_BAD_INPUT, "fields on a grid only");
  EXPECT_FAILURE(kiln_plan("grid.cells = [64]\nfields.u.source = '-u'\nsolver.memory = 8", NULL, &bytes),
                 KILN_OUT_OF_MEMORY, "budget");
  EXPECT_FAILURE(kiln_plan("checkpoint.file = 'c.h5'", NULL, &bytes), KILN_BAD_INPUT,
                 "only the kiln command");
  EXPECT_FAILURE(kiln_plan(NULL, NULL, &bytes), KILN_BAD_INPUT, "'toml' is NULL");
  EXPECT_FAILURE(kiln_plan(rod, NULL, NULL), KILN_BAD_INPUT, "'bytes' is NULL");
  const int communicator = 0;
  EXPECT_FAILURE(kiln_plan(rod, &communicator, &bytes), KILN_BAD_INPUT, "a communicator was given");
  kiln_solver* solver = (kiln_solver*)&bytes;
  EXPECT_FAILURE(kiln_create("", NULL, NULL, 0, &solver), KILN_BAD_INPUT, "is missing");
  EXPECT_FAILURE(kiln_solve(solver), KILN_BAD_INPUT, "'solver' is NULL");
  EXPECT(isnan(kiln_time(solver)));
  kiln_destroy(solver);
}

static void bad_calls_leave_the_solver_usable(void) {
  kiln_solver* solver = NULL;
  EXPECT_OK(kiln_create(rod, NULL, NULL, 0, &solver));
  double u[9] = {0, NAN};
  EXPECT_FAILURE(kiln_set_field(solver, "u", u, 9), KILN_BAD_INPUT, "finite");
  EXPECT_FAILURE(kiln_set_field(solver, "v", u, 9), KILN_BAD_INPUT, "no field 'v'");
  EXPECT_FAILURE(kiln_get_field(solver, "u", u, 8), KILN_BAD_INPUT, "has 8 values, but 'u' has 9");
  EXPECT_FAILURE(kiln_get_field(solver, "u", NULL, 9), KILN_BAD_INPUT, "'values' is NULL");
  EXPECT_FAILURE(kiln_get_field(solver, NULL, u, 9), KILN_BAD_INPUT, "'name' is NULL");
  // u = 1/(1 - t)
  EXPECT_OK(kiln_advance_to(solver, 0.5));
  EXPECT_OK(kiln_get_field(solver, "u", u, 9));
  EXPECT(fabs(u[1] - 2) < 1e-3);
  EXPECT_FAILURE(kiln_solve(solver), KILN_NOT_CONVERGED, "'u'");
  EXPECT(fabs(kiln_time(solver) - 1) < 1e-3);
  kiln_destroy(solver);
}

int main(void) {
  bad_problems_are_refused();
  values_run_along_x_first();
  a_steady_state_stays_in_its_buffer();
  files_are_found_from_the_working_directory();
  bad_calls_leave_the_solver_usable();
  return EXIT_SUCCESS;
}
