#pragma once
// Numbers as spreadsheets and instruments write them. A decimal mark is '.' or ','; the other one, a space or
// an apostrophe may then group the thousands.

#include <optional>
#include <string_view>

namespace kiln::detail::io {

/// Nothing if the text is no finite number with this decimal mark.
std::optional<double> read_numeral(std::string_view text, char decimal_mark);

/// With either mark.
bool is_numeral(std::string_view text);

/// Whether it looks like a number with a footnote, a unit or a qualifier, as "20*", "(20)" and "ca. 20" do,
/// and the headings "T1", "1/K" and "10^3 K" do not.
bool is_marked_numeral(std::string_view text);

bool has_digit(std::string_view text);

}  // namespace kiln::detail::io
