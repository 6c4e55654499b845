// kiln-papers [NAME]: recomputes the tables of one paper, or of all, through the public library.
// Exits with 1 if a cell fails, and with 2 after a wrong argument.

#include <Kokkos_Core.hpp>
#include <cstdio>
#include <exception>

#include "paper.hpp"

namespace kiln::papers {
namespace {

void print_usage(std::FILE* out) {
  std::fputs("usage: kiln-papers [NAME]\nRecomputes the tables of one paper, or of all:\n", out);
  for (const auto& [name, paper] : catalogue())
    std::fprintf(out, "  %-12s %s\n", name.c_str(), paper.citation);
}

bool recompute(const Paper& paper) {
  std::printf("%s\n", paper.citation);
  Tables tables(stdout);
  try {
    for (const auto& [place, section] : paper.sections) section(tables);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "kiln-papers: %s\n", error.what());
    return false;
  }
  return tables.conclude();
}

int run(int argc, char** argv) {
  const std::string wanted = argc > 1 ? argv[1] : "";
  if (wanted == "--help" || wanted == "-h") {
    print_usage(stdout);
    return 0;
  }
  if (argc > 2 || (argc == 2 && catalogue().count(wanted) == 0)) {
    if (argc == 2) std::fprintf(stderr, "kiln-papers: there is no paper '%s'\n", wanted.c_str());
    print_usage(stderr);
    return 2;
  }
  const Kokkos::ScopeGuard kokkos(argc, argv);
  bool passed = true;
  for (const auto& [name, paper] : catalogue()) {
    if (wanted.empty() || name == wanted) passed = recompute(paper) && passed;
  }
  return passed ? 0 : 1;
}

}  // namespace
}  // namespace kiln::papers

int main(int argc, char** argv) { return kiln::papers::run(argc, argv); }
