#include "sample.hpp"
#include "support/catch.hpp"

namespace kiln::detail::test {
namespace {

FieldForm form_of(const std::string& keys) { return problem_with(keys).structure.forms[0]; }

TEST_CASE("a term says what it uses") {
  const TermUse use = form_of("source = 'z*t*v + x*u_y'")[Term::source];
  CHECK((use.present && use.time && !use.piecewise));
  CHECK(use.axes == 0b101);
  CHECK(use.fields == 0b10);
  CHECK(use.gradients == 0b01);
  for (const std::string jumps :
       {"x < 0.5", "if(sin(y) >= u, 1, 2)", "floor(4*x)", "sign(z - 0.5)", "mod(x, 0.1)"}) {
    CHECK(form_of("diffusion = '" + jumps + "'")[Term::diffusion].piecewise);
  }
  for (const std::string smooth :
       {"x*(t < 1)", "x*(u > 0)", "if(x == 0, 1, x)", "x != 0", "abs(x)", "max(x, y)"}) {
    CHECK_FALSE(form_of("diffusion = '" + smooth + "'")[Term::diffusion].piecewise);
  }
}

TEST_CASE("terms that equal their defaults are absent") {
  const FieldForm plain = form_of(
      "capacity = 1\ndiffusion = '0*u'\nvelocity = [0, 0, 0]\nsource = 0\n"
      "potential = 'u^2'\ninitial = 0\nboundary.all.flux = 0");
  for (const TermUse& use : plain.terms) CHECK_FALSE(use.present);
  CHECK(form_of("capacity = 0")[Term::capacity].present);
  CHECK(form_of("exact = 0")[Term::exact].present);
  CHECK(evaluate(problem_with("potential = 'u^2'"), {Term::diffusion, 0, 8}).value[0] == 1);
}

TEST_CASE("diffusion is isotropic, diagonal or a tensor") {
  const auto kind = [](const std::string& diffusion) {
    const FieldForm form = form_of("diffusion = " + diffusion);
    return std::pair(form.isotropic, form.tensor);
  };
  CHECK(kind("'1 + u'") == std::pair(true, false));
  CHECK(kind("['1 + u', 'u + 1', '1 + u']") == std::pair(true, false));
  CHECK(kind("[1, 1, 0]") == std::pair(false, false));
  CHECK(kind("[[1, 0, 0], [0, 2, 0], [0, 0, 1]]") == std::pair(false, false));
  CHECK(kind("[[1, 0, '-0.1*3*x*y'], [0, 1, 0], ['-(y*x*3)/10', 0, 1]]") == std::pair(true, true));
}

TEST_CASE("the Jacobian's dependence is exact") {
  struct Case {
    const char* keys;
    bool linear, uses_time;
    unsigned axes;
  };
  const Case cases[] = {
      {"diffusion = 0.01\nsource = '1 + x*y*t - u + v'\ninitial = 'x'\nboundary.all.value = 'z*t'", true,
       false, 0},
      {"diffusion = '1 + y'", true, false, 0b010},
      {"capacity = '1 + t'\nvelocity = ['z', 0, 0]", true, true, 0b100},
      {"source = 'x*u_y + y'", true, false, 0b001},
      {"storage = '2*u + t'\npotential = '3*u + x'", true, false, 0},
      {"boundary.x_upper.flux = 'x*y*(z - u)'", true, false, 0b010},
      {"boundary.z_lower.flux = '-t*u^4'", false, true, 0},
      {"diffusion = '1 + v'", false, false, 0},
      {"diffusion = 'u'\npotential = 'u + x*x'", false, false, 0b001},
      {"capacity = 'u'", false, false, 0},
      {"potential = 'u^2'", false, false, 0},
      {"storage = 'u + (u > 1)'", false, false, 0},
      {"source = 'u*v'", false, false, 0},
      {"source = 'abs(u)'", false, false, 0},
      {"source = 'u_x^2'", false, false, 0},
      {"source = 'if(u, 1, 2)'", false, false, 0},
      {"source = 'if(x < 0.5, u, 2*u)'", true, false, 0b001}};
  for (const Case& wanted : cases) {
    CAPTURE(wanted.keys);
    const Structure structure = problem_with(wanted.keys).structure;
    CHECK(structure.linear == wanted.linear);
    CHECK(structure.jacobian_uses_time == wanted.uses_time);
    CHECK(structure.jacobian_axes == wanted.axes);
  }
}

TEST_CASE("the costly part of a source that uses no field becomes forcing") {
  const auto file = problem_with("source = 'exp(y) - (u*u - t) + -(z + v)'");
  CHECK(file.structure.forms[0][Term::forcing].fields == 0);
  CHECK(file.structure.forms[0][Term::source].axes == 0);
  CHECK(evaluate(file, {Term::forcing, 0}, {{3}}).value[0] == Approx(std::exp(3) + 2 - 5));
  CHECK(evaluate(file, {Term::source, 0}, {{3}}).value[0] == -9.25);
  CHECK_FALSE(form_of("source = 'sin(x)'")[Term::source].present);
  for (const std::string kept : {"1 + x*y - u", "x^2 + sin(t) - u", "sin(t)", "u*sin(x)"}) {
    CHECK_FALSE(form_of("source = '" + kept + "'")[Term::forcing].present);
  }
}

TEST_CASE("poles of saturating rates and of logarithms are found") {
  using Poles = std::vector<std::vector<double>>;
  const auto poles = [](const std::string& source) {
    return problem_with("source = '" + source + "'").structure.poles;
  };
  CHECK(poles("-5*x*u/(0.5 + u)") == Poles{{-0.5}, {}});
  CHECK(poles("u*v/((1 + 2*u)*(3 - v)^2) + (4 + u)^-1") == Poles{{-4, -0.5}, {3}});
  CHECK(poles("exp(u/(1 + u/4))") == Poles{{-4}, {}});
  for (const char* none :
       {"1/u", "1/(1 + u*u)", "1/(1 + u + v)", "1/(x + u)", "1/(t + u)", "1/(1 + u_x)", "1/(1 + abs(u))",
        "if(u > 0, u/(1 + u), 0)", "max(0, u/(1 + u))", "1/(1/(1 + u))", "(1 + u)/2"}) {
    CAPTURE(none);
    CHECK(poles(none) == Poles{{}, {}});
  }
  CHECK(problem_with("boundary.x_lower.flux = '1/(2 + v)'").structure.poles == Poles{{}, {-2}});
  CHECK(poles("log(u/(1 - u)) + 1/(1 + log10(2*v - 1))") == Poles{{0, 1}, {0.5}});
  CHECK(poles("log(1 + u*u) + if(v > 0, log(v), 0)") == Poles{{}, {}});
  CHECK(problem_with("potential = 'log(u)'").structure.poles == Poles{{0}, {}});
}

TEST_CASE("a named side overrides all, which means only the real walls") {
  const auto walls = [](const std::string& grid) {
    const std::string field = "\n[fields.u.boundary]\nx_upper.flux = 'u'\nall.value = 0";
    return io::parse_problem_file("[grid]\n" + grid + field, "p.toml").structure.forms[0];
  };
  const FieldForm box = walls("cells = [4, 4]");
  CHECK(box.sides == 0b1111);
  CHECK((box.walls[0] == Wall::value && box.walls[1] == Wall::flux && box.walls[3] == Wall::value));
  CHECK(walls("cells = [4, 4]\nperiodic = ['y']").sides == 0b0011);
  CHECK(walls("cells = [4, 4]\ngeometry = 'cylindrical'").sides == 0b1110);
  CHECK(walls("cells = [4]\nlower = [0.5]\ngeometry = 'cylindrical'").sides == 0b11);
  CHECK(walls("cells = [4, 4]\nupper = [1, 'pi']\ngeometry = 'spherical'").sides == 0b0010);
}

}  // namespace
}  // namespace kiln::detail::test
