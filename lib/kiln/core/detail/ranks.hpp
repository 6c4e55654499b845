#pragma once
// All that Kiln needs of MPI. Without MPI there is one rank, and every operation here does nothing.

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>

#include "kiln/core/detail/reduction.hpp"
#include "kiln/core/status.hpp"

namespace kiln::detail {

/// Processes that work together. Copies share one communicator. Buffers are in memory that MPI can reach.
class Ranks {
 public:
  /// This process alone.
  Ranks() = default;
  /// Duplicates a communicator, given by its Fortran handle, so that no message meets one of the caller's.
  /// Throws Error if MPI is not built in or not running.
  explicit Ranks(std::optional<int> communicator);
  /// Rank 0 of so many that do not exist. They can be planned for, but not run.
  static Ranks imagined(int count);

  int rank() const { return rank_; }
  int count() const { return count_; }
  /// How many of them share this process's memory.
  int on_this_host() const { return on_this_host_; }
  /// Collective: how many of those give the same number, such as the address of their GPU.
  int on_this_host_with(int number) const;

  /// Cuts them into runs of `size`, and gives this rank's run, or the ranks at its place in all the runs.
  Ranks within_run(int size) const;
  Ranks across_runs(int size) const;

  /// Every rank's totals, merged. All get the same.
  Reduction sum(const Reduction& totals) const;
  void broadcast(void* data, std::size_t bytes, int from) const;
  /// Rank 0 gets the bitwise or of all, which is exact where only one has a value and the others zero.
  void overlay(double* values, int count) const;
  /// Replaces each value by its sum over the ranks.
  void add_up(std::int64_t* values, int count) const;
  /// The lowest rank for which something holds, or -1.
  int first(bool holds) const;
  /// The first failure of any rank.
  Status agree(Status status) const;
  /// Runs work that involves no other rank. If it throws Error on any, all throw that.
  void attempt(const std::function<void()>& work) const;

  /// Makes room for so many messages under way at once. It allocates.
  void reserve_messages(std::size_t count) const;
  void start_send(const void* data, std::size_t bytes, int to) const;
  void start_receive(void* data, std::size_t bytes, int from) const;
  void finish_messages() const;

 private:
  struct Link;
  Ranks split(int colour, int rank, int count) const;

  std::shared_ptr<Link> link_;  ///< null if there is nobody to talk to
  int rank_ = 0;
  int count_ = 1;
  int on_this_host_ = 1;
};

/// Whether MPI takes pointers into the solver's memory. KILN_DEVICE_AWARE_MPI=0 or 1 overrides what it says.
bool mpi_reads_device_memory();

/// Keeps MPI running for a program that a launcher such as mpirun has started, and only then: starting it
/// alone would take longer than most solves.
class MpiSession {
 public:
  /// Throws Error if several processes were launched but MPI is not built in.
  MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
  ~MpiSession();

  const Ranks& world() const { return world_; }
  /// Ends every process, for a failure that the others cannot be told of.
  [[noreturn]] void abort(int exit_code) const;

 private:
  Ranks world_;
  bool started_ = false;
};

}  // namespace kiln::detail
