#include "kiln_io/formula/scope.hpp"
#include "sample.hpp"
#include "support/catch.hpp"

namespace kiln::detail::test {
namespace {

// At x = 2, y = 3 and z = 5.
double value_of(const std::string& text) {
  formula::Graph graph;
  formula::Scope scope(graph);
  scope.resolve();
  return formula::HostFunction(graph, scope.parse(text).id)({2, 3, 5, 0});
}

std::string repeated(const std::string& text, int times) {
  std::string all;
  for (int i = 0; i < times; ++i) all += text;
  return all;
}

TEST_CASE("operators bind as in mathematics") {
  const std::pair<const char*, double> cases[] = {
      {"1 + x*y", 7},         {"(1 + x)*y", 9},    {"z - y - x", 0},    {"12/x/y", 2},
      {"1/x*y", 1.5},         {"-x^2", -4},        {"(-x)^2", 4},       {"x^y^x", 512},
      {"x**y**x", 512},       {"x^-x", 0.25},      {"x^-1*y", 1.5},     {"y*-x", -6},
      {"y - -x", 5},          {"+x", 2},           {"-2^2", -4},        {"x + 1 < y", 0},
      {"x + 1 <= y", 1},      {"y > x", 1},        {"x >= y", 0},       {"x == 2", 1},
      {"x != 2", 0},          {"z > y > x", 1},    {"0 < z < y", 0},    {"not x > y", 1},
      {"not not y", 1},       {"x and y", 1},      {"x - 2 or -y", 1},  {"x or y and 0", 1},
      {"not 0 and 0", 0},     {"0 or x - 2", 0},   {"min(z, x, y)", 2}, {"max(x, z, y)", 5},
      {"if(x > y, x, z)", 5}, {"mod(-z, y)", 1},   {"sign(x - y)", -1}, {"sign(x - 2)", 0},
      {"ceil(z/x)", 3},       {"floor(-z/x)", -3}, {"pow(x, y)", 8},    {"abs(x - z)", 3}};
  for (const auto& [text, wanted] : cases) {
    CAPTURE(text);
    CHECK(value_of(text) == wanted);
  }
}

TEST_CASE("numbers and signs may be written as they are pasted") {
  CHECK(value_of(".5 + 2. + 1e1 + 25E-2") == 12.75);
  CHECK(value_of("1d-3") == 1e-3);
  CHECK(value_of("\xE2\x88\x92x \xC3\x97 y") == -6);
  CHECK(value_of("y\xE2\x80\x89\xC3\xB7 x + (x \xE2\x89\xA4 2) + (x \xE2\x89\xA5 y)") == 2.5);
  CHECK(value_of(" x\n\t+ y ") == 5);
  CHECK(value_of("pi") == pi);
}

TEST_CASE("a bad formula names its fault") {
  const std::pair<const char*, const char*> cases[] = {
      {" ", "is empty"},
      {"1 +", "ends where a value should follow"},
      {"2*(x + 1", "'(' is never closed (character 3 of '2*(x + 1')"},
      {"x)", "')' closes nothing"},
      {"2x", "expected an operator such as '*' before 'x'"},
      {"1.2.3", "expected an operator"},
      {"1,5", "the decimal mark is '.'"},
      {"x * * y", "expected a value before '*'"},
      {"1 + not x", "expected a value before 'not'"},
      {"x && y", "write 'and'"},
      {"x = 1", "write '=='"},
      {"\xCE\xB1*x", "unexpected character '\xCE\xB1'"},
      {"1e999", "out of range"},
      {"sqr(x)", "unknown function 'sqr'; did you mean 'sqrt'?"},
      {"SIN(x)", "did you mean 'sin'?"},
      {"ln(x)", "the natural logarithm is 'log'"},
      {"Pi", "unknown name 'Pi'; did you mean 'pi'?"},
      {"x(1 - x)", "'x' is not a function"},
      {"sin x", "needs brackets"},
      {"sin()", "sin takes 1 argument, not 0"},
      {"if(x, 1)", "if takes 3 arguments, not 2"},
      {"max(x)", "max takes 2 or more arguments, not 1"}};
  for (const auto& [text, cause] : cases) CHECK_THROWS_WITH(value_of(text), ContainsSubstring(cause));
}

TEST_CASE("nesting and length have limits, and long chains within them work") {
  CHECK(value_of(repeated("(", 200) + "x" + repeated(")", 200)) == 2);
  for (const char* opening : {"(", "-", "x^", "not ", "sin("}) {
    CHECK_THROWS_WITH(value_of(repeated(opening, 20000) + "x"),
                      ContainsSubstring("nested more than 200 deep"));
  }
  CHECK_THROWS_WITH(value_of(repeated("x+", 50000) + "x"), ContainsSubstring("longer than 100000"));
  const Values sum = evaluate(repeated("u+", 49000) + "u", {{1, 2}});
  CHECK(sum.value == std::vector<double>{49001, 98002});
  CHECK(sum.slope == std::vector<double>{49001, 49001});
}

TEST_CASE("parameters may come in any order, and are shared, not copied") {
  // Written out, p0 would have 2^5000 terms.
  std::string text = "source = 'p0'\n[parameters]\n";
  for (int i = 0; i < 5000; ++i) {
    const std::string next = "p" + std::to_string(i + 1);
    text.append("p")
        .append(std::to_string(i))
        .append(" = '(")
        .append(next)
        .append(" + ")
        .append(next)
        .append(")/2'\n");
  }
  const Values values = evaluate(problem_with(text + "p5000 = '3*u'"), {Term::source, 0}, {{1, 2}});
  CHECK(values.value == std::vector<double>{3, 6});
  CHECK(values.slope == std::vector<double>{3, 3});
}

TEST_CASE("a parameter may be called s or floor") {
  const auto file =
      problem_with("source = 'floor(u) + floor + s'\n[parameters]\nfloor = 'floor(10.5)'\ns = 100");
  CHECK(evaluate(file, {Term::source, 0}, {{1.5}}).value[0] == 111);
}

}  // namespace
}  // namespace kiln::detail::test
