// The memory plan, the caller's buffer and Views, and the guard on the arena.

#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "support/observer.hpp"
#include "support/solving.hpp"

namespace kiln::test {
namespace {

// Makes `check(physics, grid, options)` for each kind of pipeline.
template <class Check>
void for_each_pipeline(const Check& check) {
  Options krylov = steady(0, Hierarchy::geometric);
  krylov.multigrid.krylov = Choice::on;
  Grid<2> graded({13, 31});
  grade(graded.axes[1]);
  Options chebyshev;
  chebyshev.method = Method::chebyshev;
  check(Reactor{}, Grid<2>({21, 20}), chebyshev);
  check(Material{}, Grid<1>({100}), steady());
  check(Material{}, Grid<2>({131, 17}), steady(0, Hierarchy::geometric));
  check(Material{}, Grid<3>({9, 8, 7}), steady(0, Hierarchy::robust));
  check(Material{}, Grid<3>({9, 8, 7}), krylov);
  check(Manufactured{}, graded, Options{});
  check(Reactor{}, Grid<2>({20, 20}), fixed_steps(Scheme::crank_nicolson, 0.001));
  check(Coupled{}, Grid<2>({9, 12}), Options{});
}

template <int Dim>
Values run(Solver<Dim>& solver, const Options& options) {
  REQUIRE_OK(options.steady ? solver.solve() : solver.advance_to(0.003));
  return read(solver.solution());
}

// Memory full of NaN in both precisions, with a margin at each end.
class DirtyMemory {
 public:
  explicit DirtyMemory(std::size_t bytes) : bytes_(bytes), words_("dirty", bytes / 8 + 2 * margin) {
    Kokkos::deep_copy(words_, dirt);
  }

  Buffer buffer() const { return {words_.data() + margin, bytes_}; }
  std::size_t dirty_bytes_inside() const { return dirty_bytes(margin, words_.size() - margin); }
  bool margins_are_intact() const {
    return dirty_bytes(0, margin) + dirty_bytes(words_.size() - margin, words_.size()) == 2 * margin * 8;
  }

 private:
  static constexpr std::uint64_t dirt = 0xFFFABCDEFFFABCDE;
  static constexpr std::size_t margin = 4097;  // odd, so that the buffer is aligned to 8 bytes and no more

  std::size_t dirty_bytes(std::size_t first, std::size_t last) const {
    const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), words_);
    return 8 * std::count(host.data() + first, host.data() + last, dirt);
  }

  std::size_t bytes_;
  Kokkos::View<std::uint64_t*, MemorySpace> words_;
};

#if !KILN_GPU
bool host_read_faults(const double* address) {
  constexpr int faulted = 42;
  const pid_t child = fork();
  if (child == 0) {
    std::signal(SIGSEGV, [](int /*signal*/) { _exit(faulted); });
    _exit(std::isnan(*static_cast<const volatile double*>(address)) ? 1 : 0);
  }
  int status = 0;
  REQUIRE(waitpid(child, &status, 0) == child);
  REQUIRE(WIFEXITED(status));
  return WEXITSTATUS(status) == faulted;
}
#endif

}  // namespace

TEST_CASE("A solver makes one allocation, of the planned size") {
  for_each_pipeline([](const auto& physics, const auto& grid, const Options& options) {
    const Observer observer;
    const Plan promised = plan(physics, grid, options);
    INFO(promised.stages);
    CHECK(observer.events().allocations == 0);
    const Solver solver(physics, grid, options);
    CHECK(observer.events().allocations == 1);
    CHECK(observer.events().allocated_bytes == promised.memory.bytes);
    CHECK(solver.plan().memory.bytes == promised.memory.bytes);
    std::size_t itemised = 0;
    for (const MemoryPlan::Item& item : promised.memory.items) itemised += item.bytes;
    CHECK(itemised == promised.memory.bytes);
  });
}

TEST_CASE("A solver uses all of a dirty buffer of the planned size, and nothing else") {
  for_each_pipeline([](const auto& physics, const auto& grid, Options options) {
    Solver owner(physics, grid, options);
    INFO(owner.plan().stages);
    const DirtyMemory memory(owner.plan().memory.bytes);
    options.buffer = memory.buffer();
    const Observer observer;
    Solver guest(physics, grid, options);
    CHECK(observer.events().allocations == 0);
    CHECK(memory.dirty_bytes_inside() == 0);
    CHECK(distance(run(guest, options), run(owner, options)) == 0);
    CHECK(memory.margins_are_intact());
  });
}

TEST_CASE("Memory that will not do is refused, untouched") {
  const Grid<2> grid({20, 20});
  Options options;
  const std::size_t bytes = plan(Material{}, grid, options).candidates.back().bytes;
  const DirtyMemory memory(bytes);
  const auto set_up = [&] { const Solver solver(Material{}, grid, options); };

  SECTION("a buffer one byte short") {
    options.buffer = {memory.buffer().data, bytes - 1};
    CHECK(refusal(set_up).code() == Code::out_of_memory);
    CHECK_THAT(refusal(set_up).message(), ContainsSubstring(std::to_string(bytes) + " bytes"));
  }
  SECTION("a buffer that is not aligned") {
    options.buffer = {static_cast<char*>(memory.buffer().data) + 4, bytes};
    CHECK(refusal(set_up).code() == Code::bad_input);
  }
  SECTION("a budget one byte short") {
    options.memory = bytes;
    REQUIRE_OK(refusal(set_up));
    options.memory = bytes - 1;
    CHECK(refusal(set_up).code() == Code::out_of_memory);
  }
  CHECK(memory.dirty_bytes_inside() == bytes);
}

TEST_CASE("The promise of constant coefficients saves memory and keeps the result") {
  UniformMaterial uniform;
  uniform.absorption = 3;
  uniform.axes[0].faces[1] = {Wall::flux, 1, 2};
  const Grid<2> grid({601, 23}, {0, 0}, {1, 0.05});
  Solver promised(uniform, grid, steady(1e-11));
  Solver general(Material(uniform), grid, steady(1e-11));
  const Values expected = run(general, steady());
  CHECK(distance(run(promised, steady()), expected) < 1e-9 * largest(expected));
  CHECK(promised.plan().memory.bytes < 0.8 * general.plan().memory.bytes);
}

TEMPLATE_TEST_CASE("set_solution takes the caller's View", "", Kokkos::LayoutLeft, Kokkos::LayoutRight) {
  // The solver stores a short x after the long axis, which must not show.
  const Grid<3> grid = GENERATE(Grid<3>({7, 5, 4}), Grid<3>({2, 3, 19}));
  Material material;
  for (Material::Along& axis : material.axes) axis.faces[0].kind = axis.faces[1].kind = Wall::flux;
  material.axes[0].faces[1].kind = Wall::value;
  material.axes[0].wall_slope = 7;
  Solver solver(material, grid);

  Values values = Random(1).values(node_count(grid));
  REQUIRE_OK(solver.set_solution(make_view<TestType>(grid, values)));
  const int row = node_count(grid, 0);
  for (int node = row - 1; node < node_count(grid); node += row) values[node] = 7;
  CHECK(distance(read(solver.solution()), values) == 0);
  CHECK(solver.probe({1.0 / grid.axes[0].cells, 0, 1.0 / grid.axes[2].cells}) ==
        Approx(values[1 + row * node_count(grid, 1)]));

  const Grid<3> other({4, 5, 7});
  CHECK(solver.set_solution(make_view<TestType>(other, Values(node_count(other)))).code() == Code::bad_input);
  CHECK(solver.set_solution(make_view<TestType>(grid, values), 1).code() == Code::bad_input);
  Values spoilt(values.size());
  spoilt.back() = NAN;
  CHECK(solver.set_solution(make_view<TestType>(grid, spoilt)).code() == Code::bad_input);
  CHECK(distance(read(solver.solution()), values) == 0);
}

#if !KILN_GPU
TEST_CASE("Reading the arena from the host faults in guarded mode, and only there") {
  Solver solver(Material{}, Grid<2>({64, 64}), steady());
  const double* middle = &solver.solution()(32, 32);
  CHECK(host_read_faults(middle) == arenas_are_guarded());
  CHECK(largest(run(solver, steady())) > 0);
  CHECK(host_read_faults(middle) == arenas_are_guarded());
}
#endif

}  // namespace kiln::test
