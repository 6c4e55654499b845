#include "kiln_io/arrays/npy.hpp"
#include "kiln_io/readers/text.hpp"
#include "sample.hpp"
#include "support/catch.hpp"

namespace kiln::detail::test {
namespace {

using namespace std::string_literals;
using Numbers = std::vector<double>;

io::ProblemFile line_with(const std::vector<std::string>& settings) {
  return io::parse_problem_file("grid.cells = [4]\n[fields.u]\n[time]\nend = 1\ntolerance = 1e-4", "p.toml",
                                settings);
}

TEST_CASE("every key reaches its option, and numbers may be formulas") {
  const auto file = io::parse_problem_file(R"(
    parameters = { tau = 2, n = 4 }
    [grid]
    cells = ["2*n", 6.0]
    lower = [1, "-pi"]
    upper = ["1 + tau", "pi"]
    periodic = ["Y"]
    geometry = "Cylindrical"
    [fields.zinc]
    minimum = "-tau"
    maximum = 5
    [fields.acid]
    [time]
    start = 1
    end = "3*tau"
    tolerance = 1e-5
    max_step = "tau/8"
    scheme = "crank-nicolson"
    predictor = "last-value"
    breaks = [4, "tau", 4]
    [solver]
    method = "newton"
    order = 2
    tolerance = 1e-9
    hierarchy = "robust"
    cycle = "W"
    sweeps = 3
    nested_iteration = "off"
    krylov = true
    [output]
    probes = [["tau", 0.5]]
  )",
                                           "p.toml");
  CHECK(io::shape_of(file.domain) == std::vector<Index>{9, 6});
  CHECK((file.domain.axis(0).upper == 3 && file.domain.axis(1).lower == -pi));
  CHECK(file.domain.geometry() == Geometry::cylindrical);
  CHECK(file.structure.names == std::vector<std::string>{"zinc", "acid"});
  CHECK((file.structure.forms[0].minimum == -2 && file.structure.forms[0].maximum == 5));
  const TimeOptions& time = file.options.time;
  CHECK(Numbers{time.start, file.end, time.tolerance, time.step, time.max_step} ==
        Numbers{1, 6, 1e-5, 0, 0.25});
  CHECK((time.scheme == Scheme::crank_nicolson && time.predictor == Predictor::last_value));
  CHECK(time.breaks == Numbers{2, 4});
  CHECK((!file.options.steady && file.options.method == Method::newton && file.options.tolerance == 1e-9));
  const MultigridOptions& multigrid = file.options.multigrid;
  CHECK((multigrid.hierarchy == Hierarchy::robust && multigrid.cycle == Cycle::w && multigrid.sweeps == 3));
  CHECK((multigrid.nested_iteration == Choice::off && multigrid.krylov == Choice::on));
  CHECK(file.probes == std::vector<std::array<double, 3>>{{2, 0.5, 0}});
}

TEST_CASE("defaults") {
  CHECK(problem_with("").options.steady);
  CHECK(line_with({"time.start=-1"}).options.time.max_step == 0.125);
  CHECK(line_with({}).snapshots.times.empty());
}

TEST_CASE("a setting adds or replaces one key") {
  CHECK(line_with({"grid.cells=[2]", " grid.cells = [8, 8] "}).domain.nodes(1) == 9);
  CHECK(line_with({"time.scheme=bdf3"}).options.time.scheme == Scheme::bdf3);
  CHECK(line_with({"time.end=1/k", "parameters.k=4"}).end == 0.25);
  CHECK(line_with({"fields.u.boundary.x_upper={value=1}"}).structure.forms[0].walls[1] == Wall::value);
  const TimeOptions fixed = line_with({"time.step=0.1"}).options.time;
  CHECK((fixed.step == 0.1 && fixed.max_step == 0));
}

TEST_CASE("a memory budget has units") {
  const std::pair<const char*, std::size_t> cases[] = {
      {"512 MiB", 512U << 20U}, {"2.25 MiB", 2359296}, {"1 GB", 1000000000}, {"3kb", 3000},
      {"4096", 4096},           {"1e6", 1000000},      {"2^20", 1048576},    {"(1 + 1) KiB", 2048}};
  for (const auto& [text, bytes] : cases)
    CHECK(line_with({"solver.memory="s + text}).options.memory == bytes);
}

TEST_CASE("a graded axis comes from a list or a formula") {
  const auto nodes = [](const std::vector<std::string>& settings) {
    return line_with(settings).domain.axis(0).nodes;
  };
  CHECK(nodes({"grid.nodes.x=[1, 2, 4, '2^3', 16]"}) == Numbers{1, 2, 4, 8, 16});
  CHECK(nodes({"grid.nodes.x=16*s^2"}) == Numbers{0, 1, 4, 9, 16});
  CHECK(nodes({"grid.nodes.x=bent", "parameters.bent=16*s^2"}) == Numbers{0, 1, 4, 9, 16});
  CHECK(nodes({"grid.nodes.x=16*s^2", "fields.s.source=s"}) == Numbers{0, 1, 4, 9, 16});
  CHECK(nodes({"grid.nodes.x=x^3/4", "grid.lower=[-2]", "grid.upper=[2]"}) == Numbers{-2, -0.25, 0, 0.25, 2});
  CHECK(nodes({"grid.nodes.x=0.1*3*s", "grid.upper=[0.3]"}).back() == 0.3);
}

TEST_CASE("an extension picks its row of the format table, and .pvd the simplest for the grid") {
  const auto written_as = [](const std::vector<std::string>& settings) -> std::string {
    return io::format_table[line_with(settings).snapshots.series[0].format].extension;
  };
  CHECK(written_as({"output.file=o.PNG"}) == ".png");
  CHECK(written_as({"output.file=o.vts"}) == ".vts");
  CHECK(written_as({"output.file=o.pvd"}) == ".vti");
  CHECK(written_as({"output.file=o.pvd", "grid.nodes.x=s^2"}) == ".vtr");
  CHECK_THROWS(written_as({"output.file=o.vti", "grid.nodes.x=s^2"}));
}

TEST_CASE("snapshots have times and names") {
  const io::Snapshots last = line_with({"output.file=a.b/u.npy"}).snapshots;
  CHECK(last.times == Numbers{1});
  CHECK(last.path(last.series[0], 0, 0) == "a.b/u.npy");
  const io::Snapshots series =
      line_with({"output.file=o.npy", "output.every=0.375", "fields.v={}"}).snapshots;
  CHECK(series.times == Numbers{0, 0.375, 0.75, 1});
  CHECK(series.path(series.series[0], 1, 3) == "o_v_0003.npy");
  CHECK(line_with({"output.file=o.npy", "output.every=0.3", "time.end=2.1"}).snapshots.times.size() == 8);
  CHECK(line_with({"output.file=o.npy", "output.times=['3*0.1']", "time.end=0.3"}).snapshots.times ==
        Numbers{0.3});
}

TEST_CASE("text is decoded as editors save it") {
  const std::string wanted = "a\n\xC2\xB5\xF0\x9D\x9B\xBC\n";
  CHECK(io::decode_text(wanted) == wanted);
  CHECK(io::decode_text("\xEF\xBB\xBF" + wanted) == wanted);
  CHECK(io::decode_text("\xFF\xFE"
                        "a\0\r\0\n\0\xB5\0\x35\xD8\xFC\xDE\r\0"s) == wanted);
  CHECK(io::decode_text("\0a\0\n\0\xB5\xD8\x35\xDE\xFC\0\n"s) == wanted);
  CHECK(io::decode_text("\xFF\xFE\0\0a\0\0\0"s) == "a");
  CHECK(io::decode_text("# 20 \xB0 \xC0\x80\xE2") == "# 20 \xEF\xBF\xBD \xEF\xBF\xBD\xEF\xBF\xBD");
  CHECK(io::decode_text("x\xC2\xA0= 1") == "x = 1");
  CHECK(io::decode_text("").empty());
}

}  // namespace
}  // namespace kiln::detail::test
