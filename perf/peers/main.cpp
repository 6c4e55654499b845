// usage: kiln-peers (heat-step | conduction | spots | laser | image FILE.npy) [KEY=NUMBER]...

#include <HYPRE_utilities.h>
#include <mpi.h>
#include <sys/resource.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <stdexcept>

#include "peers.hpp"

namespace peers {

Settings::Settings(char** first, char** last) {
  for (; first != last; ++first) {
    char* equals = std::strchr(*first, '=');
    char* end = nullptr;
    if (equals != nullptr) values_[std::string(*first, equals)] = std::strtod(equals + 1, &end);
    if (equals == nullptr || end == equals + 1 || *end != 0) {
      throw std::invalid_argument(std::string(*first) + " is not KEY=NUMBER");
    }
  }
}

double Settings::take(const std::string& key, double otherwise) {
  const auto given = values_.extract(key);
  return given ? given.mapped() : otherwise;
}

void Settings::finish() const {
  if (!values_.empty()) throw std::invalid_argument("there is no setting " + values_.begin()->first);
}

namespace {

double peak_bytes_of_all_ranks() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  double bytes = 1024.0 * usage.ru_maxrss;
  MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return bytes;
}

void run(int argc, char** argv) {
  const std::string problem = argc > 1 ? argv[1] : "";
  const bool has_image = problem == "image" && argc > 2;
  const std::map<std::string, Figures (*)(Settings&)> plain = {
      {"heat-step", heat_step}, {"conduction", conduction}, {"spots", spots}, {"laser", laser}};
  if (plain.count(problem) == 0 && !has_image) {
    throw std::invalid_argument(
        "usage: kiln-peers (heat-step | conduction | spots | laser | image FILE.npy) [KEY=NUMBER]...");
  }
  Settings settings(argv + (has_image ? 3 : 2), argv + argc);
  Figures figures = has_image ? image(argv[2], settings) : plain.at(problem)(settings);
  figures["peak_bytes"] = peak_bytes_of_all_ranks();

  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank != 0) return;
  std::printf(R"({"status": "ok")");
  for (const auto& [name, value] : figures) std::printf(R"(, "%s": %.17g)", name.c_str(), value);
  std::puts("}");
}

}  // namespace
}  // namespace peers

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  HYPRE_Init();
  int code = 0;
  try {
    peers::run(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "kiln-peers: %s\n", error.what());
    code = 1;
  }
  HYPRE_Finalize();
  MPI_Finalize();
  return code;
}
