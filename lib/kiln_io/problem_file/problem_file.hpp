#pragma once

#include <array>
#include <string>
#include <vector>

#include "kiln/grid/detail/domain.hpp"
#include "kiln/options.hpp"
#include "kiln_io/formula/bytecode.hpp"
#include "kiln_io/problem_file/entry.hpp"
#include "kiln_io/problem_file/logic.hpp"
#include "kiln_io/problem_file/overwriting.hpp"
#include "kiln_io/writers/snapshots.hpp"

namespace kiln::detail::io {

/// A field whose initial values come from a .npy or .npz file.
struct InitialFile {
  int field = 0;
  std::string path;
  std::string place;     ///< where the problem file names it
  std::string key = {};  ///< of the array in a .npz file
};

/// The [checkpoint] table.
struct CheckpointPolicy {
  std::string file;      ///< empty if there is no such table
  std::string place;     ///< where the problem file names it
  double every = 0;      ///< in the problem's time; 0 for never
  double seconds = 600;  ///< of wall time
};

/// All that a problem file says, checked and compiled. docs/problem-files.md describes the format.
struct ProblemFile {
  ProblemFile(std::string name, Domain grid) : path(std::move(name)), domain(std::move(grid)) {}

  std::string path;
  Domain domain;
  Structure structure;
  formula::Bytecode bytecode;
  Logic logic;
  Options options;
  double end = 0;  ///< of the time span
  /// Doubts about the input, for the summary.
  std::vector<std::string> warnings;
  std::vector<InitialFile> initial_files;
  std::vector<std::array<double, 3>> probes;
  Snapshots snapshots;
  CheckpointPolicy checkpoint;
  /// To resume from; it comes from the command line.
  std::string resume;
  /// What a checkpoint must agree with; set only if there is one to write or read.
  std::string identity;
  /// The files that the command must not overwrite.
  std::vector<InputFile> inputs;
};

/// `path` is for messages and for finding the files that the document names. Throws Failure.
ProblemFile read_problem(const Entry& document, const std::string& path);
/// The same from text. `settings` are the key=value pairs of the command line.
ProblemFile parse_problem_file(const std::string& text, const std::string& path,
                               const std::vector<std::string>& settings = {});
/// As `read_problem`, but every parameter that is a plain number can change later, unless set-up needs it as
/// a constant.
ProblemFile read_tunable_problem(const Entry& document, const std::string& path);

/// The section that makes a document a Job's, such as [flow]; null if it has fields on a grid.
const Entry* job_section(const Entry& document);

/// What to add to the message of a failed solve, if leaving a table may be the cause; else empty.
std::string advice_on_tables(const formula::Data& data);

/// Those of Side, in its order.
std::vector<std::string> side_names();
/// The keys of a Job's `boundary` table: the first 2 `dim` names of Side, and then "all".
std::vector<std::string> boundary_keys(int dim);

/// The names and the labels of a field's walls, surface, patches and fixed regions.
std::vector<std::pair<std::string, int>> boundaries_of(const ProblemFile& file, int field);

}  // namespace kiln::detail::io
