// Feeds bytes to one of Kiln's parsers. Each must give a sound result or refuse in its own words: a crash or
// any other exception is a finding. The input's start picks the parser:
//   "\x93"      a .npy file
//   "formula "  a formula
//   "csv"       a digit that picks the options, and a table
//   else        a problem file, and after each "\n--set " a setting

#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <stdexcept>

#include "kiln_io/arrays/npy.hpp"
#include "kiln_io/formula/derivative.hpp"
#include "kiln_io/problem_file/entry.hpp"
#include "kiln_io/problem_file/problem_file.hpp"
#include "kiln_io/problem_file/reader.hpp"
#include "kiln_io/readers/csv.hpp"
#include "kiln_io/readers/text.hpp"

namespace kiln::detail::test {
namespace {

namespace fs = std::filesystem;

void require(bool holds, const char* claim) {
  if (!holds) throw std::logic_error(std::string("it is not true that ") + claim);
}

// A folder with the files that a problem may name: k.csv and m.npy.
class Scratch {
 public:
  Scratch() {
    fs::create_directory(folder_);
    write("k.csv", "T,k,c\n0,1,4\n1,3,5\n2,2,7\n");
    io::write_npy(path("m.npy"), {3, 2}, [](Index first, Index count, double* values) {
      for (Index i = 0; i < count; ++i) values[i] = static_cast<double>(first + i);
    });
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { fs::remove_all(folder_); }

  std::string path(const std::string& name) const { return (folder_ / name).string(); }
  std::string write(const std::string& name, std::string_view bytes) const {
    fs::remove(path(name));  // truncating a file makes some file systems flush it
    io::File file(path(name), io::File::Mode::write);
    file.write(bytes.data(), bytes.size());
    file.close();
    return path(name);
  }

 private:
  fs::path folder_ = fs::temp_directory_path() / ("kiln-fuzz-" + std::to_string(getpid()));
};

const Scratch& scratch() {
  static const Scratch only;
  return only;
}

void try_npy(std::string_view bytes) {
  io::NpyReader reader(scratch().write("input.npy", bytes));
  const std::vector<double> whole = reader.values();
  io::Indices count = {1, 1, 1};
  io::Indices steps = {};
  for (std::size_t axis = 0; axis < std::min<std::size_t>(3, reader.shape().size()); ++axis) {
    count[axis] = reader.shape()[axis];
    steps[axis] = reader.strides()[axis];
  }
  std::vector<double> box(whole.size());
  reader.read({}, count, box.data(), steps);
  require(box == whole, "a box of the whole array is that array");
}

void try_formula(std::string_view text) {
  formula::Graph graph;
  formula::Data data;
  using formula::Table;
  data.tables = {std::make_shared<Table>(Table("k", {0, 1, 3}, {1, 2, 0}, Table::Interpolation::cubic, {}))};
  graph.set_data(data);
  formula::Scope scope(graph);
  scope.add_field("u");
  scope.add_table(0);
  scope.resolve();
  const formula::Id id = scope.parse(std::string(text)).id;
  formula::HostFunction(graph, id)({1, 2, 3, 0});
  formula::HostFunction(graph, differentiate(graph, id, 0))({1, 2, 3, 0});
}

void try_csv(std::string_view bytes) {
  if (bytes.empty()) return;
  const io::CsvOptions options[] = {{}, {{{"T"}, {"k"}}}, {{{"", 1}, {"", 3}}}, {{{"", 2}, {"k"}}, ','}};
  const io::Measurements rows = io::parse_csv(io::decode_text(bytes.substr(1)), "k.csv",
                                              options[static_cast<unsigned char>(bytes[0]) % 4]);
  const std::vector<double>& x = rows.arguments;
  require(x.size() >= 2 && x.size() == rows.values.size(), "a table has two whole rows");
  require(std::adjacent_find(x.begin(), x.end(), std::greater_equal<>()) == x.end(), "arguments increase");
  const formula::Table table("k", x, rows.values, formula::Table::Interpolation::cubic, {});
  for (std::size_t i = 0; i < x.size(); ++i) {
    require(table(x[i]) == rows.values[i], "a table passes through its rows");
  }
  table.turning_points();
}

bool names_other_folder(const io::Entry& entry) {
  return (entry.name == "file" && entry.text.find('/') != std::string::npos) ||
         std::any_of(entry.items.begin(), entry.items.end(), names_other_folder);
}

void try_problem(std::string_view bytes) {
  constexpr std::string_view option = "\n--set ";
  std::vector<std::string> settings;
  for (std::size_t at = 0; (at = bytes.rfind(option)) != std::string_view::npos;
       bytes = bytes.substr(0, at)) {
    settings.emplace(settings.begin(), bytes.substr(at + option.size()));
  }
  const std::string path = scratch().path("p.toml");
  const io::Entry document = io::parse_document(io::decode_text(bytes), path, settings);
  if (names_other_folder(document)) return;
  const io::ProblemFile file = io::read_problem(document, path);
  for (const formula::Region& region : {formula::Region{}, formula::Region{{-0.1, 0.6, 0}, {0.1, 0.7, 0}}}) {
    std::vector<double> packed(file.bytecode.data.offsets(region).back());
    file.bytecode.data.load(region, packed.data());
  }
}

void try_input(std::string_view bytes) {
  try {
    if (bytes.substr(0, 1) == "\x93") {
      try_npy(bytes);
    } else if (bytes.substr(0, 8) == "formula ") {
      try_formula(bytes.substr(8));
    } else if (bytes.substr(0, 3) == "csv") {
      try_csv(bytes.substr(3));
    } else {
      try_problem(bytes);
    }
  } catch (const io::Failure& failure) {
    require(failure.outcome() == io::Outcome::bad_input || failure.outcome() == io::Outcome::out_of_memory,
            "a refusal blames the input");
  } catch (const formula::FormulaError&) {
    require(bytes.substr(0, 8) == "formula " || bytes.substr(0, 3) == "csv", "a refusal has a place");
  }
}

}  // namespace
}  // namespace kiln::detail::test

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  kiln::detail::test::try_input({reinterpret_cast<const char*>(data), size});
  return 0;
}
