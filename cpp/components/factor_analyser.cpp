#include "components/factor_analyser.hpp"

#include "components/background.hpp"
#include "math/special.hpp"

namespace stickmix {
namespace {

auto cells_of(Block rows, int row) {
  return [=](int j) { return rows.observed(row, j) ? rows(row, j) : NAN; };
}

}  // namespace

FactorAnalyser::FactorAnalyser(const Component& inner, Axes axes)
    : Cloneable(inner),
      axes_(std::make_shared<Axes>(std::move(axes))),
      proposal_(axes_->rank),
      scores_(block_buffer(axes_->rank)) {
  require(inner.gaussian() != nullptr,
          "component must be a Gaussian one, or WithNoise of one, got ", inner.name());
  require(inner.n_observed() == axes_->rank, "component must have a column for each of the ",
          axes_->rank, " axes, got ", inner.n_observed());
  broad_centre_ = inner.gaussian()->origin();
  for (const double deviation : inner.gaussian()->prior_deviations())
    broad_whitening_.push_back(1 / (4 * deviation));
  // Its peak is then level with the background.
  for (int a = 0; inner_->noise() && a < axes_->rank; a++) {
    broad_centre_[a] = inner_->noise()->background().centre(a);
    broad_whitening_[a] = std::exp(kLogTwoPi / 2) / inner_->noise()->background().width(a);
  }
  Widths own = inner.widths();
  own.observed = axes_->d;
  set_widths(own);
}

void FactorAnalyser::complete(Block observed, Random& random, Completion out) const {
  axes_->project(observed, scores_.data());
  const uint64_t incomplete = observed.incomplete_rows(axes_->d);
  for_each_bit(incomplete, [&](int i) {
    PartialRow& row = partial_[0];
    row.set(*axes_, cells_of(observed, i));
    row.condition(*axes_, broad(broad_centre_));
    for (int a = 0; a < axes_->rank; a++) scores_[a * kBlock + i] = row.expected_scores()[a];
  });
  inner_->complete({scores_.data(), observed.count}, random, out);
  std::fill_n(out.latent, axes_->rank, incomplete);
}

// Conditions on the broad Gaussian, moved to an anchor that depends on the observed cells alone.
double FactorAnalyser::condition_as_noise(PartialRow& row) const {
  row.condition(*axes_, broad(broad_centre_));
  anchor_ = row.expected_scores();
  return row.condition(*axes_, broad(anchor_));
}

// ln (background / that Gaussian)
double FactorAnalyser::log_importance(const double* scores, int stride) const {
  const Background& background = inner_->noise()->background();
  double sum = 0;
  for (int a = 0; a < axes_->rank; a++) {
    const double score = scores[a * stride];
    sum += background.log_density(a, score) + std::log(background.width(a)) +
           square((score - anchor_[a]) * broad_whitening_[a]) / 2;
  }
  return sum;
}

// The background is not Gaussian, so a noise row takes an independence Metropolis–Hastings step.
void FactorAnalyser::redraw(const double* parameters, const Members& observed, Block rows,
                            Random& random, double* cells) const {
  inner_->redraw(parameters, observed, rows, random, cells);
  const uint64_t noise = inner_->noise() ? inner_->noise()->noise_rows(rows) : 0;
  const stickmix_ellipsoid shape = inner_->gaussian()->ellipsoid(parameters + 1);
  for_each_bit(rows.latent[0], [&](int i) {
    PartialRow& row = partial_[0];
    const int32_t index = observed.indices[i];
    row.set(*axes_, [&](int j) { return observed.observed(index, j) ? observed(index, j) : NAN; });
    const bool is_noise = noise >> i & 1;
    if (is_noise)
      condition_as_noise(row);
    else
      row.condition(*axes_, shape);
    row.draw_scores(random, proposal_.data());
    if (is_noise && !(log_importance(proposal_.data(), 1) - log_importance(cells + i, kBlock) >
                      -random.exponential()))
      return;
    for (int a = 0; a < axes_->rank; a++) cells[a * kBlock + i] = proposal_[a];
  });
}

// An incomplete row's density as noise has no closed form. The ratio of the background to the broad
// Gaussian is taken at the row's expected scores, which is close if its cells place it.
bool FactorAnalyser::observe(Block rows) {
  Component::observe(rows);
  axes_->project(rows, scores_.data());
  axes_->log_density_off_axes(rows, scores_.data(), off_axes_.data());
  inner_->observe({scores_.data(), rows.count});
  incomplete_ = rows.incomplete_rows(axes_->d);
  for_each_bit(incomplete_, [&](int i) {
    partial_[i].set(*axes_, cells_of(rows, i));
    if (!inner_->noise()) return;
    as_noise_[i] = condition_as_noise(partial_[i]);
    as_noise_[i] += log_importance(partial_[i].expected_scores().data(), 1);
  });
  return false;
}

void FactorAnalyser::log_observed(const double* form, Scores out) const {
  alignas(64) double clean[kBlock], total[kBlock];
  std::ranges::copy(off_axes_, clean);
  std::ranges::copy(off_axes_, total);
  inner_->log_observed(form, {clean, out.total ? total : nullptr});
  const stickmix_ellipsoid shape = inner_->gaussian()->ellipsoid(form + 1);
  const double* log_shares =
      incomplete_ && inner_->noise() ? inner_->noise()->log_shares(form) : nullptr;
  for_each_bit(incomplete_, [&](int i) {
    total[i] = clean[i] = partial_[i].condition(*axes_, shape);
    if (log_shares) total[i] = log_add(clean[i] += log_shares[1], as_noise_[i] + log_shares[0]);
  });
  for (int i = 0; i < observed().count; i++) out.clean[i] += clean[i];
  for (int i = 0; out.total && i < observed().count; i++) out.total[i] += total[i];
}

void FactorAnalyser::expect(const double* form, double* cells) const {
  const stickmix_ellipsoid shape = inner_->gaussian()->ellipsoid(form + 1);
  const double* log_shares = inner_->noise() ? inner_->noise()->log_shares(form) : nullptr;
  for_each_bit(incomplete_, [&](int i) {
    PartialRow& row = partial_[i];
    const double clean = row.condition(*axes_, shape);
    row.expect(*axes_, shape, 1, cells + i);
    if (!log_shares) return;
    const double weight = 1 / (1 + std::exp(clean + log_shares[1] - as_noise_[i] - log_shares[0]));
    condition_as_noise(row);
    row.expect(*axes_, broad(anchor_), weight, cells + i);
  });
}

void FactorAnalyser::draw_row(const double* form, Random& random, double* cells) const {
  inner_->draw_row(form, random, scores_.data());
  axes_->draw_row(scores_.data(), random, cells);
}

}  // namespace stickmix
