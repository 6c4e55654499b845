// The verdicts of kiln-papers: each kind is counted apart, and each can fail.

#include <memory>

#include "../../drivers/papers/table.hpp"
#include "support/catch.hpp"

namespace paper_verdicts {
namespace {

using kiln::papers::diverges;
using kiln::papers::Expected;
using kiln::papers::Tables;
using kiln::papers::Verdict;

// The one verdict that a cell is counted under. A paper of that cell alone must fail exactly if the cell
// does.
template <class Judge>
Verdict verdict_of(const Judge& judge) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> out(std::tmpfile(), std::fclose);
  REQUIRE(out);
  Tables tables(out.get());
  CHECK_FALSE(tables.conclude());
  judge(tables);
  Verdict found = Verdict::failed;
  int cells = 0;
  for (const Verdict verdict :
       {Verdict::print, Verdict::reference, Verdict::bound, Verdict::not_reproduced, Verdict::failed}) {
    cells += tables.count(verdict);
    if (tables.count(verdict) > 0) found = verdict;
  }
  CHECK(cells == 1);
  CHECK(tables.conclude() == (found != Verdict::failed));
  return found;
}

TEST_CASE("A paper's cell agrees with print or with a reference only within the tolerance") {
  const auto check = [](double computed, Expected expected, bool agrees) {
    CAPTURE(computed, expected.value);
    CHECK(verdict_of([&](Tables& tables) { tables.against_print("", computed, expected); }) ==
          (agrees ? Verdict::print : Verdict::failed));
    CHECK(verdict_of([&](Tables& tables) { tables.against_reference("", computed, expected); }) ==
          (agrees ? Verdict::reference : Verdict::failed));
    CHECK(verdict_of([&](Tables& tables) { tables.not_reproduced("", computed, 7, expected); }) ==
          (agrees ? Verdict::not_reproduced : Verdict::failed));
  };
  // A quarter of -2 admits -2.5 to -1.5.
  const Expected quarter = kiln::papers::relative(-2, 0.25);
  for (const double computed : {-2.5, -2.0, -1.5}) check(computed, quarter, true);
  for (const double computed : {-2.6, -1.4, 7.0, diverges, std::nan("")}) check(computed, quarter, false);
  // A share of infinity must not admit everything.
  const Expected unstable = kiln::papers::relative(diverges, 0.25);
  check(diverges, unstable, true);
  for (const double computed : {1e300, std::nan("")}) check(computed, unstable, false);
}

TEST_CASE("A paper's bound is counted as one, and fails beyond it") {
  const auto at_most = [](double computed) {
    return verdict_of([&](Tables& tables) { tables.at_most("", computed, 2); });
  };
  const auto at_least = [](double computed) {
    return verdict_of([&](Tables& tables) { tables.at_least("", computed, 2); });
  };
  for (const double computed : {0.0, 2.0}) CHECK(at_most(computed) == Verdict::bound);
  for (const double computed : {2.1, -diverges, std::nan("")}) CHECK(at_most(computed) == Verdict::failed);
  for (const double computed : {2.0, 9.0}) CHECK(at_least(computed) == Verdict::bound);
  for (const double computed : {1.9, diverges, std::nan("")}) CHECK(at_least(computed) == Verdict::failed);
}

TEST_CASE("The reference decides whether a paper's cell is reproduced") {
  // Print admits 9 to 11, and the reference 0.5 to each side of itself.
  const auto both = [](double computed, double reference) {
    return verdict_of([&](Tables& tables) { tables.against_both("", computed, {10, 1}, {reference, 0.5}); });
  };
  CHECK(both(10.6, 10.8) == Verdict::print);
  CHECK(both(10.0, 10.8) == Verdict::failed);  // misses the reference
  CHECK(both(11.2, 10.8) == Verdict::failed);  // misses print, and may not pass as not reproduced
  CHECK(both(11.2, 11.3) == Verdict::not_reproduced);
  CHECK(both(10.9, 11.3) == Verdict::not_reproduced);  // near print only by its own error
  CHECK(both(10.0, 11.3) == Verdict::failed);
}

}  // namespace
}  // namespace paper_verdicts
