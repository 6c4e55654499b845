// Checkpoints of a solver in C++.

#include <unistd.h>

#include <filesystem>

#include "kiln/checkpoint.hpp"
#include "support/solving.hpp"

namespace kiln::test {

TEST_CASE("A solver that is restored goes on bit for bit, and another refuses the file") {
  const std::string path =
      std::filesystem::temp_directory_path() / ("kiln-checkpoint-" + std::to_string(getpid()) + ".h5");
  Options options;
  options.checkpoints = true;
  options.records = {make_record<1>("fastest", FieldRecord::Kind::maximum, Growth{})};
  Solver whole(Population{}, cube<1>(32), options);
  for (int step = 0; step < 20; ++step) REQUIRE_OK(whole.step(4));
  REQUIRE_OK(save_checkpoint(whole, path));
  Solver resumed(Population{}, cube<1>(32), options);
  REQUIRE_OK(restore_checkpoint(resumed, path));
  CHECK(resumed.time() == whole.time());
  for (Solver<1>* solver : {&whole, &resumed}) REQUIRE_OK(solver->advance_to(4));
  for (int field = 0; field < 2; ++field)
    CHECK(read(resumed.readings().values(field)) == read(whole.readings().values(field)));
  CHECK(resumed.counters().steps == whole.counters().steps);

  Solver finer(Population{}, cube<1>(33), options);
  CHECK_THAT(restore_checkpoint(finer, path).message(), ContainsSubstring("grid.x is 32 cells"));
  Solver unprepared(Population{}, cube<1>(32));
  CHECK_THAT(save_checkpoint(unprepared, path).message(), ContainsSubstring("Options::checkpoints"));
  std::filesystem::resize_file(path, 2000);
  CHECK_THAT(restore_checkpoint(resumed, path).message(), ContainsSubstring("damaged"));
  CHECK(resumed.time() == 4);
  std::filesystem::remove(path);
}

}  // namespace kiln::test
