#pragma once
// A problem file within another program: what the C interface and Python share.

#include "kiln_io/embedding/exchange.hpp"
#include "kiln_io/simulation/simulation.hpp"

namespace kiln::detail::io {

using FileUse = std::function<void(std::unique_ptr<ProblemFile>)>;

/// Reads a document with its parameters open to change, and gives it to `use`. A term that one of them
/// switches off is then still there. Should a method refuse that, `use` is called again with them as
/// constants.
void read_for_embedding(const Entry& document, const Ranks& ranks, const FileUse& use);

/// For an argument that is null.
Status missing(const char* argument);

/// Fields, quantities and walls by their names. Arrays are this rank's part, on the host, with x fastest.
/// Only the constructor throws or allocates.
class Embedded {
 public:
  Embedded(std::unique_ptr<const ProblemFile> file, const Ranks& ranks);

  /// The steady state, or to the file's last time.
  Status solve();
  /// Of a field or a record.
  Status get(const char* name, double* values, std::size_t size);
  Status set(const char* name, const double* values, std::size_t size);
  Status quantity(const char* name, double& value);
  Status probe(const char* name, const double* point, double& value);
  Status inflow(const char* name, const char* wall, double& value);

  const ProblemFile& file() const { return *file_; }
  Simulation& simulation() { return simulation_; }
  const Simulation& simulation() const { return simulation_; }
  Engine& engine() { return simulation_.engine(); }
  const Engine& engine() const { return simulation_.engine(); }

 private:
  /// Among the fields, and then the records.
  int number_of(const char* name) const;
  Status check_field(const char* name, std::size_t among) const;
  Status check(const char* name, const double* values, std::size_t size) const;

  std::unique_ptr<const ProblemFile> file_;  ///< the equations refer to it
  Simulation simulation_;
  Exchange exchange_;
  std::vector<std::vector<std::pair<std::string, int>>> walls_;  ///< by field
};

}  // namespace kiln::detail::io
