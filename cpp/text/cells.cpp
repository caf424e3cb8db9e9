#include "text/cells.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace stickmix {
namespace {

constexpr size_t kLongestCell = 100'000;  // Python's reader refuses somewhat longer ones

bool read_number([[maybe_unused]] std::string_view cell, [[maybe_unused]] double& value) {
#ifdef __cpp_lib_to_chars
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  return error == std::errc() && end == cell.data() + cell.size() && std::isfinite(value);
#else
  return false;
#endif
}

}  // namespace

bool ColumnSplitter::split(std::string_view line) {
  cells_.clear();
  bool has_content = false;
  for (size_t at = 0; at <= line.size(); at++) {
    const bool is_quoted = at < line.size() && line[at] == '"';
    const size_t first = at += is_quoted;
    for (; at < line.size() && line[at] != '"' && (is_quoted || line[at] != delimiter_); at++) {
      if (line[at] == '\r' || line[at] == '\n' || line[at] == kJoint) return false;
      has_content |= line[at] > ' ' && line[at] <= '~';
    }
    cells_.push_back(line.substr(first, at - first));
    if (at - first > kLongestCell || (is_quoted && at == line.size())) return false;
    at += is_quoted;
    if (at < line.size() && line[at] != delimiter_) return false;
  }
  return has_content && cells_.size() == columns_.size();
}

bool ColumnSplitter::add(std::string_view line) {
  if (line.ends_with('\n')) line.remove_suffix(1);
  if (line.ends_with('\r')) line.remove_suffix(1);
  if (!split(line)) return false;
  for (size_t j = 0; j < cells_.size(); j++) {
    if (!is_empty_) columns_[j] += kJoint;
    columns_[j] += cells_[j];
  }
  is_empty_ = false;
  return true;
}

PlainNumbers read_plain_numbers(std::string_view column) {
  PlainNumbers found;
  for (size_t first = 0; first <= column.size();) {
    const std::string_view cell = column.substr(first, column.find(kJoint, first) - first);
    double value = NAN;
    if (!cell.empty() && !read_number(cell, value)) {
      value = NAN;
      found.other_rows.push_back(static_cast<int>(found.values.size()));
      found.other_cells.push_back(cell);
    }
    found.values.push_back(value);
    first += cell.size() + 1;
  }
  return found;
}

}  // namespace stickmix
