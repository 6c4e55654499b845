#pragma once

#include "kiln/elements/detail/mesh_levels.hpp"
#include "kiln/elements/detail/readings.hpp"
#include "kiln_io/formula/element_form.hpp"
#include "kiln_io/problem_file/entry.hpp"
#include "kiln_io/writers/snapshots.hpp"

namespace kiln::detail::io {

/// All that a problem file with a [mesh] or an [energy] says. docs/elements.md describes the format.
struct ElementFile {
  std::string field;
  std::optional<elements::MeshPlan> mesh_plan;
  formula::ElementProgram program;
  std::optional<formula::HostFunction> exact;
  std::size_t memory = 0;
  std::vector<elements::Spot> probes;
  Snapshots snapshots;
  std::vector<std::string> warnings;
};

/// Throws Failure.
ElementFile read_element_file(const Entry& document);

}  // namespace kiln::detail::io
