#pragma once
// The problems of all tests. Kernels take seconds to compile for each struct and dimension, so there are
// few structs, with many parameters, and each is compiled once, in problems.cpp.

#include "kiln/solver.hpp"
#include "support/problems/coupled.hpp"
#include "support/problems/manufactured.hpp"
#include "support/problems/material.hpp"
#include "support/problems/population.hpp"
#include "support/problems/reactor.hpp"
#include "support/problems/shaped.hpp"

#ifndef KILN_COMPILED_HERE
#define KILN_COMPILED_HERE extern
#endif

// NOLINTBEGIN(bugprone-macro-parentheses)
#define KILN_PROBLEM(Physics, dim) \
  KILN_COMPILED_HERE template std::unique_ptr<Operator> make_physics_operator<dim>(const kiln::test::Physics&)
// NOLINTEND(bugprone-macro-parentheses)

namespace kiln::detail {
KILN_PROBLEM(Material, 1);
KILN_PROBLEM(Material, 2);
KILN_PROBLEM(Material, 3);
KILN_PROBLEM(UniformMaterial, 2);
KILN_PROBLEM(Manufactured, 1);
KILN_PROBLEM(Manufactured, 2);
KILN_PROBLEM(Manufactured, 3);
KILN_PROBLEM(NonDivergence, 2);
KILN_PROBLEM(Coupled, 2);
KILN_PROBLEM(Coupled, 3);
KILN_PROBLEM(Reactor, 2);
KILN_PROBLEM(Pipe, 2);
KILN_COMPILED_HERE template std::unique_ptr<Operator> make_coupled_operator<1>(const kiln::test::Population&);
}  // namespace kiln::detail

#undef KILN_PROBLEM
