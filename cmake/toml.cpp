// The one translation unit that holds the compiled part of toml++; see KilnToml.cmake.
#define TOML_IMPLEMENTATION
#include <toml++/toml.h>
