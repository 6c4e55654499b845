#pragma once
// Checkpoint files: HDF5 datasets of doubles or text, each with a checksum. docs/restart.md has the format.
// Everything here throws Failure.

#include <cstdint>
#include <string>
#include <vector>

#include "kiln_io/arrays/npy.hpp"
#include "kiln_io/checkpoints/draft.hpp"

namespace kiln::detail::io {

/// Owns something that HDF5 has opened.
class Handle {
 public:
  using Close = int (*)(std::int64_t);

  /// Throws a copy of `failure` if the id is HDF5's sign of one.
  Handle(std::int64_t id, Close closer, const Failure& failure);
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { close(); }

  operator std::int64_t() const { return id_; }
  bool close();

 private:
  std::int64_t id_;
  Close close_;
};

/// Writes beside its path, and touches the path itself only in `commit`.
class CheckpointWriter {
 public:
  explicit CheckpointWriter(const std::string& path);

  /// Throws Failure, as bad input at `place`, if a checkpoint could not be written there.
  static void require_writable(const std::string& path, const std::string& place);

  void text(const std::string& name, const std::string& text);
  void array(const std::string& name, const std::vector<Index>& shape, const NpySource& source);
  /// Puts the file on the disk, and then in the place of any other.
  void commit();

 private:
  Failure failure() const;
  std::int64_t create(const std::string& name, std::int64_t type, const std::vector<Index>& shape);
  void label(std::int64_t object, const char* name, std::uint32_t value);

  std::string path_;
  Draft draft_;
  Handle file_;
};

class CheckpointReader {
 public:
  /// Refuses what is not a checkpoint, or is one of a later format.
  explicit CheckpointReader(const std::string& path);

  bool has(const std::string& name) const;
  std::string text(const std::string& name) const;
  /// Reads a whole array, to check its shape and its checksum.
  void verify(const std::string& name, const std::vector<Index>& shape) const;
  /// A box of an array, with its last axis fastest.
  void read(const std::string& name, const Indices& first, const Indices& count, double* values) const;

 private:
  Failure damage(const std::string& what) const;
  std::uint32_t label(std::int64_t object, const char* name, const Failure& failure) const;

  std::string path_;
  Handle file_;
};

}  // namespace kiln::detail::io
