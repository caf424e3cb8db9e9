#include "math/projection_pursuit.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

namespace stickmix {
namespace {

using Eigen::ArrayXd;
using Eigen::MatrixXd;

constexpr int kPointsForEachAxis = 5;  // among fewer, some direction parts any cloud
constexpr int kStarts = 16, kFixedPointSteps = 6;
constexpr double kLeastEigenvalue = 1e-8, kFarthestCentre = 2;

// The principal components of the standardised points, each of variance 1. The widest comes last.
MatrixXd sphered(MatrixXd points) {
  const auto n = static_cast<double>(points.rows());
  points.rowwise() -= points.row(0).eval();  // a constant column is then exactly 0
  points.rowwise() -= points.colwise().mean().eval();
  for (auto column : points.colwise()) column.stableNormalize();
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(points.transpose() * points);
  const auto rank = (solver.eigenvalues().array() > kLeastEigenvalue).count();
  const Eigen::VectorXd scales = (n / solver.eigenvalues().tail(rank).array()).sqrt();
  return points * (solver.eigenvectors().rightCols(rank) * scales.asDiagonal());
}

// FastICA's step (Hyvärinen 1999) on each direction: w ← E[x g(u)] − E[g′(u)] w, with u = wᵀx. The
// sigmoid g is centred towards the skew of u, where the valley between unequal groups lies.
void step_towards_valleys(const MatrixXd& points, MatrixXd& directions) {
  MatrixXd scores = points * directions;
  for (int k = 0; k < directions.cols(); k++) {
    auto u = scores.col(k).array();
    u -= std::clamp(u.cube().mean(), -kFarthestCentre, kFarthestCentre);
    const ArrayXd inverse = (0.5 + u.square()).rsqrt();
    directions.col(k) *= -0.5 * inverse.cube().sum();
    u *= inverse;
  }
  directions += points.transpose() * scores;
  for (auto direction : directions.colwise()) direction.stableNormalize();
}

struct Cut {
  double gain = 0, place = 0;
};

// The gain of a cut in the log likelihood of the points and their sides, −n/2 ln(1 − R²) − n H,
// where the scores have mean 0 and variance 1, and `entropies` has n H by the count below the cut.
// Each side has at least `fewest` points.
Cut best_cut(ArrayXd scores, int fewest, const ArrayXd& entropies) {
  std::ranges::sort(scores);
  const auto n = static_cast<double>(scores.size());
  Cut best;
  double sum = scores.head(fewest - 1).sum();
  for (int below = fewest; below + fewest <= scores.size(); below++) {
    sum += scores[below - 1];
    const double unexplained = std::max(1 - sum * sum / (below * (n - below)), 1e-12);
    const double gain = -n / 2 * std::log(unexplained) - entropies[below];
    if (gain > best.gain && scores[below - 1] < scores[below])
      best = {gain, (scores[below - 1] + scores[below]) / 2};
  }
  return best;
}

}  // namespace

std::vector<char> find_parting_plane(std::span<const double> cells, int d) {
  const auto n = std::ssize(cells) / d;
  if (n < kPointsForEachAxis * d) return {};
  const MatrixXd points = sphered(Eigen::Map<const MatrixXd>(cells.data(), d, n).transpose());
  const auto rank = points.cols();
  if (rank == 0) return {};
  // Groups add to the variance, so they are near one of the wider axes.
  MatrixXd directions = MatrixXd::Identity(rank, rank).rightCols(std::min<int64_t>(rank, kStarts));
  for (int step = 0; step < kFixedPointSteps; step++) step_towards_valleys(points, directions);

  const ArrayXd shares = ArrayXd::LinSpaced(n + 1, 0, 1);
  const ArrayXd entropies = -n * (shares * shares.log() + (1 - shares) * (1 - shares).log());
  const MatrixXd scores = points * directions;
  double highest = d / 2.0 * std::log(n);
  std::vector<char> sides;
  for (const auto own : scores.colwise()) {
    const Cut cut = best_cut(own, d / 2 + 1, entropies);
    if (cut.gain <= highest) continue;
    highest = cut.gain;
    sides.resize(n);
    std::ranges::transform(own, sides.begin(), [&](double score) { return score > cut.place; });
  }
  return sides;
}

}  // namespace stickmix
