#include "samplers/moves/shortlist.hpp"

#include <numeric>

#include "math/special.hpp"
#include "math/triangular.hpp"

namespace stickmix {
namespace {

constexpr int kTile = STICKMIX_ENVELOPES, kTrials = 16;
constexpr double kNegligibleNats = 38;  // 53 ln 2, and over 1 for the rounding of peaks and floors
constexpr double kLargestNats = 1e6;    // for which that is enough
constexpr float kNever = -1e30F;

}  // namespace

// A cluster's centre stands for its rows, whose log densities are about d / 2 below its peak.
std::optional<Envelopes> Envelopes::if_worthwhile(int count, const Of& envelope,
                                                  int rows_at_a_time) {
  if (count < std::max(kFewestClusters, 2 * rows_at_a_time)) return {};
  std::vector<Envelope> each;
  for (int k = 0; k < count; k++) {
    const std::optional<Envelope> own = envelope(k);
    if (!own) return {};
    each.push_back(*own);
  }
  Envelopes all(each);
  Shortlist shortlist;
  Buffer row = block_buffer(each[0].shape.d);
  int64_t n_listed = 0;
  for (int trial = 0; trial < kTrials; trial++) {
    const Envelope& own = each[trial * count / kTrials];
    for (int j = 0; j < own.shape.d; j++) row[j * kBlock] = own.shape.centre[j];
    shortlist.measure(all, {row.data(), 1}, 0);
    n_listed += std::ssize(shortlist.of_row(all, own.peak - own.shape.d / 2.0, std::log(count)));
  }
  // One row takes as long as a vector of them.
  if (2 * n_listed * std::max(rows_at_a_time, kWidest) > int64_t{count} * kTrials) return {};
  return all;
}

std::optional<Envelopes> Envelopes::for_blocks(const Component& component, const Table& parameters,
                                               int count) {
  const GaussianCells* cells = component.gaussian();
  if (!cells) return {};
  return if_worthwhile(count, [&](int k) { return cells->envelope(parameters[k]); }, kBlock);
}

// The columns are scaled so that a typical cluster is about as wide in each.
Envelopes::Envelopes(std::span<const Envelope> each) {
  const int count = static_cast<int>(each.size()), d = each[0].shape.d;
  origin_.resize(d);
  scales_.resize(d);
  scratch_.resize(each[0].shape.diagonal ? 0 : 2 * d * d);
  const int step = 1 + count / kFewestClusters, n_taken = (count + step - 1) / step;
  for (int k = 0; k < count; k += step) {
    const stickmix_ellipsoid& shape = each[k].shape;
    for (int j = 0; j < d; j++) {
      origin_[j] += shape.centre[j] / n_taken;
      scales_[j] += std::log(shape.whitening[shape.diagonal ? j : j * (d + 1)]) / n_taken;
    }
  }
  for (double& scale : scales_) scale = std::exp(scale);
  for (int k = 0; k < count; k++) set(k, each[k]);
}

float& Envelopes::at(int cluster, int line) {
  return tiles_[((cluster / kTile) * (STICKMIX_CENTRE + origin_.size()) + line) * kTile +
                cluster % kTile];
}

stickmix_envelopes Envelopes::view() const {
  return {static_cast<int>(origin_.size()), (size_ + kTile - 1) / kTile, tiles_.data()};
}

// At least that of any direction, in the scaled columns.
double Envelopes::largest_variance(const stickmix_ellipsoid& shape) {
  const int d = shape.d;
  double largest = 0;
  if (shape.diagonal) {
    for (int j = 0; j < d; j++) largest = std::max(largest, scales_[j] / shape.whitening[j]);
    return square(largest);
  }
  double *factor = scratch_.data(), *covariance = factor + d * d;
  std::copy_n(shape.whitening, d * d, factor);
  triangular::invert(factor, d);
  triangular::outer_square(factor, d, covariance);
  for (int a = 0; a < d; a++) {
    double sum = 0;
    for (int b = 0; b < d; b++) sum += std::abs(covariance[a * d + b]) * scales_[b];
    largest = std::max(largest, sum * scales_[a]);
  }
  return largest;
}

void Envelopes::set(int cluster, const std::optional<Envelope>& envelope) {
  if (cluster == size_ && size_ % kTile == 0) {
    tiles_.resize(tiles_.size() + (STICKMIX_CENTRE + origin_.size()) * kTile);
    for (int k = cluster; k < cluster + kTile; k++) at(k, STICKMIX_PEAK) = kNever;
  }
  size_ = std::max(size_, cluster + 1);
  at(cluster, STICKMIX_PEAK) = kNever;
  if (!envelope) return;
  double norm = 0;
  for (int j = 0; j < envelope->shape.d; j++) {
    const double centre = (envelope->shape.centre[j] - origin_[j]) * scales_[j];
    at(cluster, STICKMIX_CENTRE + j) = static_cast<float>(std::clamp(centre, -1e15, 1e15));
    norm += square(centre);
  }
  // Rounding moves √h by a share of itself, which 0.99 covers, and by 2⁻²³ √(slope × norm). Where
  // that could show, or h could overflow, the cluster is always listed.
  const double slope = 0.99 * envelope->slope / largest_variance(envelope->shape);
  const bool is_safe = slope * norm < 1e8 && slope > 1e-20 && slope < 1e20 &&
                       std::abs(envelope->peak) < kLargestNats;
  at(cluster, STICKMIX_PEAK) = is_safe ? static_cast<float>(envelope->peak) : NAN;
  at(cluster, STICKMIX_SLOPE) = is_safe ? static_cast<float>(slope) : 0;
  at(cluster, STICKMIX_TAIL) = static_cast<float>(1.01 * envelope->tail);
}

int Shortlist::measure(const Envelopes& envelopes, Block rows, int i) {
  const stickmix_envelopes all = envelopes.view();
  row_.resize(all.d);
  depths_.resize(static_cast<size_t>(all.n_tiles) * kTile);
  for (int j = 0; j < all.d; j++)
    row_[j] = static_cast<float>(
        std::clamp((rows(i, j) - envelopes.origin_[j]) * envelopes.scales_[j], -1e15, 1e15));
  return std::min(kernels_.envelope->measure(&all, row_.data(), depths_.data()),
                  envelopes.size() - 1);
}

std::span<const int32_t> Shortlist::of_row(const Envelopes& envelopes, double score,
                                           double log_total) {
  const stickmix_envelopes all = envelopes.view();
  const double floor = score - log_total - kNegligibleNats;
  listed_.resize(depths_.size() + 1);
  int count = envelopes.size();
  if (std::abs(floor) < kLargestNats)
    count = kernels_.envelope->list_above(&all, depths_.data(), static_cast<float>(floor),
                                          listed_.data());
  else
    std::iota(listed_.begin(), listed_.end(), 0);
  return std::span(listed_).first(count);
}

const std::vector<int32_t>& Shortlist::of_block(const Envelopes& envelopes, Block rows,
                                                const GaussianCells& cells, const Table& parameters,
                                                const Vector& log_weights, double log_total) {
  is_listed_.assign(envelopes.size(), 0);
  scratch_.resize(envelopes.origin_.size() * kBlock + kWidest);
  for (int i = 0; i < rows.count; i++) {
    const int best = measure(envelopes, rows, i);
    const Envelope own = cells.envelope(parameters[best]);
    alignas(64) double score[kWidest] = {log_weights[best]};
    kernels_.gaussian->quadratic(&own.shape, own.peak, -own.slope, rows.values + i, 1,
                                 scratch_.data(), score);
    for (const int32_t k : of_row(envelopes, score[0], log_total)) is_listed_[k] = 1;
  }
  union_.clear();
  for (int k = 0; k < envelopes.size(); k++)
    if (is_listed_[k]) union_.push_back(k);
  return union_;
}

}  // namespace stickmix
