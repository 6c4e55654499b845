#include <algorithm>
#include <numeric>
#include <optional>

#include "kiln_io/problem_file/sections.hpp"
#include "kiln_io/readers/csv.hpp"
#include "kiln_io/readers/csv_rows.hpp"
#include "kiln_io/readers/text.hpp"

namespace kiln::detail::io {
namespace {

using formula::Table;

constexpr std::size_t longest_heading = 256;

CsvOptions::Column read_column(const Entry& entry) {
  if (entry.kind == Entry::Kind::text && !entry.text.empty() && entry.text.size() <= longest_heading)
    return {entry.text, 0};
  const bool whole = entry.kind == Entry::Kind::number && entry.number == std::floor(entry.number);
  if (!whole || entry.number < 1 || entry.number > CsvRows::max_columns) {
    entry.fail("expected a heading, or the number of a column, counted from 1");
  }
  return {"", static_cast<int>(entry.number)};
}

CsvOptions read_csv_options(const Entry& table) {
  CsvOptions options;
  if (const Entry* columns = table.find("columns")) {
    if (columns->list(R"(["T", "k"] or [1, 2])").size() != 2) {
      columns->fail("needs two entries: the argument and the value");
    }
    for (const Entry& column : columns->items) options.columns.push_back(read_column(column));
  }
  if (const Entry* mark = table.find("decimal")) options.decimal_mark = ".,"[mark->choice({".", ","})];
  return options;
}

Table read_table(const Entry& document, const Entry& table, std::vector<std::string>* warnings) {
  table.allow({"file", "columns", "decimal", "interpolation", "outside"});
  auto interpolation = Table::Interpolation::linear;
  auto outside = Table::Outside::error;
  table.read_choice("interpolation", interpolation, {"linear", "cubic"});
  table.read_choice("outside", outside, {"error", "constant", "linear"});
  const CsvOptions options = read_csv_options(table);
  const Entry& name = table.require("file");
  const std::string path = name.file_beside(document.text);
  try {
    const Measurements rows = parse_csv(read_text(path), path, options);
    if (warnings != nullptr) warnings->insert(warnings->end(), rows.warnings.begin(), rows.warnings.end());
    return {table.name, rows.arguments, rows.values, interpolation, outside};
  } catch (const Failure& failure) {
    name.fail(failure.what());
  } catch (const formula::FormulaError& error) {
    name.fail(path + ": " + error.what());
  }
}

const std::vector<Entry>& declared(const Entry& document, const char* kind) {
  const std::vector<Entry>& members = document.members_of(kind);
  if (members.size() > formula::Data::most) {
    members.back().fail("a problem has at most " + std::to_string(formula::Data::most) + " " + kind);
  }
  for (const Entry& member : members) {
    if (member.kind != Entry::Kind::table)
      member.fail_expecting("a table such as [" + std::string(kind) + ".k], with a 'file'");
  }
  return members;
}

// A Job may give [grid] further keys, which are its own to judge.
std::optional<Domain> box_of(const Entry& document, const Reader& reader) {
  if (document.find("grid") == nullptr || document.find("mesh") != nullptr) return {};
  Entry grid = document.require("grid");
  const auto is_foreign = [](const Entry& key) {
    return key.name != "cells" && key.name != "lower" && key.name != "upper" && key.name != "periodic" &&
           key.name != "nodes";
  };
  grid.items.erase(std::remove_if(grid.items.begin(), grid.items.end(), is_foreign), grid.items.end());
  return read_grid(grid, reader);
}

bool mentions_random(const Entry& entry) {
  if (entry.kind == Entry::Kind::text) return entry.text.find("random") != std::string::npos;
  return std::any_of(entry.items.begin(), entry.items.end(), mentions_random);
}

void add_grid(const Entry& document, const Domain& box, formula::Data& data) {
  std::vector<Axis> axes;
  for (int a = 0; a < box.dim(); ++a) {
    const Axis& axis = axes.emplace_back(box.axis(a));
    if (axis.nodes.empty()) continue;
    std::vector<double> numbers(axis.nodes.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    data.node_tables[a] = static_cast<int>(data.tables.size());
    data.tables.push_back(std::make_shared<Table>("random", axis.nodes, numbers, Table::Interpolation::linear,
                                                  Table::Outside::constant));
  }
  Centring centring = Centring::nodes;
  document.require("grid").read_choice("centring", centring, {"nodes", "cells"});
  data.grid = std::make_shared<Domain>(axes, Geometry::cartesian, centring);
}

}  // namespace

formula::Data read_data(const Entry& document, const std::vector<Entry>& fields,
                        std::vector<std::string>* warnings, Tuning* tuning) {
  formula::Data data;
  for (const Entry& table : declared(document, "tables")) {
    data.tables.push_back(std::make_shared<Table>(read_table(document, table, warnings)));
  }
  const std::vector<Entry>& maps = declared(document, "maps");
  const bool is_random = mentions_random(document);
  if (maps.empty() && !is_random) return data;

  // A map needs the grid, which needs parameters, and others of those may use the map. So the grid is first
  // read in a draft, where the maps have only their names. The same goes for random numbers.
  const Domain nowhere({Axis{}}, Geometry::cartesian);
  for (const Entry& map : maps)
    data.maps.push_back(std::make_shared<formula::Map>(formula::Map{map.name, nowhere, {}}));
  data.grid = std::make_shared<Domain>(nowhere);
  formula::Graph graph;
  const Reader draft(document, fields, graph, data, tuning);
  const std::optional<Domain> grid = box_of(document, draft);
  for (std::size_t i = 0; i < maps.size(); ++i) {
    data.maps[i] =
        std::make_shared<formula::Map>(read_map(document, maps[i], draft, grid ? &*grid : nullptr));
  }
  data.grid = nullptr;
  if (is_random && grid) add_grid(document, *grid, data);
  return data;
}

std::string advice_on_tables(const formula::Data& data) {
  std::string ranges;
  for (const auto& table : data.tables) {
    if (table && table->is_bounded()) ranges += (ranges.empty() ? "" : ", ") + table->describe();
  }
  if (ranges.empty()) return "";
  return "; " + ranges + ": if 'initial' or the solution leaves a table, " + formula::outside_advice;
}

}  // namespace kiln::detail::io
