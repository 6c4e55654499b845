#pragma once
// The C++ side of kiln.Solver, which knows nothing of Python.

#include <atomic>

#include "kiln_io/embedding/embedded.hpp"
#include "kiln_io/run/event_log.hpp"
#include "kiln_io/run/report.hpp"

namespace kiln::detail::python {

/// Its text is the JSON summary.
struct Failed : std::runtime_error {
  explicit Failed(const io::Report& report) : std::runtime_error(to_json(report)) {}
};

/// Another thread sets it to end the work in hand.
inline std::atomic<bool> is_interrupted{false};
void end_if_interrupted();

/// A problem as the command takes it. Without a text, it is read from the path.
struct Source {
  std::string path, text;
  std::vector<std::string> settings;

  std::string read() const;
};

/// The coordinates of a grid's nodes, by axis.
std::vector<std::vector<double>> nodes_of(const Domain& grid);

/// Every member throws Failed. Those that advance the solution return the warnings.
class Solver {
 public:
  using Warnings = std::vector<std::string>;

  explicit Solver(const Source& source);

  Warnings solve();
  Warnings advance(double t);
  Warnings step(std::optional<double> limit);
  void reset();
  void set_parameter(const std::string& name, double value);

  /// With x fastest.
  std::vector<double> get(const std::string& name);
  void set(const std::string& name, const double* values, std::size_t size);
  std::vector<std::pair<std::string, double>> quantities();
  double probe(const std::string& name, const std::vector<double>& point);
  double inflow(const std::string& name, const std::string& wall);
  std::string summary();

  const io::ProblemFile& file() const { return embedded_->file(); }
  double time() const { return embedded_->engine().time(); }
  bool has_stopped() const { return embedded_->simulation().events().has_stopped(); }

 private:
  void call(const std::function<Status()>& work);
  Warnings timed(const std::function<Status()>& work);
  Status take_step(double limit);
  void describe(io::Report& report);

  std::unique_ptr<io::Embedded> embedded_;
  io::EventLog log_;
  double seconds_ = 0;
  Status last_;             ///< of the last solve or step
  bool is_broken_ = false;  ///< by an interruption in the middle of a cycle
};

}  // namespace kiln::detail::python
