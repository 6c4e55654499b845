// Kiln for C, and through kiln.f90 for Fortran: link Kiln::c. docs/embedding.md is the guide.
// With a communicator, all its ranks make every call together, but for those marked "local".
#pragma once

// NOLINTBEGIN(modernize-*, readability-identifier-naming): this is C
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/// What each function of type int returns. They are the exit codes of the kiln command.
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

/// Local. This rank's nodes along x, y and z: the first, from 0, and their number, 1 along a missing axis.
int kiln_nodes(const kiln_solver* solver, int first[3], int count[3]);
/// Local. Copies a field to host memory, x running fastest. `size` must be the number of this rank's nodes.
int kiln_get_field(kiln_solver* solver, const char* name, double* values, size_t size);
/// Replaces a field, value walls apart. The time steps then start afresh.
int kiln_set_field(kiln_solver* solver, const char* name, const double* values, size_t size);

/// Local. Why this thread's last call that returns a code failed; after success a note, or empty.
const char* kiln_message(void);

#ifdef __cplusplus
}
#endif
// NOLINTEND(modernize-*, readability-identifier-naming)
