#include "kiln_io/checkpoints/checkpoint_file.hpp"

#if KILN_HAS_HDF5

#include <hdf5.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

namespace kiln::detail::io {
namespace {

namespace fs = std::filesystem;

constexpr std::uint32_t format_version = 1;
constexpr const char* version_label = "kiln_checkpoint_version";
constexpr const char* checksum_label = "crc32";
constexpr Index longest_text = 1 << 26;

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checksums are of the bytes as the file has them");

hid_t open_file(const std::string& path, bool create) {
  // After a failed write, HDF5's own clean-up at exit may crash.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Handle access(H5Pcreate(H5P_FILE_ACCESS), H5Pclose,
                      {Outcome::internal_error, "kiln: HDF5 did not start"});
  H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);  // from which its own records have checksums
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  H5Pset_file_locking(access, false, true);  // many cluster file systems have no locks
#endif
  errno = 0;
  return create ? H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access)
                : H5Fopen(path.c_str(), H5F_ACC_RDONLY, access);
}

hid_t open_existing(const std::string& path) {
  constexpr char signature[] = "\211HDF\r\n\032\n";
  char start[sizeof signature] = {};
  File(path, File::Mode::read).read(start, sizeof start - 1);
  if (std::strcmp(start, signature) != 0)
    refuse(path, "is not a checkpoint, or is damaged: it does not begin as an HDF5 file does");
  return open_file(path, false);
}

std::uint32_t checksum(std::uint32_t so_far, const void* data, std::size_t bytes) {
  return static_cast<std::uint32_t>(crc32_z(so_far, static_cast<const Bytef*>(data), bytes));
}

// Reads or writes a box of a dataset. Returns whether it could.
template <class Move, class Pointer>
bool move_box(Move move, hid_t set, const Indices& first, const Indices& count, Pointer values,
              const Failure& failure) {
  std::array<hsize_t, 3> start = {};
  std::array<hsize_t, 3> extent = {};
  std::copy(first.begin(), first.end(), start.begin());
  std::copy(count.begin(), count.end(), extent.begin());
  const Handle in_file(H5Dget_space(set), H5Sclose, failure);
  const int rank = H5Sget_simple_extent_ndims(in_file);
  if (rank < 1 || rank > 3) return false;
  const Handle in_memory(H5Screate_simple(rank, extent.data(), nullptr), H5Sclose, failure);
  return H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, extent.data(), nullptr) >= 0 &&
         move(set, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values) >= 0;
}

std::vector<Index> shape_of_set(hid_t set, const Failure& failure) {
  const Handle space(H5Dget_space(set), H5Sclose, failure);
  hsize_t extent[H5S_MAX_RANK];
  const int rank = H5Sget_simple_extent_dims(space, extent, nullptr);
  return {extent, extent + std::max(rank, 0)};
}

}  // namespace

Handle::Handle(std::int64_t id, Close closer, const Failure& failure) : id_(id), close_(closer) {
  if (id < 0) throw Failure(failure);
}

bool Handle::close() { return id_ < 0 || close_(std::exchange(id_, -1)) >= 0; }

CheckpointWriter::CheckpointWriter(const std::string& path)
    : path_(path), draft_(path), file_{open_file(draft_.path(), true), H5Fclose, failure()} {
  label(file_, version_label, format_version);
}

void CheckpointWriter::require_writable(const std::string& path, const std::string& place) {
  std::error_code ignored;
  if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored))
    refuse(place, path + ": is not a regular file");
  io::require_writable(path, place);
  io::require_writable(Draft(path).path(), place);
}

Failure CheckpointWriter::failure() const {
  const std::string reason = errno != 0 ? std::strerror(errno) : "HDF5 failed";
  return {Outcome::write_failed,
          path_ + ": cannot be written: " + reason + "; any earlier checkpoint is still whole"};
}

std::int64_t CheckpointWriter::create(const std::string& name, std::int64_t type,
                                      const std::vector<Index>& shape) {
  const std::vector<hsize_t> extent(shape.begin(), shape.end());
  const Handle space(H5Screate_simple(static_cast<int>(extent.size()), extent.data(), nullptr), H5Sclose,
                     failure());
  const Handle links(H5Pcreate(H5P_LINK_CREATE), H5Pclose, failure());
  H5Pset_create_intermediate_group(links, 1);
  return H5Dcreate2(file_, name.c_str(), type, space, links, H5P_DEFAULT, H5P_DEFAULT);
}

void CheckpointWriter::label(std::int64_t object, const char* name, std::uint32_t value) {
  const Handle space(H5Screate(H5S_SCALAR), H5Sclose, failure());
  Handle attribute{H5Acreate2(object, name, H5T_STD_U32LE, space, H5P_DEFAULT, H5P_DEFAULT), H5Aclose,
                   failure()};
  if (H5Awrite(attribute, H5T_NATIVE_UINT32, &value) < 0 || !attribute.close()) throw failure();
}

void CheckpointWriter::text(const std::string& name, const std::string& text) {
  Handle set{create(name, H5T_STD_U8LE, {static_cast<Index>(text.size())}), H5Dclose, failure()};
  if (H5Dwrite(set, H5T_NATIVE_UCHAR, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()) < 0) throw failure();
  label(set, checksum_label, checksum(0, text.data(), text.size()));
  if (!set.close()) throw failure();
}

void CheckpointWriter::array(const std::string& name, const std::vector<Index>& shape,
                             const NpySource& source) {
  Handle set{create(name, H5T_IEEE_F64LE, shape), H5Dclose, failure()};
  std::vector<double> block;
  std::uint32_t sum = 0;
  for_each_block(shape, [&](const Indices& first, const Indices& count, Index offset, Index size) {
    block.resize(size);
    source(offset, size, block.data());
    sum = checksum(sum, block.data(), size * sizeof(double));
    if (!move_box(H5Dwrite, set, first, count, block.data(), failure())) throw failure();
  });
  label(set, checksum_label, sum);
  if (!set.close()) throw failure();
}

void CheckpointWriter::commit() {
  if (H5Fflush(file_, H5F_SCOPE_LOCAL) < 0 || !file_.close()) throw failure();
  if (!draft_.publish()) throw failure();
}

CheckpointReader::CheckpointReader(const std::string& path)
    : path_(path), file_(open_existing(path), H5Fclose, damage("it is cut short, or its header is wrong")) {
  if (H5Aexists(file_, version_label) == 0) refuse(path, "is an HDF5 file, but not a checkpoint of Kiln's");
  const std::uint32_t version = label(file_, version_label, damage("its version cannot be read"));
  if (version != format_version) {
    refuse(path, "has format version " + std::to_string(version) + ", but this Kiln reads only version " +
                     std::to_string(format_version));
  }
}

Failure CheckpointReader::damage(const std::string& what) const {
  return {Outcome::bad_input, path_ + ": the checkpoint is damaged: " + what};
}

std::uint32_t CheckpointReader::label(std::int64_t object, const char* name, const Failure& failure) const {
  const Handle attribute(H5Aopen(object, name, H5P_DEFAULT), H5Aclose, failure);
  const Handle space(H5Aget_space(attribute), H5Sclose, failure);
  std::uint32_t value = 0;
  if (H5Sget_simple_extent_npoints(space) != 1 || H5Aread(attribute, H5T_NATIVE_UINT32, &value) < 0)
    throw Failure(failure);
  return value;
}

bool CheckpointReader::has(const std::string& name) const {
  // HDF5 counts it as an error to look within a group that is not there.
  for (std::size_t end = 0; end != std::string::npos;) {
    end = name.find('/', end + 1);
    const htri_t found = H5Lexists(file_, name.substr(0, end).c_str(), H5P_DEFAULT);
    if (found < 0) throw damage("'" + name + "' cannot be looked up");
    if (found == 0) return false;
  }
  return true;
}

std::string CheckpointReader::text(const std::string& name) const {
  const Failure unreadable = damage("'" + name + "' cannot be read");
  const Handle set(H5Dopen2(file_, name.c_str(), H5P_DEFAULT), H5Dclose, unreadable);
  const std::vector<Index> shape = shape_of_set(set, unreadable);
  if (shape.size() != 1 || shape[0] < 0 || shape[0] > longest_text) throw Failure(unreadable);
  std::string text(shape[0], ' ');
  if (H5Dread(set, H5T_NATIVE_UCHAR, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()) < 0)
    throw Failure(unreadable);
  if (checksum(0, text.data(), text.size()) != label(set, checksum_label, unreadable))
    throw damage("the checksum of '" + name + "' is wrong");
  return text;
}

void CheckpointReader::verify(const std::string& name, const std::vector<Index>& shape) const {
  const Failure unreadable = damage("'" + name + "' cannot be read");
  const Handle set(H5Dopen2(file_, name.c_str(), H5P_DEFAULT), H5Dclose, unreadable);
  if (const std::vector<Index> found = shape_of_set(set, unreadable); found != shape) {
    refuse(path_,
           "'" + name + "' has the shape " + tuple_of(found) + ", but this run needs " + tuple_of(shape));
  }
  std::vector<double> block;
  std::uint32_t sum = 0;
  for_each_block(shape, [&](const Indices& first, const Indices& count, Index /*offset*/, Index size) {
    block.resize(size);
    if (!move_box(H5Dread, set, first, count, block.data(), unreadable)) throw Failure(unreadable);
    sum = checksum(sum, block.data(), size * sizeof(double));
  });
  if (sum != label(set, checksum_label, unreadable)) throw damage("the checksum of '" + name + "' is wrong");
}

void CheckpointReader::read(const std::string& name, const Indices& first, const Indices& count,
                            double* values) const {
  const Failure unreadable = damage("'" + name + "' cannot be read");
  const Handle set(H5Dopen2(file_, name.c_str(), H5P_DEFAULT), H5Dclose, unreadable);
  if (!move_box(H5Dread, set, first, count, values, unreadable)) throw Failure(unreadable);
}

}  // namespace kiln::detail::io

#else

namespace kiln::detail::io {
namespace {

[[noreturn]] void refuse_without_hdf5(const std::string& place) {
  refuse(place, "checkpoints need HDF5, and this Kiln was built without it; build it with -DKILN_HDF5=ON");
}

}  // namespace

// No file ever opens, so nothing after the constructors is reached.
Handle::Handle(std::int64_t id, Close closer, const Failure& failure) : id_(id), close_(closer) {
  refuse_without_hdf5(failure.what());
}
bool Handle::close() { return id_ < 0 || close_(id_) >= 0; }
void CheckpointWriter::require_writable(const std::string&, const std::string& place) {
  refuse_without_hdf5(place);
}
CheckpointWriter::CheckpointWriter(const std::string& path)
    : draft_(path), file_(-1, nullptr, {Outcome::bad_input, path}) {}
CheckpointReader::CheckpointReader(const std::string& path)
    : file_(-1, nullptr, {Outcome::bad_input, path}) {}
void CheckpointWriter::text(const std::string&, const std::string&) { refuse_without_hdf5(path_); }
void CheckpointWriter::array(const std::string&, const std::vector<Index>&, const NpySource&) {
  refuse_without_hdf5(path_);
}
void CheckpointWriter::commit() { refuse_without_hdf5(path_); }
bool CheckpointReader::has(const std::string&) const { refuse_without_hdf5(path_); }
std::string CheckpointReader::text(const std::string&) const { refuse_without_hdf5(path_); }
void CheckpointReader::verify(const std::string&, const std::vector<Index>&) const {
  refuse_without_hdf5(path_);
}
void CheckpointReader::read(const std::string&, const Indices&, const Indices&, double*) const {
  refuse_without_hdf5(path_);
}

}  // namespace kiln::detail::io

#endif
