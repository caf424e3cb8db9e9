#include "components/measured.hpp"

#include <numeric>

#include "components/cells.hpp"
#include "math/triangular.hpp"

namespace stickmix {

Measured::Measured(const Component& inner) : Cloneable(inner), d_(inner.n_observed()) {
  require(inner.gaussian() && !inner.has_latent(), "component must be a Gaussian one, got ",
          inner.name());
  diagonal_ = inner.gaussian()->diagonal();
  root_.resize(diagonal_ ? d_ : d_ * d_);
  covariance_ = root_;
  factor_ = block_buffer(diagonal_ ? d_ : d_ * (d_ + 1) / 2);
  seen_ = residuals_ = true_values_ = block_buffer(d_);
  gathered_ = predicted_ = block_buffer(3 * d_);
  predicted_missing_.resize(3 * d_);
  Widths own = inner.widths();
  own.columns = 3 * d_;
  own.observed = 2 * d_;
  own.form = own.parameters;
  set_widths(own);
}

void Measured::check_cells(Block rows) const {
  for_each_observed(rows, d_, [&](int i, int j, double) {
    require(rows.observed(i, d_ + j) && rows(i, d_ + j) >= 0,
            "X has a wrong deviation in the Measured column ", j, ": each must be 0 or more");
  });
}

void Measured::complete(Block observed, Random& /*random*/, Completion out) const {
  for (int j = 0; j < d_; j++) {
    out.missing[j] = observed.all_rows();
    for (int i = 0; i < observed.count; i++) {
      const bool seen = observed.observed(i, j);
      out.values[j * kBlock + i] = out.values[(d_ + j) * kBlock + i] =
          seen ? observed(i, j) : inner_->gaussian()->origin()[j];
      out.values[(2 * d_ + j) * kBlock + i] = seen ? observed(i, d_ + j) : -1;
    }
  }
}

std::vector<int> Measured::side_columns() const {
  std::vector<int> columns(2 * d_);
  std::iota(columns.begin(), columns.end(), d_);
  return columns;
}

std::vector<Measurement> Measured::measurements() const {
  std::vector<Measurement> all(d_);
  for (int j = 0; j < d_; j++) all[j] = {j, d_ + j, 2 * d_ + j};
  return all;
}

void Measured::read_covariance(const double* parameters) const {
  std::copy_n(parameters + 1 + d_, root_.size(), root_.begin());
  for (int j = 0; diagonal_ && j < d_; j++) covariance_[j] = square(root_[j] = 1 / root_[j]);
  if (diagonal_) return;
  triangular::invert(root_.data(), d_);
  triangular::outer_square(root_.data(), d_, covariance_.data());
}

// Σ + E = L D Lᵀ in each lane, with 1 / D on the diagonal. A missing cell gets the identity's row.
void Measured::factorise(const double* deviations, int count) const {
  for (int a = 0; a < d_; a++) {
    const double* deviation = deviations + a * kBlock;
    const double variance = covariance_[diagonal_ ? a : a * d_ + a];
    double* seen = lanes(seen_, a);
    alignas(64) double pivot[kBlock], rest[kBlock];
    for (int i = 0; i < count; i++) seen[i] = deviation[i] >= 0 ? 1.0 : 0.0;
    for (int i = 0; i < count; i++)
      pivot[i] = seen[i] * (variance + square(deviation[i])) + (1 - seen[i]);
    for (int b = 0; !diagonal_ && b < a; b++) {  // L D for now
      const double covariance = covariance_[a * d_ + b], *other = lanes(seen_, b);
      for (int i = 0; i < count; i++) rest[i] = covariance * seen[i] * other[i];
      for (int c = 0; c < b; c++) {
        const double *left = entry(a, c), *right = entry(b, c);
        for (int i = 0; i < count; i++) rest[i] -= left[i] * right[i];
      }
      std::copy_n(rest, count, entry(a, b));
    }
    for (int b = 0; !diagonal_ && b < a; b++) {
      double* own = entry(a, b);
      const double* inverse = entry(b, b);
      for (int i = 0; i < count; i++) pivot[i] -= own[i] * own[i] * inverse[i];
      for (int i = 0; i < count; i++) own[i] *= inverse[i];
    }
    const double least = 1e-14 * std::min(variance, 1.0);
    double* inverse = entry(a, a);
    for (int i = 0; i < count; i++) inverse[i] = 1 / std::max(pivot[i], least);
  }
}

// residuals = L⁻¹ residuals, of the cells that were seen
void Measured::solve_forward(int count) const {
  for (int a = 0; a < d_; a++) {
    double* own = lanes(residuals_, a);
    const double* seen = lanes(seen_, a);
    for (int i = 0; i < count; i++) own[i] *= seen[i];
    for (int b = 0; !diagonal_ && b < a; b++) {
      const double *factor = entry(a, b), *earlier = lanes(residuals_, b);
      for (int i = 0; i < count; i++) own[i] -= factor[i] * earlier[i];
    }
  }
}

// residuals = L⁻ᵀ D⁻¹ residuals
void Measured::solve_backward(int count) const {
  for (int a = d_ - 1; a >= 0; a--) {
    double* own = lanes(residuals_, a);
    const double* inverse = entry(a, a);
    for (int i = 0; i < count; i++) own[i] *= inverse[i];
    for (int b = a + 1; !diagonal_ && b < d_; b++) {
      const double *factor = entry(b, a), *later = lanes(residuals_, b);
      for (int i = 0; i < count; i++) own[i] -= factor[i] * later[i];
    }
  }
}

void Measured::log_density(const double* parameters, Block rows, double* out) const {
  const int count = rows.count;
  const uint64_t integrated = rows.missing ? rows.missing[0] : 0;
  if (!integrated) return inner_->log_density(parameters, rows.part(0, count), out);
  read_covariance(parameters);
  factorise(rows.values + 2 * d_ * kBlock, count);
  for (int j = 0; j < d_; j++) {
    double* own = lanes(residuals_, j);
    const double *values = rows.values + (d_ + j) * kBlock, mean = parameters[1 + j];
    for (int i = 0; i < count; i++) own[i] = values[i] - mean;
  }
  solve_forward(count);
  alignas(64) double sums[kBlock] = {}, logs[kBlock] = {};
  for (int j = 0; j < d_; j++) {
    const double *own = lanes(residuals_, j), *inverse = entry(j, j), *seen = lanes(seen_, j);
    std::copy_n(inverse, count, logs);
    kernels().elementary->log(logs, count);
    for (int i = 0; i < count; i++)
      sums[i] += (logs[i] - square(own[i]) * inverse[i] - seen[i] * kLogTwoPi) / 2;
  }
  if (const uint64_t others = rows.all_rows() & ~integrated) {
    std::ranges::fill(logs, 0.0);
    inner_->log_density(parameters, rows.part(0, count), logs);
    for_each_bit(others, [&](int i) { sums[i] = logs[i]; });
  }
  for (int i = 0; i < count; i++) out[i] += sums[i];
}

// With t and an error drawn from their priors, t + Σ (Σ + E)⁻¹ (x − t − error) is a draw given x.
void Measured::write_true_values(const double* parameters, const double* completed, int count,
                                 Random* random) const {
  const double *values = completed + d_ * kBlock, *deviations = values + d_ * kBlock;
  const auto add = [&](double weight, const double* from, double* to) {
    for (int i = 0; i < count; i++) to[i] += weight * from[i];
  };
  read_covariance(parameters);
  factorise(deviations, count);
  for (int a = 0; a < d_; a++) {
    double* own = lanes(true_values_, a);
    std::fill_n(own, count, parameters[1 + a]);
    if (!random) continue;
    std::generate_n(lanes(residuals_, a), count, [&] { return random->normal(); });
    for (int b = diagonal_ ? a : 0; b <= a; b++)
      add(root_[diagonal_ ? a : a * d_ + b], lanes(residuals_, b), own);
  }
  for (int a = 0; a < d_; a++)
    for (int i = 0, cell = a * kBlock; i < count; i++, cell++) {
      const double error = random && deviations[cell] > 0 ? deviations[cell] * random->normal() : 0;
      residuals_[cell] = values[cell] - true_values_[cell] - error;
    }
  solve_forward(count);
  solve_backward(count);
  for (int a = 0; a < d_; a++) {
    for (int b = diagonal_ ? a : 0; b < (diagonal_ ? a + 1 : d_); b++)
      add(covariance_[diagonal_ ? a : a * d_ + b], lanes(residuals_, b), lanes(true_values_, a));
    for (int i = 0, cell = a * kBlock; i < count; i++, cell++)
      if (deviations[cell] == 0) true_values_[cell] = values[cell];
  }
}

void Measured::impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
                      double* cells) const {
  chosen &= rows.missing[0];
  for (int j = d_; j < 3 * d_; j++) {
    double* to = lanes(gathered_, j);
    for_each_bit(chosen, [&](int i) { *to++ = rows(i, j); });
  }
  write_true_values(parameters, gathered_.data(), std::popcount(chosen), random);
  for (int j = 0; j < d_; j++) {
    const double* from = lanes(true_values_, j);
    for_each_bit(chosen, [&](int i) { cells[j * kBlock + i] = *from++; });
  }
}

bool Measured::observe(Block rows) {
  Random unused({0});
  complete(rows, unused, {predicted_.data(), predicted_missing_.data(), nullptr});
  return Component::observe(rows);  // NOLINT(bugprone-parent-virtual-call)
}

void Measured::log_observed(const double* form, Scores out) const {
  alignas(64) double logs[kBlock] = {};
  log_density(form, {predicted_.data(), observed().count, predicted_missing_.data()}, logs);
  out.add(logs, observed().count);
}

void Measured::expect(const double* form, double* cells) const {
  write_true_values(form, predicted_.data(), observed().count, nullptr);
  std::copy_n(true_values_.data(), d_ * kBlock, cells);
  std::fill_n(cells + d_ * kBlock, d_ * kBlock, 0.0);
}

// A new row has no errors.
void Measured::draw_row(const double* form, Random& random, double* cells) const {
  inner_->draw_row(form, random, cells);
  for (int j = d_; j < 2 * d_; j++) cells[j * kBlock] = 0;
}

}  // namespace stickmix
