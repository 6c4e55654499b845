// Kiln for C, and through kiln.f90 for Fortran: link Kiln::c. docs/embedding.md is the guide.
// With a communicator, all its ranks make every call together, but for those marked "local".
#pragma once

// NOLINTBEGIN(modernize-*, readability-identifier-naming): this is C
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/// What each function of type int returns, but for kiln_stopped. They are the exit codes of the kiln command.
enum { KILN_OK, KILN_INTERNAL_ERROR, KILN_BAD_INPUT, KILN_NOT_CONVERGED, KILN_OUT_OF_MEMORY };

typedef struct kiln_solver kiln_solver;

/// The size of the buffer that the problem in `toml` asks for, on each rank. `communicator` points to the
/// Fortran handle of one (MPI_Comm_c2f), or is NULL for this process alone.
int kiln_plan(const char* toml, const int* communicator, size_t* bytes);
/// Sets up a solver in a buffer that is aligned to 8 bytes and outlives it; a smaller one than planned gets a
/// slower method. With NULL and 0, Kiln allocates. After a failure *solver is NULL.
int kiln_create(const char* toml, const int* communicator, void* buffer, size_t bytes, kiln_solver** solver);
/// NULL is allowed.
void kiln_destroy(kiln_solver* solver);

/// Finds the steady state or, if the problem has a [time] table, steps to its end.
int kiln_solve(kiln_solver* solver);
/// Takes one step, which ends at `limit` or before.
int kiln_step(kiln_solver* solver, double limit);
/// Steps until exactly this time.
int kiln_advance_to(kiln_solver* solver, double time);
/// Local. NaN for NULL.
double kiln_time(const kiln_solver* solver);

/// Local. 1 if the last of those three calls ended where `time.stop` became true, and else 0. A further call
/// goes on.
int kiln_stopped(const kiln_solver* solver);

/// Gives a new value to a parameter that is a plain number. The time steps then start afresh. Before the
/// first step or solve, `initial` follows it.
int kiln_set_parameter(kiln_solver* solver, const char* name, double value);
/// Goes back to the starting time and to `initial`. Parameters keep the values that were given to them, and
/// lose those of events.
int kiln_reset(kiln_solver* solver);

/// These three read the present solution. One of [quantities]:
int kiln_quantity(kiln_solver* solver, const char* name, double* value);
/// A field or a record at a point, which has a coordinate for each axis.
int kiln_probe(kiln_solver* solver, const char* name, const double* point, double* value);
/// What enters a field per time through a wall, a patch or a fixed region.
int kiln_inflow(kiln_solver* solver, const char* name, const char* wall, double* value);

/// Local. This rank's nodes along x, y and z: the first, from 0, and their number, 1 along a missing axis.
int kiln_nodes(const kiln_solver* solver, int first[3], int count[3]);
/// Copies a field or a record to host memory, x running fastest. `size` must be the number of this rank's
/// nodes. For a field it is local.
int kiln_get_field(kiln_solver* solver, const char* name, double* values, size_t size);
/// Replaces a field, value walls apart. The time steps then start afresh.
int kiln_set_field(kiln_solver* solver, const char* name, const double* values, size_t size);

/// Local. Why this thread's last call that returns a code failed; after success a note, or empty.
const char* kiln_message(void);

#ifdef __cplusplus
}
#endif
// NOLINTEND(modernize-*, readability-identifier-naming)
