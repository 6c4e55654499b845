#pragma once
// For ranks.cpp and mpi_session.cpp, which alone are compiled with MPI's headers.

#ifndef KILN_MPI
#define KILN_MPI 0
#endif

#if KILN_MPI
#include <mpi.h>
#if __has_include(<mpi-ext.h>)
#include <mpi-ext.h>
#endif
#endif
