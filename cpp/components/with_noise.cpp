#include "components/with_noise.hpp"

#include "components/cells.hpp"
#include "math/special.hpp"

namespace stickmix {
namespace {

constexpr double kCheapGaps = 12;  // in a row

}  // namespace

WithNoise::WithNoise(const Component& gaussian, Background background, Share share,
                     double restraint)
    : Cloneable(gaussian, kOwnStatistics),
      d_(gaussian.n_columns()),
      background_(std::move(background)),
      share_(share),
      restraint_(restraint),
      upper_columns_(upper_bound_columns(d_, {})),
      others_(block_buffer(d_)) {
  require(
      gaussian.gaussian() && !gaussian.gaussian()->has_known_covariance() && !gaussian.has_latent(),
      "component must be a NormalInverseWishart or a NormalInverseGamma, got ", gaussian.name());
  require(background_.n_columns() == d_, "low must have ", d_,
          " entries to match the columns, got ", background_.n_columns());
  require(share.value > 0 && share.value < 1, "share must be between 0 and 1, got ", share.value);
  require(restraint >= 0 && restraint < 1e9 && (share.prior || restraint == 0),
          "restraint must be at least 0, and 0 for a fixed share; got ", restraint);
  const Widths& inner = gaussian.widths();
  set_widths({d_ + 1, kOwnStatistics + inner.statistics, inner.parameters, inner.predictive, d_,
              inner.form + 2});
}

template <class Score>
void WithNoise::score_others(Block rows, double* out, Score score) const {
  const uint64_t noise = noise_rows(rows);
  double before[kBlock];
  for_each_bit(noise, [&](int i) { before[i] = out[i]; });
  score();
  for_each_bit(noise, [&](int i) { out[i] = before[i]; });
}

void WithNoise::log_density(const double* parameters, Block rows, double* out) const {
  score_others(rows, out, [&] { inner_->log_density(parameters, rows, out); });
}

void WithNoise::score_auxiliaries(Block rows, uint64_t key, double* out) const {
  score_others(rows, out, [&] { inner_->score_auxiliaries(rows, key, out); });
}

void WithNoise::log_predictive(const double* predictive, Block rows, Membership members,
                               double* out) const {
  score_others(rows, out, [&] { inner_->log_predictive(predictive, rows, members, out); });
}

void WithNoise::draw_missing(Block rows, uint64_t chosen, Random* random, double* cells) const {
  fill_missing(rows, d_, chosen, cells, [&](int j) {
    return random ? background_.draw(j, -kUnbounded, kUnbounded, *random) : background_.centre(j);
  });
}

void WithNoise::impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
                       double* cells) const {
  const uint64_t noise = noise_rows(rows);
  inner_->impute(parameters, rows, chosen & ~noise, random, cells);
  if (chosen & noise) draw_missing(rows, chosen & noise, random, cells);
}

void WithNoise::add_noise_row(Block rows, int row, double sign, double* statistics) const {
  statistics[1] += sign;
  for (int j = 0; j < d_; j++) statistics[2] += sign * background_.log_density(j, rows(row, j));
}

void WithNoise::add_rows(Block rows, double* statistics) const {
  statistics[0] += rows.count;
  uint64_t noise = noise_rows(rows);
  if (!noise) return inner_->add_rows(rows, statistics + kOwnStatistics);
  for (int j = 0; j < d_; j++)
    std::copy_n(rows.values + j * kBlock, rows.count, &others_[j * kBlock]);
  int count = rows.count;
  while (noise) {  // the last row takes the place of the last noise row
    const int row = std::bit_width(noise) - 1;
    noise ^= uint64_t{1} << row;
    add_noise_row(rows, row, 1, statistics);
    count--;
    for (int j = 0; j < d_; j++) others_[j * kBlock + row] = others_[j * kBlock + count];
  }
  if (count > 0) inner_->add_rows({others_.data(), count}, statistics + kOwnStatistics);
}

void WithNoise::move_row(Block row, double sign, double* statistics, double* predictive) const {
  statistics[0] += sign;
  if (row(0, d_) != 0)
    add_noise_row(row, 0, sign, statistics);
  else
    inner_->move_row(row, sign, statistics + kOwnStatistics, predictive);
}

double WithNoise::log_joint(const Members& members, const double* statistics,
                            const double* parameters) const {
  return Wrapper::log_joint(members, statistics, parameters) + statistics[2] +
         statistics[1] * std::log(share_.value) +
         (statistics[kOwnStatistics] + restraint_ * statistics[0]) * std::log1p(-share_.value);
}

double WithNoise::log_indicators(double n_rows, double n_noise) const {
  if (!share_.prior)
    return n_noise * std::log(share_.value) + (n_rows - n_noise) * std::log1p(-share_.value);
  auto [a, b] = *share_.prior;
  b += restraint_ * n_rows;
  return log_rising(a, n_noise) + log_rising(b, n_rows - n_noise) - log_rising(a + b, n_rows);
}

void WithNoise::visit_hyperparameters(const HyperparameterVisitor& visit) {
  inner_->visit_hyperparameters(visit);
  if (share_.prior) visit("noise", {}, &share_.value);
}

void WithNoise::update_base(Records statistics, Records parameters, Random& random) {
  Wrapper::update_base(statistics, parameters, random);
  if (!share_.prior) return;
  auto [a, b] = *share_.prior;
  for (int k = 0; k < statistics.count; k++) {
    a += statistics[k][1];
    b += statistics[k][kOwnStatistics] + restraint_ * statistics[k][0];
  }
  share_.value = std::clamp(random.beta(a, b), 1e-300, 1 - 1e-16);
}

double WithNoise::log_hyperprior() const { return inner_->log_hyperprior() + share_.log_prior(); }

void WithNoise::complete(Block observed, Random& random, Completion out) const {
  inner_->complete(observed, random, out);
  std::fill_n(out.values + d_ * kBlock, observed.count, 0.0);
  out.latent[d_] = observed.all_rows();
}

// The missing cells are integrated out, or a noise row's would keep it from ever coming back. They
// are a draw given the old indicator, so only a row that changes needs new ones. That costs O(d³),
// so rows with very many gaps are at times left as they are, by a chance that reads no indicator.
void WithNoise::redraw(const double* parameters, const Members& /*observed*/, Block rows,
                       Random& random, double* cells) const {
  const double gaps = static_cast<double>(rows.n_missing(d_, rows.all_rows())) / rows.count;
  if (gaps > kCheapGaps && !gaussian()->diagonal() &&
      random.uniform() > std::max(square(kCheapGaps / gaps), 0.125))
    return;
  alignas(64) double odds[kBlock], clean[kBlock] = {};
  std::fill_n(odds, kBlock, std::log(share_.value / (1 - share_.value)));
  background_.log_density(rows, odds);
  inner_->log_density(parameters, rows, clean);
  for (int i = 0; i < rows.count; i++)
    odds[i] = odds[i] - clean[i] < 600 ? odds[i] - clean[i] : 600;
  kernels().elementary->exp(odds, rows.count);
  const uint64_t before = noise_rows(rows);
  for (int i = 0; i < rows.count; i++)
    cells[d_ * kBlock + i] = random.uniform() * (1 + odds[i]) < odds[i];
  if (rows.missing) impute(parameters, rows, before ^ noise_rows(rows), &random, cells);
}

void WithNoise::censor(const std::vector<int>& columns) {
  inner_->censor(columns);
  upper_columns_ = upper_bound_columns(d_, columns);
  Widths own = widths();
  own.form = inner_->widths().form + 2;
  set_widths(own);
}

void WithNoise::to_form(const double* parameters, double* form) const {
  inner_->to_form(parameters, form);
  form[inner_->widths().form] = std::log(share_.value);
  form[inner_->widths().form + 1] = std::log1p(-share_.value);
}

bool WithNoise::observe(Block rows) {
  Component::observe(rows);
  std::ranges::fill(observed_background_, 0.0);
  for_each_observed(rows, d_, [&](int i, int j, double lower) {
    const double upper = rows(i, upper_columns_[j]);
    observed_background_[i] += lower == upper ? background_.log_density(j, lower)
                                              : background_.log_probability(j, lower, upper);
  });
  return inner_->observe(rows);
}

void WithNoise::log_observed(const double* form, Scores out) const {
  const int count = observed().count;
  const double log_noise = log_shares(form)[0], log_clean = log_shares(form)[1];
  alignas(64) double floor[kBlock], noise[kBlock];
  // The floor bears on the sum so far, so the Gaussian's own term is found beside it.
  for (int i = 0; out.floor && i < count; i++) floor[i] = out.floor[i] - out.clean[i] - log_clean;
  alignas(64) double own[kBlock] = {};
  inner_->log_observed(form, {own, nullptr, out.floor ? floor : nullptr});
  for (int i = 0; i < count; i++) out.clean[i] += own[i] += log_clean;
  if (!out.total) return;
  for (int i = 0; i < kBlock; i++) noise[i] = log_noise + observed_background_[i];
  kernels().elementary->add_log_sum(own, noise, count, out.total);
}

void WithNoise::expect(const double* form, double* cells) const {
  alignas(64) double clean[kBlock] = {}, total[kBlock] = {};
  log_observed(form, {clean, total});
  inner_->expect(form, cells);
  for (int i = 0; i < observed().count; i++) clean[i] = std::exp(clean[i] - total[i]);
  for (int j = 0; j < d_; j++)
    for_each_bit(observed().missing[j], [&](int i) {
      double& cell = cells[j * kBlock + i];
      cell = std::lerp(background_.centre(j), cell, clean[i]);
    });
}

void WithNoise::draw_row(const double* form, Random& random, double* cells) const {
  if (-random.exponential() > log_shares(form)[0]) return inner_->draw_row(form, random, cells);
  for (int j = 0; j < d_; j++)
    cells[j * kBlock] = background_.draw(j, -kUnbounded, kUnbounded, random);
}

}  // namespace stickmix
