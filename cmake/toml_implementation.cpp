// toml++, compiled once and linked in: the packaged command then needs no shared toml++, and the files that
// read TOML do not each compile its parser.
#define TOML_IMPLEMENTATION
#include <toml++/toml.h>
