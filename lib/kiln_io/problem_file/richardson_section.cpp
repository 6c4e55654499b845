// [solver.richardson]

#include "kiln_io/failure.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

void read_relaxation(const Entry& table, const Reader& reader, Relaxation& relaxation) {
  table.allow({"damping", "alpha", "iterations"});
  if (const Entry* length = table.either("damping", "iterations")) {
    if (length->name == "iterations") {
      relaxation.iterations = reader.integer(*length, 0, 5000);
    } else {
      relaxation.damping = reader.positive(*length);
      if (relaxation.damping >= 1) length->fail("must be below 1, not " + show(relaxation.damping));
    }
  }
  if (const Entry* alpha = table.find("alpha")) {
    relaxation.alpha = reader.number(*alpha);
    if (abs(relaxation.alpha) >= 1) alpha->fail("must lie between -1 and 1, not " + show(relaxation.alpha));
  }
}

}  // namespace

RichardsonOptions read_richardson(const Entry& table, const Reader& reader) {
  table.allow({"grids", "first", "stage_factor", "fine", "coarse", "gauss_seidel", "cycles"});
  RichardsonOptions options;
  if (const Entry* grids = table.find("grids")) options.grids = reader.integer(*grids, 1, 2);
  if (const Entry* first = table.find("first")) {
    options.first = static_cast<RichardsonOptions::First>(first->choice({"rkr", "cycle", "rkc"}));
  }
  if (const Entry* factor = table.find("stage_factor"))
    options.stage_factor = reader.integer(*factor, 1, 100);
  if (const Entry* fine = table.find("fine")) read_relaxation(*fine, reader, options.fine);
  if (const Entry* coarse = table.find("coarse")) read_relaxation(*coarse, reader, options.coarse);
  if (const Entry* gauss_seidel = table.find("gauss_seidel")) {
    if (gauss_seidel->kind != Entry::Kind::boolean) gauss_seidel->fail_expecting("true or false");
    options.gauss_seidel = gauss_seidel->number != 0;
  }
  if (const Entry* cycles = table.find("cycles")) options.cycles = reader.integer(*cycles, 0, 1000);
  return options;
}

}  // namespace kiln::detail::io
