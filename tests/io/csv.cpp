#include "kiln_io/readers/csv.hpp"

#include "kiln_io/failure.hpp"
#include "kiln_io/readers/text.hpp"
#include "support/catch.hpp"

namespace kiln::detail::test {
namespace {

const io::CsvOptions by_heading = {{{"T"}, {"k"}}};
const io::CsvOptions by_number = {{{"", 1}, {"", 3}}};

void check_read(const std::string& text, const io::CsvOptions& options = {}) {
  CAPTURE(text);
  const io::Measurements table = io::parse_csv(io::decode_text(text), "k.csv", options);
  CHECK(table.arguments == std::vector<double>{-20, 1200});
  CHECK(table.values == std::vector<double>{1.5, 3});
  CHECK(table.warnings.empty());
}

void check_refused(const std::string& text, const std::string& cause, const io::CsvOptions& options = {}) {
  CAPTURE(text.substr(0, 100));
  CHECK_THROWS_WITH(io::parse_csv(text, "k.csv", options), ContainsSubstring(cause));
}

TEST_CASE("a table is the same however it was saved") {
  for (const char* text :
       {"-20,1.5\n1200,3", "\xEF\xBB\xBF-20,1.5\r\n1200,3\r\n", "-20 , 1.5\r1200 , 3\r",
        "T;k\n-20;1,5\n1200;3\n", "T;k\n-20;1,5\n1.200;3\n", "T;k\n-20;1.5\n1'200;3\n",
        "T\tk\n-20\t1,5\n1\u00A0200\t3\n", "sep=|\nT|k\n-20|1.5\n1200|3\n", "  -20   1,5\n 1200 \t 3\n",
        "\"T, in\nC\",\"k \"\"x\"\"\"\n\"-20\",\"1.5\"\n\"1,200\",\"3\"\n", "-20,\"1,5\"\n1200,3\n",
        "Steel 304, batch 7\n\n,,\nT,k\nC,W/m K\n-20,1.5\n\n,\n1200,3\n\nSource: a handbook\n",
        "# 1,2\n\u221220,15d-1\n# 5,6\n+1.2E+03,3.\n", ",T,k,\n,-20,1.5,\n,1200,3,\n",
        "1200,3\n1200,3\n600,\n-20,1.5\n"}) {
    check_read(text);
  }
  check_read("-20;1.500\n1200;3", {{}, '.'});
  check_read("-20\t1.500\n1200\t3");
}

TEST_CASE("columns are chosen by heading or number") {
  check_read("Batch,7,2024\nk,t,T\n1.5,0,-20\n,1,30\n3,2,1200\n", by_heading);
  check_read("Steel 304 2024\nT\tlot\tk\n-20\t\t1.5\n1200\t7\t3\n", by_number);
  check_read("-20,0;a1;1,5\n1200,0;a2;3,0\n", by_number);
  check_read("# t K note\n-20 1.5 a\n1200 3 b\n", by_heading);
  check_read("T,when,k\n-20,2024-01-01 10:00,1.5\n1200,2024-01-02 10:00,3\n", by_number);
  check_read(
      "T (\xB0"
      "C),k\n-20,1.5\n1200,3\n",
      {{{"T (\xC2\xB0"
         "C)"},
        {"", 2}}});
}

TEST_CASE("rows out of order are sorted, with a warning") {
  const io::Measurements table = io::parse_csv("T,k\n3,30\n1,10\n2,20\n3,30", "k.csv", {});
  CHECK(table.arguments == std::vector<double>{1, 2, 3});
  CHECK(table.values == std::vector<double>{10, 20, 30});
  REQUIRE(table.warnings.size() == 1);
  CHECK_THAT(table.warnings[0], ContainsSubstring("k.csv:4: the argument 2 follows 1"));
}

TEST_CASE("a row of marked numbers is not left out in silence") {
  const auto check_warned = [](const std::string& text, const std::string& place,
                               const io::CsvOptions& options) {
    CAPTURE(text);
    const io::Measurements table = io::parse_csv(text, "k.csv", options);
    CHECK(table.arguments == std::vector<double>{1, 2});
    REQUIRE(table.warnings.size() == 1);
    CHECK_THAT(table.warnings[0], ContainsSubstring(place + ": the row with"));
  };
  for (const io::CsvOptions& options : {io::CsvOptions{}, by_heading}) {
    for (const std::string row : {"(3),(5)", "~3,<5", "*3,5*", "ca. 3,ca. 5", "\u22483,\u22485"}) {
      check_warned("T,k\n" + row + "\nC,W\n1,2\n2,3", "k.csv:2", options);
      check_warned("T,k\n1,2\n2,3\nNotes\n" + row, "k.csv:5", options);
    }
    for (const std::string row : {"0*,5*", "0a,5.5b", "0 C,5 W/m K", "0[1],5[2]"})
      check_warned("T,k\n" + row + "\n1,2\n2,3", "k.csv:2", options);
  }
  for (const std::string heading : {"T1,k1", "1/K,1/s", "10^3 K,10^-6 m", "2024-01-01,10:00", "# 0*,5*"})
    check_read(heading + "\n-20,1.5\n1200,3");
}

TEST_CASE("what is doubtful in a table is named") {
  check_refused("1;2\n1,200;3", "k.csv:2: '1,200' may be 1200 or 1.2; set decimal");
  check_refused("1;2\n1.200;3", "'1.200' may be 1.2 or 1200");
  check_refused("1;2.5\n2;3,5", "k.csv:2: '3,5' has a decimal comma, but '2.5' in line 1 has a point");
  check_refused("1;2.5\n2;3", "is not a number with the decimal mark ','", {{}, ','});
  check_refused("T,k\n1,2\n2,3,5", "k.csv:3: has more cells than the rows above it");
  check_refused("T,k\n1,2,5\n2,3,5", "k.csv:2: has more cells", by_heading);
  check_refused("T,c,k\n1,2,5,3\n2,3,5,4", "k.csv:2: has more cells", by_number);
  check_refused("T a k b\n1 2 3 4\n2 4 5", "k.csv:3: has 3 cells, not 4", by_heading);
  check_refused("1,2,3\n2,3,4", "k.csv:1: has 3 columns; choose");
  check_refused("T,k\n1O,2\n20,3\n30,4", "k.csv:2: '1O' is not a number");
  check_refused("T,k\n10,x\n15,y\n20,3\n30,4", "k.csv:3: 'y' is not a number");
  check_refused("1,2\n2,n/a\n3,4", "k.csv:2: 'n/a' is not a number");
  check_refused("T,k\n#DIV/0!,2\n2,3\n3,4", "k.csv:2: '#DIV/0!' is not a number");
  check_refused("1,2\n2,1e999", "'1e999' is not a number");
  check_refused("1,2\n2,3\n3;4", "k.csv:3: '3;4' is not a number");
  check_refused("1,2\n,3\n3,4", "k.csv:2: the argument is missing");
  check_refused("1,2\nrun two\n3,4", "k.csv:2: 'run two' is not a number, but numbers follow");
  check_refused("\"a\nb\",c\n1,2\n3,4\n1,5", "k.csv:5: the argument 1 has two values, here and in line 3");
  check_refused("1,2\n1,3", "the argument 1 has two values");
  check_refused("T,k\n1,2", "has only one row");
  check_refused("", "has no row with two numbers");
  check_refused("Title\nT,kk\n1,2\n2,3", "k.csv:2: unknown column 'k'; valid here: T, kk", by_heading);
  check_refused("T,k,k\n1,2,3\n2,3,4", "several columns are headed 'k'", by_heading);
  check_refused("1,2\n2,3", "has no header", by_heading);
  check_refused("1,2\n2,3", "has no row with numbers in both", by_number);
  check_refused(std::string(100000, ',') + "1", "has no row");
}

}  // namespace
}  // namespace kiln::detail::test
