#include <algorithm>
#include <functional>

#include "sample.hpp"
#include "support/catch.hpp"

namespace kiln::detail::test {
namespace {

using Numbers = std::vector<double>;

// More than a strip, and no multiple of a vector.
Sample ramp(int width) {
  Sample sample;
  sample.u.resize(301);
  for (std::size_t k = 0; k < sample.u.size(); ++k) sample.u[k] = 0.1 + 0.0026 * static_cast<double>(k);
  sample.width = width;
  return sample;
}

// The largest relative error of the value, and of the slope against a central difference.
std::pair<double, double> errors(const std::string& text, const std::function<double(double)>& f, int width) {
  const Sample sample = ramp(width);
  const Values got = evaluate(text, sample);
  std::pair<double, double> worst;
  const auto raise = [](double& error, double a, double b) {
    const double distance = std::abs(a - b) / (1 + std::abs(b));
    if (!(distance <= error)) error = std::isnan(distance) ? infinity : distance;
  };
  for (std::size_t k = 0; k < sample.u.size(); ++k) {
    const double u = sample.u[k];
    raise(worst.first, got.value[k], f(u));
    raise(worst.second, got.slope[k], (f(u + 1e-6) - f(u - 1e-6)) / 2e-6);
  }
  return worst;
}

#define KILN_CASE(text, expression)                     \
  {                                                     \
    text, [](double u) -> double { return expression; } \
  }

TEST_CASE("every function has its value, and the slope of a finite difference") {
  const int width = GENERATE(1, 3, strip_width);
  const std::pair<const char*, double (*)(double)> cases[] = {
      KILN_CASE("-u + 2 - 3*u*u", -u + 2 - 3 * u * u),
      KILN_CASE("u/(1 + u*u) + 2/u + u/3", u / (1 + u * u) + 2 / u + u / 3),
      KILN_CASE("abs(u - 0.5)", std::abs(u - 0.5)),
      KILN_CASE("sqrt(2*u)", std::sqrt(2 * u)),
      KILN_CASE("exp(u)", std::exp(u)),
      KILN_CASE("log(3*u)", std::log(3 * u)),
      KILN_CASE("log10(u)", std::log10(u)),
      KILN_CASE("sin(9*u)", std::sin(9 * u)),
      KILN_CASE("cos(9*u)", std::cos(9 * u)),
      KILN_CASE("tan(u)", std::tan(u)),
      KILN_CASE("asin(u)", std::asin(u)),
      KILN_CASE("acos(u)", std::acos(u)),
      KILN_CASE("atan(3*u)", std::atan(3 * u)),
      KILN_CASE("atan2(u, 0.5 - u*u)", std::atan2(u, 0.5 - u * u)),
      KILN_CASE("sinh(u)", std::sinh(u)),
      KILN_CASE("cosh(u)", std::cosh(u)),
      KILN_CASE("tanh(2*u)", std::tanh(2 * u)),
      KILN_CASE("asinh(u)", std::asinh(u)),
      KILN_CASE("acosh(1 + u)", std::acosh(1 + u)),
      KILN_CASE("atanh(u)", std::atanh(u)),
      KILN_CASE("erf(2*u)", std::erf(2 * u)),
      KILN_CASE("erfc(2*u)", std::erfc(2 * u)),
      KILN_CASE("u^2.3 + 3^u + u^u", std::pow(u, 2.3) + std::pow(3, u) + std::pow(u, u)),
      KILN_CASE("(u - 1)^3 + (u - 1)^17", std::pow(u - 1, 3) + std::pow(u - 1, 17)),
      KILN_CASE("min(u, 1 - u, 0.4)", std::min({u, 1 - u, 0.4})),
      KILN_CASE("max(0.4, u*u, 0.6 - u)", std::max({0.4, u * u, 0.6 - u})),
      KILN_CASE("if(u < 0.5, u*u, 1 - u)", u < 0.5 ? u * u : 1 - u),
      KILN_CASE("if(u < 0.5, 2, u) + if(u < 0.6, u, 3) + if(u < 0.7, 4, 5)",
                (u < 0.5 ? 2 : u) + (u < 0.6 ? u : 3) + (u < 0.7 ? 4 : 5)),
      KILN_CASE("if(t > 1, u*u, u) + if(t > 3, u*u, y)*u", u * u + 3 * u),
      KILN_CASE("u*floor(5*u) + mod(u, 0.3) + sign(u - 0.5)",
                u * std::floor(5 * u) + std::fmod(u, 0.3) + (u < 0.5 ? -1 : 1))};
  for (const auto& [text, function] : cases) {
    const std::string formula = text;
    const auto [value, slope] = errors(formula, function, width);
    INFO(formula << " in strips of " << width);
    CHECK(value < 1e-14);
    CHECK(slope < 1e-7);
  }
}

TEST_CASE("powers that become products and roots agree with pow") {
  for (int quarters = -66; quarters <= 66; ++quarters) {
    const double p = quarters / 4.0;
    const auto [value, slope] = errors(
        "(0.5 + u)^" + std::to_string(p), [&](double u) { return std::pow(0.5 + u, p); }, strip_width);
    CAPTURE(p);
    CHECK(value < 1e-14);
    CHECK(slope < 1e-7);
  }
  for (const formula::Instruction& instruction : problem_with("potential = 'u^5 + u^-0.75'").bytecode.code) {
    CHECK(instruction.op != formula::Op::pow);
  }
}

TEST_CASE("kinks and singular points have usable slopes") {
  Sample zero{{0, 0}};
  zero.width = GENERATE(1, 2);
  const std::pair<const char*, double> cases[] = {{"abs(u)", 1},
                                                  {"max(u, 0)", 1},
                                                  {"max(0, u)", 1},
                                                  {"min(0, 2*u)", 2},
                                                  {"max(x - x, u)", 1},
                                                  {"u^1", 1},
                                                  {"u^1.25", 0},
                                                  {"u^1.5", 0},
                                                  {"u^1.1", 0},
                                                  {"u^2", 0},
                                                  {"u*sqrt(u)", 0},
                                                  {"sqrt(u*u)", 0},
                                                  {"u^(1 + v + u)", 0},
                                                  {"sqrt(max(u - 1, 0))", 0},
                                                  {"u + sqrt(v - 0.25)", 1}};
  for (const auto& [text, slope] : cases) {
    CAPTURE(text);
    CHECK(evaluate(text, zero).slope == Numbers{slope, slope});
  }
}

TEST_CASE("the branch not taken poisons neither value nor slope") {
  Sample sample{{-1, 0, 4}};
  sample.width = GENERATE(1, 3);
  const Values values =
      evaluate("2*if(u > 0, sqrt(u) + log(u/4) + 4/u, u) + if(t > 0, 0, 1/(u - u))", sample);
  CHECK(values.value == Numbers{-2, 0, 6});
  CHECK(values.slope == Numbers{2, 2, 0.5});
}

TEST_CASE("min and max do not hide a NaN") {
  for (const char* text : {"max(0, sqrt(u))", "max(sqrt(u), 0)", "min(0, sqrt(u))", "min(sqrt(u), 0)"}) {
    CHECK(std::isnan(evaluate(text, {{-1, -1}}).value[1]));
  }
}

TEST_CASE("a difference of equal powers is exactly zero") {
  CHECK(evaluate("(0.1^2 - u*u)^2 + (0.1^7 - u^7)^2", {{0.1, 0.1}}).value == Numbers{0, 0});
}

TEST_CASE("coordinates, time and fields come from the sites") {
  Sample sample{{1, 2, 4}};
  sample.width = GENERATE(1, 3);
  CHECK(evaluate("8*x + 10*y + 100*z + 1000*t", sample).value == Numbers{2530, 2531, 2532});
  CHECK(evaluate("x", sample).value == Numbers{0, 0.125, 0.25});
  CHECK(evaluate("u", sample).value == sample.u);
  CHECK(evaluate("7", sample).slope == Numbers{0, 0, 0});
  sample.along = 2;
  CHECK(evaluate("x + y + 8*z", sample).value == Numbers{3.5, 4.5, 5.5});
  sample.faces = true;
  CHECK(evaluate("u + v", sample).value == Numbers{1.75, 3.25});
}

TEST_CASE("a wave is the same by added angles, along any axis") {
  Sample sample = ramp(GENERATE(1, 3, strip_width));
  sample.along = GENERATE(0, 1, 2);
  const auto file =
      problem_with("source = 'sin(3*(x - t) + y*z)*cos((z - x)/7) + sin(x*y) + cos(x*t + y)^2'");
  const auto adds_angles = [](const formula::Instruction& one) { return one.op == formula::Op::sin_of_sum; };
  CHECK(std::any_of(file.bytecode.code.begin(), file.bytecode.code.end(), adds_angles));
  const Values got = evaluate(file, {Term::forcing, 0, 0, {}}, sample);
  for (std::size_t k = 0; k < sample.u.size(); ++k) {
    std::array<double, 3> at = {0.5, 3, 5};
    at[sample.along] = static_cast<double>(k) / 8;
    const auto [x, y, z] = at;
    const double expected =
        std::sin(3 * (x - 2) + y * z) * std::cos((z - x) / 7) + std::sin(x * y) + square(std::cos(x * 2 + y));
    CHECK_THAT(got.value[k], Catch::Matchers::WithinAbs(expected, 1e-13));
  }
}

TEST_CASE("a wave keeps its relative accuracy where it is divided") {
  Sample sample = ramp(strip_width);
  sample.elsewhere[1] = 3 + 1e-14;  // beside site 24
  const auto file = problem_with("source = 'sin(x - y)/(x - y)'");
  CHECK_THAT(evaluate(file, {Term::forcing, 0, 0, {}}, sample).value[24],
             Catch::Matchers::WithinAbs(1, 1e-14));
}

TEST_CASE("a slope is by the variable asked for") {
  const auto file =
      problem_with("source = 'u*v + 3*u_y + 5*v_z'\ndiffusion = [[1, 'u', 0], ['u', 2, 0], [0, 0, 3]]");
  const auto slope = [&](Variable variable) {
    return evaluate(file, {Term::source, 0, 0, variable}, {{2, 2}}).slope[1];
  };
  CHECK(slope({0}) == 0.25);
  CHECK(slope({1}) == 2);
  CHECK(slope({0, 1}) == 3);
  CHECK(slope({1, 2}) == 5);
  CHECK(slope({1, 0}) == 0);
  const Numbers matrix = {1, 7, 0, 7, 2, 0, 0, 0, 3};
  for (int component = 0; component < 9; ++component) {
    CHECK(evaluate(file, {Term::diffusion, 0, component}, {{7}}).value[0] == matrix[component]);
  }
}

std::string series(int terms, bool weighted) {
  std::string text = "0";
  for (int n = 1; n <= terms; ++n) {
    text.append(" + exp(-u*").append(std::to_string(n)).append(")");
    if (weighted) text += "*" + std::to_string(n);
  }
  return text;
}

TEST_CASE("the slope of a domain is its level") {
  const auto at = [](const std::string& domain) {
    const io::ProblemFile file = io::parse_problem_file(
        "grid = {cells = [4, 4, 4], domain = '" + domain + "'}\nfields = {u.diffusion = 1, v.diffusion = 1}",
        "p.toml");
    const Values values = evaluate(file, {Term::body, 1}, {{0, 0, 0}});
    return std::pair(values.value[2], values.slope[2]);  // at x = 0.25, y = 3, z = 5
  };
  CHECK(at("x*y < 1") == std::pair(1.0, 0.25));
  CHECK(at("x*y < 1 and z >= 7") == std::pair(0.0, -2.0));
  CHECK(at("x*y > 1 or not (z > 7 and x < 1)") == std::pair(1.0, 2.0));
  CHECK(at("floor(4*x)") == std::pair(1.0, 0.0));
}

TEST_CASE("registers are reused, and what finds none is computed again") {
  CHECK(problem_with("source = '" + series(500, true) + "'").bytecode.registers <= 10);

  // Every exponential waits in a register for the second sum.
  const auto mean = [](int terms) { return "(" + series(terms, true) + ")/(" + series(terms, false) + ")"; };
  const int terms = GENERATE(40, 200);
  CHECK(problem_with("source = '" + mean(terms) + "'").bytecode.registers >=
        std::min(terms, formula::own_registers));
  const Values values = evaluate(mean(terms), {std::vector<double>(20)});
  CHECK(values.value[1] == (terms + 1) / 2.0);
  CHECK(values.slope[1] == Approx(-(terms * terms - 1) / 12.0));
}

}  // namespace
}  // namespace kiln::detail::test
