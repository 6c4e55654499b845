#include "kiln_io/problem_file/overwriting.hpp"

#include <sys/stat.h>

#include <filesystem>
#include <map>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/error.hpp"
#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::detail::io {
namespace {

namespace fs = std::filesystem;
using formula::quote;

// The same for all names of one file, whether it exists yet or not. Empty for a device, which keeps nothing.
std::string identify(fs::path path) {
  struct stat status = {};
  if (stat(path.c_str(), &status) == 0)
    return S_ISCHR(status.st_mode) ? "" : std::to_string(status.st_dev) + ":" + std::to_string(status.st_ino);
  // Writing through a link that leads nowhere makes its target.
  constexpr int most_links = 40;
  std::error_code error;
  for (int links = 0; links < most_links && fs::is_symlink(path, error); ++links)
    path = path.parent_path() / fs::read_symlink(path, error);
  const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
  if (!fs::exists(folder, error)) return path.lexically_normal().string();
  return identify(folder) + "/" + path.filename().string();
}

class Claims {
 public:
  explicit Claims(const std::vector<InputFile>& inputs) {
    for (const InputFile& input : inputs) read(input);
  }

  void read(const InputFile& input) { inputs_.emplace(identify(input.path), input); }

  void write(const std::string& path, const std::string& place) {
    const std::string identity = path.empty() ? "" : identify(path);
    if (identity.empty()) return;
    if (const auto input = inputs_.find(identity); input != inputs_.end()) {
      refuse(place, quote(path) + " would overwrite " + input->second.role + ", " +
                        quote(input->second.path) + "; give the output another name");
    }
    if (const auto [first, is_new] = outputs_.emplace(identity, &place); !is_new) {
      refuse(place, quote(path) + " would be written twice, also for " + *first->second +
                        "; give each output a name of its own");
    }
  }

  void write(const Snapshots& snapshots) {
    snapshots.for_each_file(
        [&](const std::string& path, const std::string& place, bool) { write(path, place); });
    for (const Series* series : {&snapshots.history, &snapshots.plot}) write(series->file, series->place);
  }

 private:
  std::map<std::string, InputFile> inputs_;
  std::map<std::string, const std::string*> outputs_;  // the places that name them
};

}  // namespace

std::vector<InputFile> inputs_of(const Entry& document) {
  std::vector<InputFile> inputs = {{document.text, "the problem file"}};
  const auto add = [&](const Entry* table) {
    if (table == nullptr || table->kind != Entry::Kind::table) return;
    const Entry& name = table->require("file");
    inputs.push_back({name.file_beside(document.text), "the input " + name.path});
  };
  for (const char* kind : {"tables", "maps"}) {
    for (const Entry& table : document.members_of(kind)) add(&table);
  }
  for (const Entry& field : document.members_of("fields")) add(field.find("initial"));
  add(document.find("mesh"));
  return inputs;
}

void require_no_overwriting(const std::vector<InputFile>& inputs, const Snapshots& snapshots) {
  Claims(inputs).write(snapshots);
}

void require_no_overwriting(const ProblemFile& file, const Snapshots& snapshots) {
  Claims claims(file.inputs);
  const CheckpointPolicy& checkpoint = file.checkpoint;
  claims.write(checkpoint.file, checkpoint.place);
  if (!file.resume.empty()) claims.read({file.resume, "the checkpoint that is resumed"});
  claims.write(snapshots);
}

}  // namespace kiln::detail::io
