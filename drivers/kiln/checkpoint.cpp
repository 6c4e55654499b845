#include "checkpoint.hpp"

#include <algorithm>

#include "kiln/detail/setup/budget.hpp"
#include "kiln/problem/detail/archive.hpp"
#include "kiln_io/arrays/checkpoint_file.hpp"
#include "kiln_io/arrays/upload.hpp"
#include "kiln_io/problem_file/identity.hpp"
#include "together.hpp"

namespace kiln::detail::driver {
namespace {

std::vector<Index> whole_shape(const Strided& array, int dim) {
  std::vector<Index> shape(dim);
  for (int axis = 0; axis < dim; ++axis) shape[axis] = array.whole_extent(axis);
  return shape;
}

// Lists what there is to save, so that rank 0 can then ask for it.
class Inventory final : public Archive {
 public:
  void numbers(const std::string& name, double* values, int count) override {
    lists_.emplace_back(name, std::vector<double>(values, values + count));
  }
  void array(const std::string& name, const Strided& own, double* /*values*/) override {
    names_.push_back(name);
    arrays_.push_back(own);
  }

  const Strided& array_at(int number) const { return arrays_[number]; }

  void write(io::CheckpointWriter& writer, int dim, const io::BlockSource& source) const {
    for (const auto& list : lists_) {
      writer.array(list.first, {static_cast<Index>(list.second.size())},
                   [&](Index first, Index count, double* values) {
                     std::copy_n(list.second.begin() + first, count, values);
                   });
    }
    for (int number = 0; number < static_cast<int>(arrays_.size()); ++number) {
      writer.array(names_[number], whole_shape(arrays_[number], dim),
                   [&](Index first, Index count, double* values) {
                     source(number, io::Order::last_axis_fastest, first, count, values);
                   });
    }
  }

 private:
  std::vector<std::pair<std::string, std::vector<double>>> lists_;
  std::vector<std::string> names_;
  std::vector<Strided> arrays_;
};

// Every rank reads its own part, and they take turns to check a whole array.
class Restorer final : public Archive {
 public:
  Restorer(const io::CheckpointReader& saved, const Ranks& ranks, int dim)
      : saved_(saved), ranks_(ranks), dim_(dim) {}

  bool has(const std::string& name) const override { return saved_.has(name); }

  void numbers(const std::string& name, double* values, int count) override {
    saved_.verify(name, {count});
    saved_.read(name, {0, 0, 0}, {count, 1, 1}, values);
  }

  void array(const std::string& name, const Strided& own, double* values) override {
    if (arrays_++ % ranks_.count() == ranks_.rank()) saved_.verify(name, whole_shape(own, dim_));
    io::upload(own, values, false,
               [&](const io::Indices& first, const io::Indices& count, double* block,
                   const io::Indices& /*steps*/) { saved_.read(name, first, count, block); });
  }

 private:
  const io::CheckpointReader& saved_;
  const Ranks& ranks_;
  int dim_;
  int arrays_ = 0;
};

}  // namespace

void save_checkpoint(const io::ProblemFile& file, Engine& engine, Results& results, Collector& collector) {
  Inventory inventory;
  engine.transfer(inventory);
  results.transfer(inventory);
  const auto arrays = [&](int number) { return inventory.array_at(number); };
  collector.serve(arrays, [&](const io::BlockSource& source) {
    io::CheckpointWriter writer(file.checkpoint.file);
    writer.text("problem", file.identity);
    writer.text("method", engine.design());
    inventory.write(writer, file.domain.dim(), source);
    writer.commit();
  });
}

void check_checkpoint(const io::ProblemFile& file, const Ranks& ranks) {
  on_first_rank(ranks, [&] {
    if (file.options.steady)
      io::refuse(file.path, "has no [time] table, and a steady run has nothing to resume");
    const std::string difference =
        io::difference(io::CheckpointReader(file.resume).text("problem"), file.identity);
    if (!difference.empty()) io::refuse(file.resume, "is the checkpoint of another problem: " + difference);
  });
}

std::string saved_design(const io::ProblemFile& file, const Ranks& ranks) {
  std::string design;
  together(ranks, [&] { design = io::CheckpointReader(file.resume).text("method"); });
  return design;
}

void restore_checkpoint(const io::ProblemFile& file, Engine& engine, Results* results) {
  together(engine.ranks(), [&] {
    const io::CheckpointReader saved(file.resume);
    if (const std::string method = saved.text("method"); !keeps_same_state(method, engine.design())) {
      io::refuse(file.resume, "was written by the method '" + method + "', but this run would take '" +
                                  engine.design() + "'; give it a solver.memory that leads to the same");
    }
    Restorer restorer(saved, engine.ranks(), file.domain.dim());
    engine.transfer(restorer);
    if (results != nullptr) results->transfer(restorer);
    if (engine.time() > file.end) {
      io::refuse(file.resume, "is at t = " + io::show(engine.time()) +
                                  ", which is after time.end = " + io::show(file.end));
    }
  });
  engine.resume();
}

}  // namespace kiln::detail::driver
