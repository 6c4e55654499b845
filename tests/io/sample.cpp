#include "sample.hpp"

#include <algorithm>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/problem.hpp"
#include "support/catch.hpp"

namespace kiln::detail::test {
namespace {

enum Row { u_row, v_row, position_row, alone_row, value_row, slope_row, row_count };
using Table = Kokkos::View<double**, Kokkos::LayoutRight, MemorySpace>;

struct EvaluateStrips {
  formula::Problem problem;
  Query query;
  Sites all;
  int width;
  Table table;

  KOKKOS_FUNCTION void operator()(int strip) const {
    const int first = strip * width;
    Sites sites = all;
    sites.count = imin(width, all.count - first);
    sites.coordinate = &table(position_row, first);
    sites.u = &table(u_row, first);
    problem.evaluate<false>(query, sites, &table(alone_row, first), nullptr);
    problem.evaluate<true>(query, sites, &table(value_row, first), &table(slope_row, first));
  }
};

}  // namespace

io::ProblemFile problem_with(const std::string& keys) {
  return io::parse_problem_file("grid.cells = [4, 4, 4]\n[fields.u]\n" + keys + "\n[fields.v]\n", "p.toml");
}

Values evaluate(const io::ProblemFile& file, const Query& query, const Sample& sample) {
  const int nodes = static_cast<int>(sample.u.size());
  const int count = nodes - (sample.faces ? 1 : 0);
  const Table table("table", row_count, nodes);
  const auto host = Kokkos::create_mirror_view(table);
  for (int k = 0; k < nodes; ++k) {
    host(u_row, k) = sample.u[k];
    host(v_row, k) = sample.v;
    host(position_row, k) = k / 8.0;
    host(alone_row, k) = host(value_row, k) = host(slope_row, k) = -777;
  }
  Kokkos::deep_copy(table, host);

  Sites all{count, sample.along, sample.t, nullptr, {}, nullptr, nodes, sample.faces ? 1 : 0};
  std::copy_n(sample.elsewhere, 3, all.elsewhere);
  const int width = imin(sample.width, strip_width);
  Kokkos::parallel_for("evaluate", Kokkos::RangePolicy<ExecutionSpace>(0, (count + width - 1) / width),
                       EvaluateStrips{formula::Problem(file.bytecode), query, all, width, table});
  Kokkos::deep_copy(host, table);

  const auto row = [&](Row number) {
    return std::vector<double>(&host(number, 0), &host(number, 0) + count);
  };
  Values values{row(value_row), row(slope_row)};
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  CHECK(std::equal(values.value.begin(), values.value.end(), &host(alone_row, 0), same));
  return values;
}

// As a velocity, which is never split as a source may be.
Values evaluate(const std::string& formula, const Sample& sample) {
  return evaluate(problem_with("velocity = ['" + formula + "', 0, 0]"), {Term::velocity, 0}, sample);
}

std::string refusal(const std::string& text, const std::vector<std::string>& settings) {
  try {
    io::parse_problem_file(text, "p.toml", settings);
  } catch (const io::Failure& failure) {
    CHECK(failure.outcome() == io::Outcome::bad_input);
    return failure.what();
  }
  return "";
}

}  // namespace kiln::detail::test
