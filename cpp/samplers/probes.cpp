#include "samplers/probes.hpp"

#include "math/special.hpp"
#include "samplers/start_steps.hpp"

namespace stickmix {
namespace {

constexpr int kGroupProbes = 32, kFewestInGroup = 6;
constexpr int64_t kMostSearchedBlocks = 2048;
constexpr double kLeastJump = 1.3;  // of the squared distance
constexpr int kKnotProbes = 160, kKnotRank = 8, kKnotRounds = 6;
constexpr double kKnotRadius = 0.35;  // of a typical probe's, in many columns

// The squared distances to the nearest rows, in order. Of very many, some blocks are searched.
Vector nearest_squares(const Rows& rows, int64_t step, const stickmix_ellipsoid& shape) {
  const Kernels kernels;
  Vector squares;
  for (int64_t index = 0; index < rows.n_blocks(); index += step) {
    const Block block = rows.block(index);
    alignas(64) double own[kBlock] = {};
    kernels.gaussian->quadratic(&shape, 0, 1, block.values, block.count, nullptr, own);
    squares.insert(squares.end(), own, own + block.count);
  }
  const auto end = squares.begin() + std::ssize(squares) / 16;  // larger groups get seeds anyway
  std::ranges::nth_element(squares, end);
  squares.erase(end, squares.end());
  std::ranges::sort(squares);
  return squares;
}

// How many of these rising squared distances come before a jump that chance does not explain, or 0.
// Equal distances, of copies or on the lattice of rounded rows, count once. There a jump must also
// be wider than the nearest row is far.
size_t rows_before_jump(const Vector& squares) {
  Vector distinct;
  for (size_t size = 0; size < squares.size(); size++) {
    const double next = squares[size];
    if (size > 0 && next - distinct.back() <= 1e-6 * next) continue;
    if (distinct.size() >= kFewestInGroup) {
      // In logarithms, a jump must be wider than the last half's spread, and more so after few
      // rows. By chance, in any dimension, about one probe in eight finds one.
      const double middle = distinct[distinct.size() / 2], last = distinct.back();
      const bool is_step = distinct.size() < size &&
                           std::sqrt(next) - std::sqrt(last) < 1.01 * std::sqrt(distinct[1]);
      const double power = 1 + kFewestInGroup / static_cast<double>(distinct.size());
      if (!is_step && next / last > kLeastJump && next / last > std::pow(last / middle, power))
        return size;
    }
    distinct.push_back(next);
  }
  return 0;
}

// One step of classification EM, for a diagonal Gaussian against the standard one.
void refit_knot(const Vector& standard, int d, std::vector<char>& inside) {
  const auto n_rows = inside.size();
  const auto size = static_cast<double>(std::ranges::count(inside, 1));
  if (size < 2) return;
  Vector odds(n_rows, std::log(size / static_cast<double>(n_rows)));
  for (int j = 0; j < d; j++) {
    const double* column = &standard[j * n_rows];
    double mean = 0, variance = 1e-12;
    for (size_t i = 0; i < n_rows; i++) mean += inside[i] * column[i] / size;
    for (size_t i = 0; i < n_rows; i++)
      variance += inside[i] * square(column[i] - mean) / (size - 1);
    const double level = std::log(variance);
    for (size_t i = 0; i < n_rows; i++)
      odds[i] += (square(column[i]) - square(column[i] - mean) / variance - level) / 2;
  }
  for (size_t i = 0; i < n_rows; i++) inside[i] = odds[i] > 0;
}

}  // namespace

SeparateGroups find_separate_groups(const State& state, Random& random, const Poll& poll) {
  const Rows& rows = *state.rows;
  const int d = rows.n_columns();
  const int64_t step = 1 + (rows.n_blocks() - 1) / kMostSearchedBlocks;
  Vector scales = column_scales(rows, {}, state.component->side_columns()), centre(d), reaches;
  double count = 0;
  for (int probe = 0; probe < kGroupProbes; probe++) {
    if (poll) poll();
    if (probe > 4 + 2 * std::ssize(reaches)) return {};
    const int64_t row = random.below(rows.n_rows());
    for (int j = 0; j < d; j++) centre[j] = rows(row, j);
    const Vector squares = nearest_squares(rows, step, {d, true, centre.data(), scales.data()});
    if (const size_t size = rows_before_jump(squares)) {
      count += static_cast<double>(rows.n_rows()) / static_cast<double>(step * size);
      reaches.push_back(std::sqrt(squares[size - 1] * squares[size]));
    }
  }
  std::ranges::sort(reaches);
  return {count / static_cast<double>(reaches.size()), reaches[reaches.size() / 2]};
}

std::vector<char> find_knot(const Vector& cells, int d, Random& random) {
  const int n_rows = static_cast<int>(cells.size() / d);
  if (n_rows < 8 * kKnotRank) return {};
  Vector standard(cells.size());  // by column
  for (int j = 0; j < d; j++) {
    double mean = 0, variance = 1e-300;
    for (int i = 0; i < n_rows; i++) mean += cells[i * d + j] / n_rows;
    for (int i = 0; i < n_rows; i++) variance += square(cells[i * d + j] - mean) / n_rows;
    const double scale = 1 / std::sqrt(variance);
    for (int i = 0; i < n_rows; i++) standard[j * n_rows + i] = (cells[i * d + j] - mean) * scale;
  }
  Vector radii(std::min(kKnotProbes, n_rows / 4)), squares, densest;  // all squared
  double smallest = INFINITY;
  const auto probe = [&](int64_t row) {
    squares.assign(n_rows, 0);
    for (int j = 0; j < d; j++) {
      const double *column = &standard[static_cast<size_t>(j) * n_rows], own = column[row];
      for (int i = 0; i < n_rows; i++) squares[i] += square(column[i] - own);
    }
    double nearest[kKnotRank + 1];
    std::ranges::partial_sort_copy(squares, nearest);
    if (densest.empty() || nearest[kKnotRank] < smallest) densest = squares;
    smallest = std::min(smallest, nearest[kKnotRank]);
    return nearest[kKnotRank];
  };
  for (double& radius : radii) radius = probe(random.below(n_rows));
  std::ranges::sort(radii);
  // The centre of a Gaussian is denser than its bulk, which shows more in few columns.
  const double least = square(kKnotRadius) * std::exp(-2.0 / d) * radii[radii.size() / 2];
  if (smallest > least) {  // a probe at a knot's edge has neighbours nearer its centre
    std::vector<int> neighbours;
    for (int i = 0; i < n_rows; i++)
      if (densest[i] <= smallest && std::ssize(neighbours) <= kKnotRank) neighbours.push_back(i);
    for (const int row : neighbours) probe(row);
  }
  if (!(smallest > 0 && smallest < least)) return {};
  std::vector<char> inside(n_rows);
  for (int i = 0; i < n_rows; i++) inside[i] = densest[i] < 4 * smallest;
  for (int round = 0; round < kKnotRounds; round++) refit_knot(standard, d, inside);
  return inside;
}

}  // namespace stickmix
