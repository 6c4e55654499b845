#pragma once
// All of Kiln's public interface.

#include "kiln/fourier/analysis.hpp"
#include "kiln/linear_solver.hpp"
#include "kiln/solver.hpp"
