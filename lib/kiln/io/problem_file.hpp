#pragma once

#include <array>
#include <string>
#include <vector>

#include "kiln/formula/bytecode.hpp"
#include "kiln/grid/detail/domain.hpp"
#include "kiln/io/entry.hpp"
#include "kiln/io/snapshots.hpp"
#include "kiln/options.hpp"

namespace kiln::detail::io {

/// A field whose initial values come from a .npy file.
struct InitialFile {
  int field = 0;
  std::string path;
  std::string place;  ///< where the problem file names it
};

/// All that a problem file says, checked and compiled. docs/problem-files.md describes the format.
struct ProblemFile {
  ProblemFile(std::string name, Domain grid) : path(std::move(name)), domain(std::move(grid)) {}

  std::string path;
  Domain domain;
  Structure structure;
  formula::Bytecode bytecode;
  Options options;
  double end = 0;  ///< of the time span
  std::vector<InitialFile> initial_files;
  std::vector<std::array<double, 3>> probes;
  Snapshots snapshots;
};

/// `path` is for messages and for finding the files that the document names. Throws Failure.
ProblemFile read_problem(const Entry& document, const std::string& path);

/// The same from text. `settings` are the key=value pairs of the command line.
ProblemFile parse_problem_file(const std::string& text, const std::string& path,
                               const std::vector<std::string>& settings = {});

/// The number of nodes along each axis.
std::vector<Index> shape_of(const Domain& domain);

}  // namespace kiln::detail::io
