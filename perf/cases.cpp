#include "cases.hpp"

#include <fstream>
#include <sstream>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/operator.hpp"

namespace kiln::perf {

using namespace kiln::detail;

io::ProblemFile read_case(const std::string& name, int dim, std::int64_t cells, Settings settings) {
  const std::string path = KILN_SOURCE_DIR "/perf/" + name + ".toml";
  std::ostringstream text;
  if (!(text << std::ifstream(path).rdbuf())) io::refuse(path, "cannot be read");
  std::string counts;
  for (int axis = 0; axis < dim; ++axis) counts += std::to_string(cells) + ",";
  settings.push_back("grid.cells=[" + counts + "]");
  return io::parse_problem_file(text.str(), path, settings);
}

std::unique_ptr<Operator> operator_of(const io::ProblemFile& file) {
  return formula::discretise(file.bytecode, file.structure);
}

Engine solve(std::unique_ptr<Operator> problem, const io::ProblemFile& file) {
  Engine engine(std::move(problem), file.domain, file.options);
  const Status status = file.options.steady ? engine.solve_steady() : engine.advance_to(file.end);
  if (!status) throw Error(status);
  return engine;
}

}  // namespace kiln::perf
