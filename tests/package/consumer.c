// A user's C program: the steady temperature of a rod, which is linear between its ends.
#include <kiln/kiln.h>
#include <math.h>
#include <stdio.h>

int main(void) {
  const char* problem = "grid.cells = [4]\nfields.u = { diffusion = 1, boundary.all = { value = '8*x' } }";
  kiln_solver* solver = NULL;
  double u[5] = {0};
  const int failed = kiln_create(problem, NULL, NULL, 0, &solver) != KILN_OK ||
                     kiln_solve(solver) != KILN_OK || kiln_get_field(solver, "u", u, 5) != KILN_OK;
  printf("u = %g in the middle %s\n", u[2], kiln_message());
  kiln_destroy(solver);
  return !failed && fabs(u[2] - 4) < 1e-8 ? 0 : 1;
}
