// The C interface: parameters that change, and the numbers that are read off a solution.

#include <math.h>

#include "expect.h"

static kiln_solver* create(const char* problem) {
  kiln_solver* solver = NULL;
  EXPECT_OK(kiln_create(problem, NULL, NULL, 0, &solver));
  return solver;
}

static double quantity(kiln_solver* solver, const char* name) {
  double value = 0;
  EXPECT_OK(kiln_quantity(solver, name, &value));
  return value;
}

// A wall at 1, and one that loses h u: the flow is h k / (h + k).
static void a_sweep_reuses_one_solver(void) {
  kiln_solver* solver = create(
      "parameters = { h = 0, k = 1 }\ngrid.cells = [24, 20]\nquantities.far = 'at(u, 1, 0.5)'\n"
      "records.flux.value = '-k*u_x'\n"
      "fields.u = { diffusion = 'k', boundary = { x_lower.value = 1, x_upper.flux = '-h*u' } }");
  const double values[] = {1e-3, 1, 1e5, 0};
  for (int n = 0; n < 12; ++n) {
    const double h = values[n % 4];
    const double k = values[n / 4];
    const double point[] = {0.5, 0.2};
    double flow = 0;
    double flux = 0;
    EXPECT_OK(kiln_set_parameter(solver, "h", h));
    EXPECT_OK(kiln_set_parameter(solver, "k", k));
    EXPECT_OK(kiln_solve(solver));
    EXPECT_OK(kiln_inflow(solver, "u", "x_lower", &flow));
    EXPECT_OK(kiln_probe(solver, "flux", point, &flux));
    EXPECT(fabs(quantity(solver, "far") - k / (h + k)) < 1e-6);
    EXPECT(fabs(flow - h * k / (h + k)) < 1e-6 * k && fabs(flux - flow) < 1e-6 * k);
  }
  kiln_destroy(solver);
}

// Each run must equal that of a problem that was written with its values.
static void a_changed_problem_is_a_written_one(void) {
  static const char form[] =
      "parameters = { start = %g, m = %g, K = %g, width = %g, at = %g }\ngrid.cells = [32]\ntime.end = 1\n"
      "quantities.q = 'mean(u)'\n[fields.u]\ninitial = 'start*(1 + x)'\ndiffusion = 'u^m'\n"
      "source = '-u/(K + u) + (mod(t, 0.25) < width)/width/4 + 1e3*exp(-((t - at)/1e-3)^2)'";
  const char* names[] = {"start", "m", "K", "width", "at"};
  const double sets[][5] = {{1, 2, 1, 0.1, 0.5}, {0.1, 0.5, 1e-3, 1e-5, 0.9}, {2, 0, 5, 0.2, 7}};
  char text[sizeof form + 100];
  kiln_solver* reused = NULL;
  for (int n = 0; n < 3; ++n) {
    const double* set = sets[n];
    snprintf(text, sizeof text, form, set[0], set[1], set[2], set[3], set[4]);
    kiln_solver* fresh = create(text);
    if (n == 0) reused = create(text);
    EXPECT_OK(kiln_reset(reused));
    for (int k = 0; k < 5; ++k) EXPECT_OK(kiln_set_parameter(reused, names[k], set[k]));
    EXPECT_OK(kiln_solve(fresh));
    EXPECT_OK(kiln_solve(reused));
    EXPECT(fabs(quantity(reused, "q") - quantity(fresh, "q")) < 1e-4);
    // What came in, less at most 1 that was consumed.
    const double most = 1.5 * set[0] + 1 + (set[4] < 1 ? sqrt(acos(-1)) : 0);
    EXPECT(quantity(reused, "q") < most && quantity(reused, "q") > most - 1);
    kiln_destroy(fresh);
  }
  kiln_destroy(reused);
}

static void events_fire_and_a_stop_can_be_passed(void) {
  kiln_solver* solver = create(
      "parameters.rate = 1\ngrid.cells = [4]\nfields.u.source = 'rate'\nquantities.q = 'mean(u)'\n"
      "time = { end = 3, stop = 'q > 3' }\nevents = [{ when = 'q > 1', set.rate = 2 }]");
  for (int run = 0; run < 2; ++run) {
    EXPECT_OK(kiln_solve(solver));
    EXPECT(kiln_stopped(solver) && fabs(kiln_time(solver) - 2) < 1e-6);
    EXPECT_OK(kiln_solve(solver));
    EXPECT(!kiln_stopped(solver) && fabs(quantity(solver, "q") - 5) < 1e-6);
    EXPECT_OK(kiln_reset(solver));
  }
  kiln_destroy(solver);
}

static void what_set_up_has_fixed_is_refused(void) {
  kiln_solver* solver = create(
      "parameters = { n = 8, edge = 0.3, k = 2, twice = '2*k' }\ngrid.cells = ['n']\nrecords.r.value = 'u'\n"
      "fields.u = { diffusion = 'if(x < edge, twice, 1)', boundary.all.value = 'x' }");
  const double outside = 2;
  double value = 0;
  EXPECT_FAILURE(kiln_set_parameter(solver, "n", 9), KILN_BAD_INPUT, "grid.cells");
  EXPECT_FAILURE(kiln_set_parameter(solver, "edge", 0.5), KILN_BAD_INPUT, "interface");
  EXPECT_FAILURE(kiln_set_parameter(solver, "twice", 1), KILN_BAD_INPUT, "a formula");
  EXPECT_FAILURE(kiln_set_parameter(solver, "none", 1), KILN_BAD_INPUT, "no parameter 'none'");
  EXPECT_FAILURE(kiln_set_parameter(solver, "k", NAN), KILN_BAD_INPUT, "finite");
  EXPECT_FAILURE(kiln_set_parameter(solver, NULL, 1), KILN_BAD_INPUT, "'name' is NULL");
  EXPECT_FAILURE(kiln_quantity(solver, "q", &value), KILN_BAD_INPUT, "no quantity 'q'");
  EXPECT_FAILURE(kiln_probe(solver, "u", &outside, &value), KILN_BAD_INPUT, "outside");
  EXPECT_FAILURE(kiln_inflow(solver, "u", "y_lower", &value), KILN_BAD_INPUT, "'y_lower'");
  EXPECT_FAILURE(kiln_inflow(solver, "r", "x_lower", &value), KILN_BAD_INPUT, "is a record");
  EXPECT_OK(kiln_set_parameter(solver, "k", 0.25));
  EXPECT_OK(kiln_solve(solver));
  EXPECT_OK(kiln_inflow(solver, "u", "x_upper", &value));
  EXPECT(fabs(value - 1 / 1.3) < 1e-7);
  kiln_destroy(solver);
}

static void a_term_that_a_parameter_switches_off_is_not_refused(void) {
  kiln_solver* solver = create(
      "parameters.v = 0\ngrid.cells = [8]\ntime = { end = 1, scheme = 'rkc' }\n"
      "fields.u = { diffusion = 1, drift = ['v'], source = 'v*log(u - 1)' }");
  EXPECT_OK(kiln_solve(solver));
  EXPECT_FAILURE(kiln_set_parameter(solver, "v", 1), KILN_BAD_INPUT, "as a constant");
  kiln_destroy(solver);
}

int main(void) {
  a_sweep_reuses_one_solver();
  a_changed_problem_is_a_written_one();
  events_fire_and_a_stop_can_be_passed();
  what_set_up_has_fixed_is_refused();
  a_term_that_a_parameter_switches_off_is_not_refused();
  return EXIT_SUCCESS;
}
