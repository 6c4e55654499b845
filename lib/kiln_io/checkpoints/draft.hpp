#pragma once

#include <string>

namespace kiln::detail::io {

/// A file that is written beside its target and then renamed, so that the target is always whole. Its name is
/// its own, so two runs with one target cannot mix their bytes. It is removed unless it has been renamed.
class Draft {
 public:
  explicit Draft(const std::string& target);
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft();

  const std::string& path() const { return path_; }
  /// Puts it on the disk and in the target's place. If it returns false, errno has the reason.
  bool publish() const;

 private:
  void remove_abandoned() const;

  std::string target_, path_;
};

}  // namespace kiln::detail::io
