#define KILN_COMPILED_HERE
#include "support/problems.hpp"
