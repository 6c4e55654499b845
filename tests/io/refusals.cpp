#include <algorithm>

#include "sample.hpp"
#include "support/catch.hpp"

namespace kiln::detail::test {
namespace {

// Text whose last line is at fault, and part of the cause.
using Cases = std::vector<std::pair<std::string, std::string>>;

void check_last_line(const std::string& start, const Cases& cases) {
  for (const auto& [lines, cause] : cases) {
    const std::string text = start + lines;
    CAPTURE(text);
    const std::string message = refusal(text);
    const std::string place =
        "p.toml:" + std::to_string(std::count(text.begin(), text.end(), '\n') + 1) + ": ";
    CHECK(message.substr(0, place.size()) == place);
    CHECK_THAT(message, ContainsSubstring(cause));
  }
}

const char* const square = "grid.cells = [4, 4]\n[fields.u]\n";

TEST_CASE("bad structure") {
  check_last_line("", {{"", "the table [fields] is missing"},
                       {"[fields.u]", "the table [grid] is missing"},
                       {"grid.cells = [4]\n[fields]", "there is no field"},
                       {"[fields]\ndiffusion = 1", "expected a table such as [fields.u], not a number"},
                       {"[fields.u]\n[[grid]]", "grid: expected a table, not a list"}});
  check_last_line(square, {{"[tiem]", "unknown table 'tiem'; did you mean 'time'?"},
                           {"[mesh]", "valid here: parameters, grid, fields, time, solver, output"},
                           {"source = 1 + u", "needs straight quotes"},
                           {"source = 1\nsource = 2", "redefine"},
                           {"a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a = 1", "nested more than 16 deep"}});
  std::string endless;
  for (int part = 0; part < 3000000; ++part) endless += "a.";
  CHECK(refusal("\n" + endless + "a = 1") == "p.toml:2: a key has too many parts");
}

TEST_CASE("bad names") {
  check_last_line(square, {{"[fields.x]", "'x' cannot be a field: it is already a coordinate"},
                           {"[fields.u_x]", "it is already a derivative of 'u'"},
                           {"[fields.'a b']", "a name has ASCII letters"},
                           {"[parameters]\nu = 1", "'u' cannot be a parameter: it is already a field"},
                           {"[parameters]\nt = 1", "it is already the time"},
                           {"[parameters]\npi = 3", "it is already a constant"},
                           {"[parameters]\nexp = 1", "it is already a function"},
                           {"[parameters]\nor = 1", "it is already an operator"},
                           {"[parameters]\na = 'a'", "cyclic parameters: a -> a"},
                           {"[parameters]\na = 'c'\nb = 'c'\nc = '1 + b'", "cyclic parameters: c -> b -> c"},
                           {"[parameters]\nkappa = 'b'\nb = 'kapa'",
                            "parameters.b: unknown name 'kapa'; did you mean 'kappa'?"},
                           {"[parameters]\nb = '$'", "parameters.b: unexpected character"},
                           {"[parameters]\na = [1]", "expected a number or a formula, not a list"},
                           {"[parameters]\na = nan", "must be finite"},
                           {"[fields.salt]\nsource = 'slat'", "did you mean 'salt'?"}});
  std::string many;
  for (int field = 0; field < max_fields; ++field) many += "\n[fields.f" + std::to_string(field) + "]";
  check_last_line(square, {{many, "at most 16 fields"}});
}

TEST_CASE("bad grids") {
  check_last_line("[fields.u]\n",
                  {{"[grid]", "'cells' is missing"},
                   {"[grid]\ncells = 4", "expected a list such as [64, 64], not a number"},
                   {"[grid]\ncells = []", "1 to 3 axes, not 0"},
                   {"[grid]\ncells = [4,\n0]", "grid.cells[1]: must be a whole number from 1"},
                   {"[grid]\ncells = [4.5]", "not 4.5"},
                   {"[grid]\ncells = [1e12]", "to 1073741824"}});
  check_last_line("[fields.u]\n[grid]\ncells = [2, 2]\n",
                  {{"upper = [1]", "one entry for each axis of the 2D grid, but has 1"},
                   {"upper = [1, inf]", "must be finite"},
                   {"upper = [1, 'x']", "uses 'x', but must be a constant"},
                   {"periodic = ['z']", "a 2D grid has no z axis"},
                   {"geometry = 'sperical'", "did you mean 'spherical'?"},
                   {"nodes = [0, 1, 2]", "expected a table"},
                   {"nodes.z = 's'", "no z axis"},
                   {"nodes.x = [0, 1]", "2 cells need 3 node positions, not 2"},
                   {"nodes.x = [0, 1, 1]", "must increase, but 1 follows 1"},
                   {"nodes.x = 'log(s)'", "is not finite at s = 0"},
                   {"nodes.x = 'y'", "may depend only on 's' and 'x'"},
                   {"upper = [1, 1]\nnodes.y = '2*s'", "the upper end is 2, but grid.upper says 1"}});
  CHECK_THAT(refusal("[fields.u]\n[grid]\ncells = [2]\nlower = [1]"),
             ContainsSubstring("p.toml:2: grid: x runs from 1 to 1"));
  CHECK_THAT(refusal(square, {"parameters.s=1", "grid.nodes.x=s"}), ContainsSubstring("also a parameter"));
}

TEST_CASE("bad fields") {
  check_last_line(square, {{"difusion = 1", "unknown key 'difusion'; did you mean 'diffusion'?"},
                           {"source = true", "not a boolean"},
                           {"source = '1/0'", "'1/0' is infinite"},
                           {"source = 'sqrt(-1)'", "is not a number"},
                           {"source = '0*z'", "uses 'z', but the grid is 2D"},
                           {"source = 'u_z'", "uses 'u_z', but the grid is 2D"},
                           {"source = 's'", "only grid.nodes defines it"},
                           {"capacity = 'u_x'",
                            "only a source, a diffusion, a velocity, a drift or a flux may use derivatives"},
                           {"initial = 'u'", "may not depend on the fields"},
                           {"exact = 'u'", "may not depend on the fields"},
                           {"initial = { file = 'absent.npy' }", "absent.npy: cannot be read"},
                           {"minimum = 't'", "uses 't', but must be a constant"},
                           {"maximum = 0\nminimum = 1", "1 is above the maximum, 0"},
                           {"capacity = 1\nstorage = 'u'", "'capacity' and 'storage' exclude each other"},
                           {"velocity = 1", "expected a list such as [x, y]"},
                           {"diffusion = [1, 2, 3]", "but has 3"},
                           {"diffusion = [1, [2, 3]]", "diffusion[1]: expected a number or a formula"},
                           {"diffusion = [[1, 0], [0]]", "diffusion[1]: needs one entry for each axis"},
                           {"diffusion = [[1, 'x'],\n['-x', 1]]", "must be symmetric"},
                           {"diffusion = [[1, 0], [1e-20, 1]]", "must be symmetric"},
                           {"boundary.x_lowr.value = 0", "unknown side 'x_lowr'; did you mean 'x_lower'?"},
                           {"boundary.all = 0", "expected { value = ... } or { flux = ... }"},
                           {"boundary.all = {}", "is empty"},
                           {"boundary.all = { value = 0, flux = 0 }", "exclude each other"},
                           {"boundary.all.value = 'u'", "may not depend on the fields"},
                           {"boundary.z_upper.value = 0", "no z axis"}});
  check_last_line(
      "grid = { cells = [4], periodic = ['x'] }\n[fields.u]\n",
      {{"boundary.x_lower.value = 0", "x is periodic"}, {"boundary.all.value = 0", "there are no walls"}});
}

TEST_CASE("bad time and solver settings") {
  check_last_line(square, {{"[time]", "'end' is missing"},
                           {"[time]\nstart = 1\nend = 1", "must be after the start"},
                           {"[time]\nend = 12:00:00", "not a date or time"},
                           {"[time]\nend = 1\ntolerance = 0", "must be positive"},
                           {"[time]\nend = 1\ntolerance = 1e6", "must be below 1"},
                           {"[time]\nend = 1\ntol = 1e-3", "did you mean 'tolerance'?"},
                           {"[time]\nend = 1\nstep = -1", "must be positive"},
                           {"[time]\nend = 1\nstep = 1e-20", "too short"},
                           {"[time]\nend = 1\nstep = 0.1\ntolerance = 1e-3", "exclude each other"},
                           {"[time]\nend = 1\nstep = 0.1\nmax_step = 1", "exclude each other"},
                           {"[time]\nend = 1\nscheme = 'crank_nicolson'", "did you mean 'crank-nicolson'?"},
                           {"[solver.tau]\nrestriction = \"e\"", "solver.tau.restriction"},
                           {"[solver]\norder = 3", "must be 2 or 4"},
                           {"[solver]\nmethod = 'wave-form'", "did you mean 'waveform'?"},
                           {"[solver]\nwindow = 0", "from 1 to 100000"},
                           {"[solver]\nsweeps = 5", "from 1 to 4"},
                           {"[solver]\ncycle = 1", "expected a string"},
                           {"[solver]\nmemory = '512M'", "unknown unit 'M'"},
                           {"[solver]\nmemory = '0 GB'", "must be positive"},
                           {"[solver]\nmemory = 0.5", "from 1 byte"}});
}

TEST_CASE("bad output") {
  check_last_line(square,
                  {{"[output]\nprobes = [[0.5, 1.5]]", "1.5 is outside the box, where y runs from 0 to 1"},
                   {"[output]\nprobes = [[0.5]]", "one entry for each axis"},
                   {"[output]\nprobes = [0.5, 0.5]", "probes[0]: expected a list"},
                   {"[output]\nfile = 'u.vtk'", "does not write '.vtk'"},
                   {"[output]\nfile = 'u'", "needs an extension"},
                   {"[output]\nfile = \"out\\new.npy\"", "control character"},
                   {"[output]\nevery = 1", "needs output.file"},
                   {"[output]\nfile = 'u.npy'\nevery = 1", "needs a [time] table"}});
  check_last_line(square + std::string("[time]\nend = 1\n[output]\nfile = 'u.npy'\n"),
                  {{"times = [2]", "2 is outside the time span"},
                   {"times = [0.5, 0.2]", "must increase"},
                   {"times = []", "is empty"},
                   {"every = 1e-9", "the limit is 100000"},
                   {"every = 0.1\ntimes = [1]", "exclude each other"}});
}

TEST_CASE("a bad setting is blamed on its option") {
  const Cases cases = {{"grid.cels=[4]", "did you mean 'cells'?"},
                       {"grid.cells=[4,", "array"},
                       {"grid.upper=[0,0]", "x runs from 0 to 0"},
                       {"grid.cells.x=1", "grid.cells is not a table"},
                       {"grid.cells", "expected key=value"},
                       {"grid..cells=1", "expected a key"},
                       {"solvr.order=2", "did you mean 'solver'?"},
                       {"fields.u.source=1+", "ends where a value should follow"}};
  for (const auto& [setting, cause] : cases) {
    CHECK_THAT(refusal(square, {setting}),
               ContainsSubstring("--set " + setting + ": ") && ContainsSubstring(cause));
  }
}

}  // namespace
}  // namespace kiln::detail::test
