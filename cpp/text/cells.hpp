// The plain lines and cells of a text table. Whatever is odd is left to the reader in Python.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace stickmix {

constexpr char kJoint = '\0';  // between the cells of a column

class ColumnSplitter {
 public:
  ColumnSplitter(char delimiter, int width) : delimiter_(delimiter), columns_(width) {}

  // Adds a line's cells to the columns, unless it has another width or nothing printable, or has a
  // quote that does not enclose a whole cell within the line.
  bool add(std::string_view line);
  const std::vector<std::string>& columns() const { return columns_; }

 private:
  bool split(std::string_view line);

  char delimiter_;
  bool is_empty_ = true;
  std::vector<std::string> columns_;
  std::vector<std::string_view> cells_;
};

struct PlainNumbers {
  std::vector<double> values;  // NaN for the empty cells and the others
  std::vector<int> other_rows;
  std::vector<std::string_view> other_cells;
};

// Of joined cells such as 12, -0.5 and 1e-3.
PlainNumbers read_plain_numbers(std::string_view column);

}  // namespace stickmix
