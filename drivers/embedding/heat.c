// Kiln from C: du/dt = Laplace(u) on a 2 by 1 plate with cold walls, in the program's own buffer.
// The program sets u = sin(pi x / 2) sin(pi y), which then decays as exp(-5/4 pi^2 t).

#include <kiln/kiln.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { nx = 97, ny = 65 };
static const double pi = 3.141592653589793;

static const char problem[] =
    "grid = { cells = [96, 64], upper = [2, 1] }\n"
    "fields.u = { diffusion = 1, boundary.all = { value = 0 } }\n"
    "time.end = 0.1\n";

static void check(int code) {
  if (code == KILN_OK) return;
  fprintf(stderr, "%s\n", kiln_message());
  exit(code);
}

static double mode(int i, int j) { return sin(pi * i / (nx - 1)) * sin(pi * j / (ny - 1)); }

int main(void) {
  static double u[ny][nx];
  for (int j = 0; j < ny; ++j) {
    for (int i = 0; i < nx; ++i) u[j][i] = mode(i, j);
  }

  size_t bytes = 0;
  check(kiln_plan(problem, NULL, &bytes));
  void* buffer = malloc(bytes);
  kiln_solver* solver = NULL;
  check(kiln_create(problem, NULL, buffer, bytes, &solver));

  check(kiln_set_field(solver, "u", &u[0][0], nx * ny));
  while (kiln_time(solver) < 0.1) check(kiln_step(solver, 0.1));
  check(kiln_get_field(solver, "u", &u[0][0], nx * ny));

  kiln_destroy(solver);
  free(buffer);

  double error = 0;
  for (int j = 0; j < ny; ++j) {
    for (int i = 0; i < nx; ++i) error = fmax(error, fabs(u[j][i] - exp(-0.125 * pi * pi) * mode(i, j)));
  }
  printf("%zu bytes, error %.1e\n", bytes, error);
  return error < 1e-4 ? EXIT_SUCCESS : EXIT_FAILURE;
}
