#pragma once
// Keeps a run from writing over its own inputs, or writing one file twice.

#include <string>
#include <vector>

#include "kiln_io/problem_file/entry.hpp"
#include "kiln_io/writers/snapshots.hpp"

namespace kiln::detail::io {

struct ProblemFile;

struct InputFile {
  std::string path;
  std::string role;  ///< such as "the problem file"
};

/// Of a document that has been read without fault: its own file, and all that it names to be read.
std::vector<InputFile> inputs_of(const Entry& document);

/// Throws Failure if an output is an input or another output, under whatever name or link.
void require_no_overwriting(const std::vector<InputFile>& inputs, const Snapshots& snapshots);
/// The same, with the checkpoints too. A new checkpoint may replace the one that is resumed.
void require_no_overwriting(const ProblemFile& file, const Snapshots& snapshots);

}  // namespace kiln::detail::io
