#include "kiln/core/detail/ranks.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "kiln/core/detail/mpi.hpp"
#include "kiln/core/detail/require.hpp"

namespace kiln::detail {

Ranks Ranks::imagined(int count) {
  Ranks ranks;
  ranks.count_ = count;
  return ranks;
}

Ranks Ranks::within_run(int size) const {
  return size == count_ ? *this : split(rank_ / size, rank_ % size, size);
}

Ranks Ranks::across_runs(int size) const {
  return size == count_ ? Ranks() : split(rank_ % size, rank_ / size, count_ / size);
}

Status Ranks::agree(Status status) const {
  const int failed = first(!status);
  if (failed >= 0) broadcast(&status, sizeof status, failed);
  return status;
}

void Ranks::attempt(const std::function<void()>& work) const {
  Status status;
  try {
    work();
  } catch (const Error& error) {
    status = error.status();
  }
  status = agree(status);
  if (!status) throw Error(status);
}

#if KILN_MPI

namespace {

// MPI counts in ints. Longer messages go in pieces.
constexpr std::size_t longest_message = std::size_t{1} << 30;

// NOLINTNEXTLINE(readability-non-const-parameter): MPI sets the signature
void merge_reductions(void* from, void* into, int* count, MPI_Datatype* /*type*/) {
  for (int n = 0; n < *count; ++n)
    merge(static_cast<Reduction*>(into)[n], static_cast<const Reduction*>(from)[n]);
}

template <class Send>
void in_pieces(std::size_t bytes, const Send& send) {
  for (std::size_t done = 0; done < bytes; done += longest_message) {
    send(done, static_cast<int>(std::min(bytes - done, longest_message)));
  }
}

}  // namespace

struct Ranks::Link {
  MPI_Comm communicator;
  MPI_Datatype reduction = MPI_DATATYPE_NULL;
  MPI_Op merger = MPI_OP_NULL;
  std::vector<MPI_Request> requests;

  explicit Link(MPI_Comm own) : communicator(own) {
    MPI_Type_contiguous(sizeof(Reduction), MPI_BYTE, &reduction);
    MPI_Type_commit(&reduction);
    MPI_Op_create(merge_reductions, 1, &merger);
  }
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link() {
    int finalised = 0;
    MPI_Finalized(&finalised);
    if (finalised != 0) return;
    MPI_Op_free(&merger);
    MPI_Type_free(&reduction);
    MPI_Comm_free(&communicator);
  }
};

Ranks::Ranks(std::optional<int> communicator) {
  if (!communicator) return;
  int initialised = 0;
  int finalised = 0;
  MPI_Initialized(&initialised);
  MPI_Finalized(&finalised);
  require(initialised != 0 && finalised == 0,
          "a communicator was given, but MPI is not running: call MPI_Init first");
  MPI_Comm given = MPI_Comm_f2c(*communicator);
  require(given != MPI_COMM_NULL, "the communicator is MPI_COMM_NULL");
  MPI_Comm_size(given, &count_);
  MPI_Comm_rank(given, &rank_);
  if (count_ == 1) return;
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_dup(given, &own);
  MPI_Comm_set_errhandler(own, MPI_ERRORS_ARE_FATAL);
  link_ = std::make_shared<Link>(own);
  MPI_Comm host = MPI_COMM_NULL;
  MPI_Comm_split_type(own, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
  MPI_Comm_size(host, &on_this_host_);
  MPI_Comm_free(&host);
}

int Ranks::on_this_host_with(int number) const {
  if (link_ == nullptr) return 1;
  MPI_Comm host = MPI_COMM_NULL;
  MPI_Comm alike = MPI_COMM_NULL;
  MPI_Comm_split_type(link_->communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
  MPI_Comm_split(host, number, 0, &alike);
  int count = 1;
  MPI_Comm_size(alike, &count);
  MPI_Comm_free(&alike);
  MPI_Comm_free(&host);
  return count;
}

Ranks Ranks::split(int colour, int rank, int count) const {
  Ranks part = imagined(count);
  if (link_ == nullptr || count == 1) return part;
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_split(link_->communicator, colour, rank, &own);
  part.link_ = std::make_shared<Link>(own);
  part.rank_ = rank;
  return part;
}

Reduction Ranks::sum(const Reduction& totals) const {
  Reduction merged = totals;
  if (link_ != nullptr)
    MPI_Allreduce(&totals, &merged, 1, link_->reduction, link_->merger, link_->communicator);
  return merged;
}

void Ranks::broadcast(void* data, std::size_t bytes, int from) const {
  if (link_ == nullptr) return;
  in_pieces(bytes, [&](std::size_t done, int count) {
    MPI_Bcast(static_cast<char*>(data) + done, count, MPI_BYTE, from, link_->communicator);
  });
}

void Ranks::overlay(double* values, int count) const {
  if (link_ == nullptr) return;
  void* bits = values;
  MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : bits, rank_ == 0 ? bits : nullptr, count, MPI_UINT64_T, MPI_BOR, 0,
             link_->communicator);
}

void Ranks::add_up(std::int64_t* values, int count) const {
  if (link_ != nullptr) MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_INT64_T, MPI_SUM, link_->communicator);
}

int Ranks::first(bool holds) const {
  int lowest = holds ? rank_ : count_;
  if (link_ != nullptr) MPI_Allreduce(MPI_IN_PLACE, &lowest, 1, MPI_INT, MPI_MIN, link_->communicator);
  return lowest == count_ ? -1 : lowest;
}

void Ranks::reserve_messages(std::size_t count) const {
  if (link_ != nullptr) link_->requests.reserve(2 * count);
}

void Ranks::start_send(const void* data, std::size_t bytes, int to) const {
  in_pieces(bytes, [&](std::size_t done, int count) {
    MPI_Isend(static_cast<const char*>(data) + done, count, MPI_BYTE, to, 0, link_->communicator,
              &link_->requests.emplace_back());
  });
}

void Ranks::start_receive(void* data, std::size_t bytes, int from) const {
  in_pieces(bytes, [&](std::size_t done, int count) {
    MPI_Irecv(static_cast<char*>(data) + done, count, MPI_BYTE, from, 0, link_->communicator,
              &link_->requests.emplace_back());
  });
}

void Ranks::finish_messages() const {
  if (link_ == nullptr || link_->requests.empty()) return;
  MPI_Waitall(static_cast<int>(link_->requests.size()), link_->requests.data(), MPI_STATUSES_IGNORE);
  link_->requests.clear();
}

#else

Ranks::Ranks(std::optional<int> communicator) {
  require(!communicator, "a communicator was given, but Kiln was built without MPI");
}

int Ranks::on_this_host_with(int /*number*/) const { return 1; }
Ranks Ranks::split(int /*colour*/, int /*rank*/, int count) const { return imagined(count); }
Reduction Ranks::sum(const Reduction& totals) const { return totals; }
void Ranks::broadcast(void* /*data*/, std::size_t /*bytes*/, int /*from*/) const {}
void Ranks::overlay(double* /*values*/, int /*count*/) const {}
void Ranks::add_up(std::int64_t* /*values*/, int /*count*/) const {}
int Ranks::first(bool holds) const { return holds ? 0 : -1; }
void Ranks::reserve_messages(std::size_t /*count*/) const {}
void Ranks::start_send(const void* /*data*/, std::size_t /*bytes*/, int /*to*/) const {}
void Ranks::start_receive(void* /*data*/, std::size_t /*bytes*/, int /*from*/) const {}
void Ranks::finish_messages() const {}

#endif

}  // namespace kiln::detail
