#include "kiln_io/checkpoints/checkpoint.hpp"

#include <algorithm>

#include "kiln/detail/setup/budget.hpp"
#include "kiln_io/arrays/upload.hpp"
#include "kiln_io/checkpoints/checkpoint_file.hpp"
#include "kiln_io/parallel/together.hpp"
#include "kiln_io/problem_file/identity.hpp"

namespace kiln::detail::io {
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

  void write(CheckpointWriter& writer, int dim, const BlockSource& source) const {
    for (const auto& list : lists_) {
      writer.array(list.first, {static_cast<Index>(list.second.size())},
                   [&](Index first, Index count, double* values) {
                     std::copy_n(list.second.begin() + first, count, values);
                   });
    }
    for (int number = 0; number < static_cast<int>(arrays_.size()); ++number) {
      writer.array(names_[number], whole_shape(arrays_[number], dim),
                   [&](Index first, Index count, double* values) {
                     source(number, Order::last_axis_fastest, first, count, values);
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
  Restorer(const CheckpointReader& saved, const Ranks& ranks, int dim)
      : saved_(saved), ranks_(ranks), dim_(dim) {}

  bool has(const std::string& name) const override { return saved_.has(name); }

  void numbers(const std::string& name, double* values, int count) override {
    saved_.verify(name, {count});
    saved_.read(name, {0, 0, 0}, {count, 1, 1}, values);
  }

  void array(const std::string& name, const Strided& own, double* values) override {
    if (arrays_++ % ranks_.count() == ranks_.rank()) saved_.verify(name, whole_shape(own, dim_));
    upload(own, values, false,
           [&](const Indices& first, const Indices& count, double* block, const Indices& /*steps*/) {
             saved_.read(name, first, count, block);
           });
  }

 private:
  const CheckpointReader& saved_;
  const Ranks& ranks_;
  int dim_;
  int arrays_ = 0;
};

}  // namespace

void save_checkpoint(const std::string& path, const std::string& identity, const Engine& engine,
                     const Transfer& transfer, Collector& collector) {
  Inventory inventory;
  transfer(inventory);
  const auto arrays = [&](int number) { return inventory.array_at(number); };
  collector.serve(arrays, [&](const BlockSource& source) {
    CheckpointWriter writer(path);
    writer.text("problem", identity);
    writer.text("method", engine.design());
    inventory.write(writer, engine.domain().dim(), source);
    writer.commit();
  });
}

void check_checkpoint(const std::string& path, const std::string& identity, const Ranks& ranks) {
  on_first_rank(ranks, [&] {
    const std::string found = difference(CheckpointReader(path).text("problem"), identity);
    if (!found.empty()) refuse(path, "is the checkpoint of another problem: " + found);
  });
}

std::string saved_design(const std::string& path, const Ranks& ranks) {
  std::string design;
  together(ranks, [&] { design = CheckpointReader(path).text("method"); });
  return design;
}

void restore_checkpoint(const std::string& path, const Engine& engine, const Transfer& transfer) {
  together(engine.ranks(), [&] {
    const CheckpointReader saved(path);
    if (const std::string method = saved.text("method"); !keeps_same_state(method, engine.design())) {
      refuse(path, "was written by the method '" + method + "', but this run would take '" + engine.design() +
                       "'; give it a solver.memory that leads to the same");
    }
    Restorer restorer(saved, engine.ranks(), engine.domain().dim());
    transfer(restorer);
  });
}

}  // namespace kiln::detail::io
