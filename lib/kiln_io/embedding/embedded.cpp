#include "kiln_io/embedding/embedded.hpp"

#include <algorithm>

#include "kiln_io/failure.hpp"
#include "kiln_io/parallel/together.hpp"

namespace kiln::detail::io {

void read_for_embedding(const Entry& document, const Ranks& ranks, const FileUse& use) {
  const auto read_and_use = [&](const auto& read) {
    std::unique_ptr<ProblemFile> file;
    together(ranks, [&] { file = std::make_unique<ProblemFile>(read(document, document.text)); });
    use(std::move(file));
  };
  if (document.find("parameters") == nullptr) return read_and_use(read_problem);
  try {
    read_and_use(read_tunable_problem);
  } catch (const std::exception&) {
    read_and_use(read_problem);
  }
}

Status missing(const char* argument) { return {Code::bad_input, "the argument '%s' is NULL", argument}; }

Embedded::Embedded(std::unique_ptr<const ProblemFile> file, const Ranks& ranks)
    : file_(std::move(file)),
      simulation_(*file_, Simulation::load(*file_, ranks), ranks),
      exchange_(engine()),
      walls_(file_->structure.fields()) {
  for (int field = 0; field < file_->structure.fields(); ++field)
    walls_[field] = boundaries_of(*file_, field);
  simulation_.start();
}

Status Embedded::solve() {
  return file_->options.steady ? simulation_.solve_steady() : simulation_.advance_to(file_->end);
}

Status Embedded::get(const char* name, double* values, std::size_t size) {
  const Status status = check(name, values, size);
  if (!status) return status;
  const int field = number_of(name);
  exchange_.get(field < file_->structure.fields() ? engine().solution(field) : engine().now().values(field),
                values);
  return {};
}

Status Embedded::set(const char* name, const double* values, std::size_t size) {
  Status status = engine().ranks().agree(check(name, values, size));
  if (status) status = check_field(name, file_->structure.fields());
  return status ? simulation_.set_solution(number_of(name), exchange_.stage(values)) : status;
}

Status Embedded::quantity(const char* name, double& value) {
  const std::vector<Logic::Quantity>& all = file_->logic.quantities;
  const auto found = std::find_if(all.begin(), all.end(), [&](const auto& one) { return one.name == name; });
  if (found == all.end()) return {Code::bad_input, "the problem has no quantity '%s'", name};
  value = simulation_.quantities(engine().now())[found - all.begin()];
  return {};
}

Status Embedded::probe(const char* name, const double* point, double& value) {
  if (Status status = check_field(name, file_->snapshots.fields.size()); !status) return status;
  std::array<double, 3> padded = {};
  std::copy_n(point, file_->domain.dim(), padded.begin());
  const StateView now = engine().now();
  if (!now.contains(padded)) return {Code::bad_input, "the point lies outside the domain"};
  value = now.probe(number_of(name), padded);
  return {};
}

Status Embedded::inflow(const char* name, const char* wall, double& value) {
  if (Status status = check_field(name, file_->structure.fields()); !status) return status;
  if (file_->options.time.derivative == 2)
    return {Code::bad_input, "an equation of second order in time has no flows"};
  for (const auto& [known, label] : walls_[number_of(name)]) {
    if (known != wall) continue;
    value = engine().now().inflow(number_of(name), label);
    return {};
  }
  return {Code::bad_input, "'%s' has no wall, patch or fixed region '%s'", name, wall};
}

int Embedded::number_of(const char* name) const {
  const auto& names = file_->snapshots.fields;
  return static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin());
}

Status Embedded::check_field(const char* name, std::size_t among) const {
  if (name == nullptr) return missing("name");
  const std::size_t number = number_of(name);
  if (number == file_->snapshots.fields.size())
    return {Code::bad_input, "the problem has no field '%s'", name};
  return number < among ? Status()
                        : Status(Code::bad_input, "'%s' is a record, which is not solved for", name);
}

Status Embedded::check(const char* name, const double* values, std::size_t size) const {
  if (Status status = check_field(name, file_->snapshots.fields.size()); !status) return status;
  if (size != exchange_.size())
    return {Code::bad_input, "the array has %zu values, but '%s' has %zu", size, name, exchange_.size()};
  return values == nullptr && size > 0 ? missing("values") : Status();
}

}  // namespace kiln::detail::io
