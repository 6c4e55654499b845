// The functions of kiln/checkpoint.hpp.

#include <new>

#include "kiln/checkpoint.hpp"
#include "kiln_io/checkpoints/checkpoint.hpp"
#include "kiln_io/failure.hpp"

namespace kiln::detail {
namespace {

// What can be known of a problem in C++.
std::string identity_of(const Engine& engine) {
  std::string text;
  const auto add = [&](const std::string& key, const std::string& value) {
    text += key + " = " + value + "\n";
  };
  const auto listed = [](const std::vector<double>& values) {
    std::string list;
    for (const double value : values) list += (list.empty() ? "" : ", ") + io::exact_text(value);
    return list;
  };
  std::string names;
  for (const std::string& name : engine.structure().names) names += (names.empty() ? "" : ", ") + name;
  add("fields", names);
  const Domain& domain = engine.domain();
  for (int a = 0; a < domain.dim(); ++a) {
    const Axis& axis = domain.axis(a);
    const std::string key = std::string("grid.") + "xyz"[a];
    add(key, std::to_string(axis.cells) + (axis.periodic ? " periodic" : "") + " cells within " +
                 listed({axis.lower, axis.upper}));
    if (!axis.nodes.empty()) add(key + ".nodes", listed(axis.nodes));
  }
  const Options& options = engine.options();
  const auto add_number = [&](const std::string& key, auto value) {
    add(key, listed({static_cast<double>(value)}));
  };
  add_number("grid.geometry", static_cast<int>(domain.geometry()));
  add_number("grid.centring", domain.is_cell_centred());
  add_number("order", options.order);
  add_number("quantities", engine.structure().quantities);
  add_number("time.derivative", options.time.derivative);
  add_number("time.scheme", static_cast<int>(options.time.scheme));
  add_number("time.start", options.time.start);
  add_number("time.step", options.time.step);
  for (const FieldRecord& record : options.records)
    add_number("records." + record.name, static_cast<int>(record.kind));
  return text;
}

Status with_file(Engine& engine, const std::function<void()>& work) {
  if (engine.options().steady) return {Code::bad_input, "a steady solver has nothing to resume"};
  if (!engine.options().checkpoints) return {Code::bad_input, "a checkpoint needs Options::checkpoints"};
  if (engine.options().window.estimate_errors)
    return {Code::bad_input, "a checkpoint cannot hold the error estimates of a window method"};
  try {
    work();
    return {};
  } catch (const io::Failure& failure) {
    return {failure.outcome() == io::Outcome::out_of_memory ? Code::out_of_memory : Code::bad_input, "%s",
            failure.what()};
  } catch (const std::bad_alloc&) {
    return {Code::out_of_memory, "the system refused memory for a checkpoint's buffers"};
  }
}

}  // namespace

Status save_engine(Engine& engine, const std::string& path) {
  return with_file(engine, [&] {
    io::Collector collector(engine.ranks());
    io::save_checkpoint(
        path, identity_of(engine), engine, [&](Archive& archive) { engine.transfer(archive); }, collector);
  });
}

Status restore_engine(Engine& engine, const std::string& path) {
  bool has_changed = false;
  const Status status = with_file(engine, [&] {
    io::check_checkpoint(path, identity_of(engine), engine.ranks());
    io::restore_checkpoint(path, engine, [&](Archive& archive) {
      has_changed = true;
      engine.transfer(archive);
    });
    engine.resume();
  });
  if (!status && has_changed) engine.reset();
  return status;
}

}  // namespace kiln::detail
