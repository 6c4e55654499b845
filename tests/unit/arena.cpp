// The arena, and the Views that it hands out.

#include "kiln/core/detail/arena.hpp"

#include "kiln/core/detail/device_memory.hpp"
#include "kiln/core/status.hpp"
#include "kiln/grid/detail/layout.hpp"
#include "support/catch.hpp"

namespace kiln::test::arena_tests {

using namespace kiln::detail;

template <class T>
std::vector<std::remove_const_t<T>> contents(const ArrayView<T>& array) {
  const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), array.view());
  return {host.data(), host.data() + host.size()};
}

// Later versions of Kokkos abort here.
#if defined(KOKKOS_ENABLE_DEBUG_BOUNDS_CHECK) && KOKKOS_VERSION < 30700
TEST_CASE("A checking build finds a row that reaches into the next piece of the arena", "[arena]") {
  Arena arena(192, {});
  static_cast<void>(arena.take<double>("before", 8));
  const FieldsView piece = arena.take<double>("piece", 8, 1);
  static_cast<void>(arena.take<double>("after", 8));
  CHECK_NOTHROW(piece.row(0, 6, 1));
  CHECK_THROWS(piece.row(0, 7, 1));
  CHECK_THROWS(piece.row(-2, 3));
}
#endif

TEST_CASE("A piece of an arena has the extent asked for, and begins on a cache line", "[arena]") {
  Arena arena(256, {});
  const FieldsView first = arena.take<double>("first", 3, 1);
  const ArrayView<float> second = arena.take<float>("second", 17);
  CHECK(contents(first) == std::vector<double>{0, 0, 0});
  CHECK(second.view().size() == 17);
  CHECK(first.origin() == 1);
  CHECK(first.row(-1, 0) == first.view().data());
  // 24 bytes round up to 64, and 68 to 128.
  CHECK(static_cast<void*>(second.view().data()) == first.view().data() + 8);
  CHECK(arena.plan().bytes == 192);
  CHECK_THROWS_WITH(arena.take<double>("third", 9), ContainsSubstring("'third' overran"));
}

TEST_CASE("Moving a View's origin, or changing its type, keeps its bytes", "[arena]") {
  Arena arena(64, {});
  const ConstFieldsView table = arena.upload<double>("table", {5, 6, 7, 8}, 1);
  const ConstFieldsView moved = table.from(2);
  CHECK(contents(moved) == std::vector<double>{5, 6, 7, 8});
  CHECK(moved.origin() == 3);
  CHECK(moved != table);
  CHECK(moved.from(-2) == table);
  // A double is two floats.
  const ArrayView<float> floats = view_as<float>(moved);
  CHECK(floats.view().size() == 8);
  CHECK(floats.origin() == 6);
}

TEST_CASE("An arena that only counts books pieces by name, and hands out none", "[arena]") {
  Arena arena;
  CHECK(arena.take<double>("fields", 8) == nullptr);
  CHECK(arena.upload<int>("tables", {1, 2}) == nullptr);
  arena.take<double>("fields", 9);
  const MemoryPlan& plan = arena.plan();
  REQUIRE(plan.items.size() == 2);
  CHECK(plan.items[0].bytes == 64 + 128);
  CHECK(plan.items[1].bytes == 64);
  CHECK(plan.bytes == 256);
}

TEST_CASE("Shared pieces of an arena overlap, and the plan books the larger", "[arena]") {
  Arena arena(1024, {});
  FieldsView first;
  FieldsView second;
  // Doubles [0, 16) and [0, 24).
  arena.share([&] { first = arena.take<double>("first", 16); },
              [&] { second = arena.take<double>("second", 24); });
  CHECK(first.view().data() == second.view().data());
  CHECK(first.view().size() == 16);
  CHECK(second.view().size() == 24);
  // Doubles [24, 40) and [24, 32), and after them [40, 48).
  arena.share([&] { first = arena.take<double>("first", 16); }, [&] { arena.take<double>("second", 8); });
  CHECK(first.view().data() == second.view().data() + 24);
  CHECK(arena.take<double>("last", 8).view().data() == second.view().data() + 40);
  CHECK(arena.plan().bytes == 48 * sizeof(double));
  CHECK(arena.plan().items[1].bytes == 8 * sizeof(double));  // all that "second" added
}

TEST_CASE("A rank's field holds its nodes and ghosts, under the numbers of the whole grid", "[arena]") {
  // Rows 20 to 29 of a grid of 4 x 40. With ghosts that is 6 x 16 entries, and one follows them.
  Share share;
  share.cut = 0b10;
  share.first[1] = 20;
  share.end[1] = 30;
  share.widest[1] = 10;
  const Layout layout(2, {4, 40, 1}, {false, false, false}, share);
  Arena arena(1024, {});
  const FieldsView field = layout.take<double>(arena, "field", 1);
  CHECK(field.view().size() == 97);
  // Node (-1, 17) is entry 0, so node (0, 0) would be entry 1 - 17 * 6.
  CHECK(field.origin() == -101);
  CHECK(field.origin() + layout.corner() == 19);
  CHECK(field.origin() + layout.offset({4, 32, 0}) == 95);
}

TEST_CASE("A GPU's free memory is shared, less the stacks that its driver reserves for each rank",
          "[arena]") {
  const Device a100{0, std::size_t{40} << 30, std::size_t{108} * 2048};
  const std::size_t stacks = a100.free - a100.share(1);
  CHECK(stacks == (most_kernel_stack + 512) * 221184);
  CHECK(a100.share(4) == (std::size_t{10} << 30) - stacks);
  CHECK(a100.share(1000) == 0);
}

}  // namespace kiln::test::arena_tests
