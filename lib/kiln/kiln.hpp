#pragma once
// All of Kiln's public interface.

#include "kiln/element_solver.hpp"
#include "kiln/flow_solver.hpp"
#include "kiln/fourier/analysis.hpp"
#include "kiln/linear_solver.hpp"
#include "kiln/solver.hpp"
