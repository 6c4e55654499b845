#pragma once

#include <cstddef>
#include <vector>

namespace kiln::detail {

/// Stands between the solver's memory and an MPI that cannot read it. Otherwise it passes pointers through.
class HostStaging {
 public:
  /// Makes room on the host, if any is needed.
  void reserve(std::size_t bytes);

  /// Where MPI finds what kernels have written to `data`.
  void* outgoing(void* data, std::size_t bytes);
  /// Where MPI puts what is meant for `data`. Call `arrive` when it is there.
  void* incoming(void* data);
  void arrive(void* data, std::size_t bytes);

 private:
  std::vector<char> host_;
};

}  // namespace kiln::detail
