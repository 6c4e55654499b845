#pragma once

#include <map>
#include <string>

namespace peers {

/// The KEY=NUMBER words of the command line.
class Settings {
 public:
  Settings(char** first, char** last);

  double take(const std::string& key, double otherwise);
  int take(const std::string& key, int otherwise) { return static_cast<int>(take(key, 1.0 * otherwise)); }
  /// Throws if a key was never taken.
  void finish() const;

 private:
  std::map<std::string, double> values_;
};

/// Figures by name, for the JSON object that the program prints.
using Figures = std::map<std::string, double>;

/// All throw if the solver fails.
Figures heat_step(Settings& settings);
Figures conduction(Settings& settings);
Figures spots(Settings& settings);
Figures laser(Settings& settings);
Figures image(const std::string& path, Settings& settings);

}  // namespace peers
