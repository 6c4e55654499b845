#include <filesystem>
#include <numeric>

#include "kiln_io/arrays/npy.hpp"
#include "kiln_io/problem_file/entry.hpp"
#include "kiln_io/problem_file/reader.hpp"
#include "sample.hpp"
#include "scratch.hpp"
#include "support/catch.hpp"

namespace kiln::detail::test {
namespace {

using formula::Table;

// As a job reads its formulas.
struct Formulas {
  explicit Formulas(const std::string& text)
      : document(io::parse_document(text, "p.toml", {})), reader(document, {}, graph) {}

  formula::HostFunction function(int dim, const formula::Region& region = {}) const {
    return {graph, reader.expression(document.require("f"), io::Allowed::position_and_time, dim), region};
  }

  io::Entry document;
  formula::Graph graph;
  io::Reader reader;
};

TEST_CASE("a cubic table keeps the shape of its rows, and its derivatives are those of its values") {
  const std::vector<double> x = {0, 1, 1.5, 4, 4.25, 9};
  const std::vector<double> y = {0, 0, 8, 9, 2, 1};
  const Table table("k", x, y, Table::Interpolation::cubic, Table::Outside::linear);
  for (std::size_t row = 0; row + 1 < x.size(); ++row) {
    CHECK(table(x[row]) == y[row]);
    CHECK(std::abs(table(x[row] - 1e-10, 1) - table(x[row] + 1e-10, 1)) < 1e-6);
    for (int part = 1; part < 16; ++part) {
      const double at = x[row] + (x[row + 1] - x[row]) * part / 16;
      CHECK(table(at, 1) * (y[row + 1] - y[row]) >= 0);
      for (int order = 0; order < 4; ++order) {
        const double difference = (table(at + 1e-6, order) - table(at - 1e-6, order)) / 2e-6;
        CHECK(std::abs(table(at, order + 1) - difference) < 1e-6 * (1 + std::abs(difference)));
      }
    }
  }
}

TEST_CASE("corners, peaks and troughs count as turning points, and ripples do not") {
  CHECK(Table("w", {0, 1, 2, 3, 4, 5}, {0, 0.5, 0, 100, 100, 100}, {}, {}).turning_points() ==
        std::vector<double>{2, 3});
  std::vector<double> x(400);
  std::vector<double> y(400);
  for (int i = 0; i < 400; ++i) {
    x[i] = i;
    y[i] = std::sin(pi * i / 200) * (i % 2 == 0 ? 1.001 : 1);
  }
  CHECK(Table("w", x, y, {}, {}).turning_points() == std::vector<double>{100, 300});
}

TEST_CASE("a table has the same value and slope in strips, at single sites, on the host and folded") {
  const Scratch csv(".csv");
  const std::string text = "0,1\n1,3\n3,2\n";
  io::File(csv.path, io::File::Mode::write).write(text.data(), text.size());
  const std::string declared = "[tables.k]\nfile = '" + csv.path + "'\n";
  Sample sample;
  sample.u = {0.25, 1, 0, 0.5, 1.5, -0.03125, 1.5625, -0.25, 2};
  for (const int width : {1, 4, strip_width}) {
    sample.width = width;
    const Values found = evaluate(problem_with("velocity = ['k(2*u) + k(t)', 0, 0]\n" + declared),
                                  {Term::velocity, 0}, sample);
    CHECK(std::vector<double>(found.value.begin(), found.value.begin() + 7) ==
          std::vector<double>{4.5, 5, 3.5, 5.5, 4.5, 3.375, 4.4375});
    CHECK(std::vector<double>(found.slope.begin(), found.slope.begin() + 7) ==
          std::vector<double>{4, -1, 4, -1, -1, 4, -1});
    CHECK((std::isnan(found.value[7]) && std::isnan(found.value[8])));
  }
  CHECK(Formulas("f = 'k(x)*k(2)'\n" + declared).function(1)({0.5}) == 5);
  CHECK(Formulas("f = 'k(x)'\n" + declared + "outside = 'constant'").function(1)({7}) == 2);
  CHECK(Formulas("f = 'k(x)'\n" + declared + "outside = 'linear'").function(1)({-1}) == -1);
  CHECK(!problem_with("source = 'k(u)'\n" + declared).structure.linear);
}

TEST_CASE("a map has the same value along any strip and on the host") {
  const Counting array({3, 2, 5});
  const std::string declared =
      "[maps.m]\nat = 'nodes'\nlower = [0, 0, 0]\nupper = [2, 4, 8]\nfile = '" + array.path + "'";
  const auto exact = [](const double(&at)[3]) { return 10 * at[0] + 5 * at[1] / 4 + at[2] / 2; };
  const io::ProblemFile file = problem_with("velocity = ['m', 0, 0]\n" + declared);
  formula::HostFunction host = Formulas("f = 'm'\n" + declared).function(3);
  Sample sample;
  sample.u.resize(12);
  for (int way = 0; way < 6; ++way) {
    sample.along = way % 3;
    sample.width = way < 3 ? 1 : strip_width;
    const Values found = evaluate(file, {Term::velocity, 0}, sample);
    for (int k = 0; k < 12; ++k) {
      double at[3] = {sample.elsewhere[0], sample.elsewhere[1], sample.elsewhere[2]};
      at[sample.along] = k / 8.0;
      CHECK(found.value[k] == exact(at));
      CHECK(host({at[0], at[1], at[2]}) == exact(at));
    }
  }
  // Without a grid, nothing has shown that the map covers the problem.
  CHECK(std::isnan(host({2.1, 0, 0})));
}

TEST_CASE("a region of a map is small, agrees with the whole, and has no values far outside") {
  const Counting array({100, 90});
  for (const std::string grid : {"", "periodic = ['x', 'y']\n"}) {
    for (const char* at : {"cells", "nodes"}) {
      const Formulas formulas("f = 'm'\nmaps.m = { file = '" + array.path + "', at = '" + at +
                              "' }\n[grid]\ncells = [7, 7]\n" + grid);
      formula::HostFunction whole = formulas.function(2);
      const formula::Region region{{-0.053, 0.9, 0}, {0.1, 1.02, 0}};
      formula::HostFunction part = formulas.function(2, region);
      CHECK(formulas.graph.data().offsets(region).back() < 500);
      for (int i = 0; i <= 150; ++i) {
        // A periodic grid's ghosts have the positions of the nodes that they mirror.
        const double x = -0.053 + 0.00102 * i + 1e-7;
        const double y = 1.02 - 0.0008 * i - 1e-7;
        const std::array<double, 4> point = {grid.empty() ? x : x - std::floor(x),
                                             grid.empty() ? y : y - std::floor(y)};
        CHECK(std::abs(part(point) - whole(point)) < 1e-8);
      }
      CHECK(std::isnan(part({0.5, 0.95})));
      CHECK(std::isnan(part({0.05, 0.5})));
    }
  }
}

TEST_CASE("a box of an array is read alone, and wraps round") {
  const Counting array({4, 3, 70000});
  io::NpyReader reader(array.path);
  std::vector<double> box(2 * 2 * 69000);
  reader.read({3, -1, 1500}, {2, 2, 69000}, box.data(), {1, 2, 4});
  Index wrong = 0;
  for (Index n = 0; n < static_cast<Index>(box.size()); ++n) {
    const Index number = ((3 + n % 2) % 4 * 3 + (2 + n / 2 % 2) % 3) * 70000 + (1500 + n / 4) % 70000;
    if (box[n] != static_cast<double>(number)) ++wrong;
  }
  CHECK(wrong == 0);
}

}  // namespace
}  // namespace kiln::detail::test
