#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "kiln/grid/detail/domain.hpp"
#include "kiln_io/writers/formats.hpp"

namespace kiln::detail::io {

/// The files of one format.
struct Series {
  std::string file;
  std::string index;       ///< the .pvd file that lists them, or empty
  std::string place;       ///< where the problem file names it
  std::size_t format = 0;  ///< its row in format_table
};

/// What a picture shows.
struct Look {
  std::optional<std::array<double, 2>> range;  ///< of its values; by default all that occur
  int normal = 2;                              ///< in 3D: the axis that the slice cuts,
  int plane = 0;                               ///< and the node at which it does
};

/// Which files a run writes, and when.
struct Snapshots {
  std::vector<Series> series;
  std::vector<std::string> fields;  ///< and records
  std::optional<Domain> grid;       ///< empty for a mesh
  std::vector<Index> lattice;       ///< the nodes along each axis of a mesh that refines a [grid]; else empty
  std::vector<double> times;        ///< increasing; empty if nothing is written
  bool has_body = false;            ///< the values outside it are NaN, and are not shown
  bool numbered = false;
  std::size_t skipped = 0;  ///< added to the numbers, to pass those that a run had used before it resumed
  Look look;
  bool ends_with_run = true;          ///< the last is of the final state, whenever that comes
  Series history, plot;               ///< of the probes and the quantities; each may have no file
  std::vector<double> history_times;  ///< empty for a row at each step
  bool history_ends_with_run = true;

  /// How many files a series has for each time.
  int parts(const Series& of) const {
    return known_formats[of.format].per_field ? static_cast<int>(fields.size()) : 1;
  }
  /// For "out.npy": that name, or "out_FIELD.npy", "out_0007.npy" or "out_FIELD_0007.npy".
  std::string path(const Series& of, int part, std::size_t number) const;
  /// Calls visit(path, place, is_first) for all files of every series. Those of the first time, and the
  /// indexes, count as first.
  void for_each_file(const std::function<void(const std::string&, const std::string&, bool)>& visit) const;

  /// Throws Failure, as bad input, if a file could not be written. It changes no file and leaves none behind.
  void require_writable() const;
};

}  // namespace kiln::detail::io
