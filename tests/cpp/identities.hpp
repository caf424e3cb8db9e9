// One battery of identities, which every component must satisfy.
#pragma once

#include "check.h"
#include "mixings/pitman_yor.hpp"
#include "samplers/moves/latent.hpp"

namespace stickmix {

constexpr int kRows = 21, kMembers = 13;  // the cluster holds the first of the rows
constexpr double kExact = 1e-8;

// The mean of independent draws, checked to five standard errors.
class Average {
 public:
  void add(double value) {
    count_++;
    sum_ += value;
    squares_ += value * value;
  }
  double mean() const { return sum_ / count_; }
  double variance() const { return std::fmax(squares_ / count_ - mean() * mean(), 0) / count_; }
  void check(double expected, double its_variance = 0) const {
    const double tolerance = 5 * std::sqrt(variance() + its_variance);
    CHECK(tolerance < 0.5 * std::abs(expected));  // or it would pass anything
    CHECK_NEAR(mean(), expected, tolerance + kExact * std::abs(expected));
  }

 private:
  double count_ = 0, sum_ = 0, squares_ = 0;
};

class Identities {
 public:
  explicit Identities(const Component& component)
      : c_(component), d_(c_.n_columns()), parameters_(draw(none())), cells_(block_buffer(d_)) {
    if (c_.has_latent()) {
      draw_completed_rows();
      return;
    }
    const std::vector<uint64_t> every(d_, (uint64_t{1} << kRows) - 1);
    const Buffer blank = cells_;
    c_.impute(parameters_.data(), {blank.data(), kRows, every.data()}, every[0], &random_,
              cells_.data());
    c_.check_cells(rows());
  }

  void run() {
    values_come_back();
    statistics_add();
    // The densities of completed rows need not be normalised.
    if (!c_.has_latent()) missing_cells_are_integrated_out();
    incomplete_rows_score_as_they_do_alone();
    if (d_ <= 6) auxiliaries_are_prior_draws();
    if (!c_.conjugate()) return auxiliaries_are_replayed();
    predictive_is_a_ratio_of_marginals();
    moving_a_row_equals_preparing_afresh();
    if (d_ <= 6) draws_average_to_the_predictive(none());
    if (d_ <= 6) draws_average_to_the_predictive(members());
  }

 private:
  void draw_completed_rows() {
    Vector form(c_.widths().form), cells;
    c_.to_form(parameters_.data(), form.data());
    Buffer row = block_buffer(c_.n_observed());
    for (int i = 0; i < kRows; i++) {
      c_.draw_row(form.data(), random_, row.data());
      for (int j = 0; j < c_.n_observed(); j++) cells.push_back(row[j * kBlock]);
    }
    State state(std::make_shared<Rows>(cells, c_.n_observed()), c_, DirichletProcess(1.0));
    state.resize(1);
    state.parameters.assign(parameters_);
    redraw_latent(state, 1, {});
    std::copy_n(state.rows->block(0).values, d_ * kBlock, cells_.begin());
  }

  Block rows() const { return {cells_.data(), kRows}; }
  Vector none() const { return Vector(c_.widths().statistics); }
  Vector with(Vector statistics, Block more) const {
    c_.add_rows(more, statistics.data());
    return statistics;
  }
  Vector members() const { return with(none(), rows().part(0, kMembers)); }
  Vector draw(const Vector& statistics) {
    Vector parameters(c_.widths().parameters);
    c_.draw(statistics.data(), random_, parameters.data());
    return parameters;
  }
  Vector log_density(const Vector& parameters, Block block) const {
    Vector out(kBlock);
    c_.log_density(parameters.data(), block, out.data());
    return out;
  }
  Vector prepare(const Vector& statistics) const {
    Vector predictive(c_.widths().predictive);
    c_.prepare_predictive(statistics.data(), predictive.data());
    return predictive;
  }
  // With the first `n_members` rows among those of the predictive.
  Vector log_predictive(const Vector& predictive, int n_members = 0) const {
    std::vector<int32_t> labels(kBlock);
    std::fill_n(labels.begin(), n_members, 4);
    Vector out(kBlock);
    c_.log_predictive(predictive.data(), rows(), {labels.data(), 4}, out.data());
    return out;
  }
  static void check_equal(const Vector& actual, const Vector& expected, size_t count) {
    for (size_t j = 0; j < count; j++)
      CHECK_NEAR(actual[j], expected[j], kExact * (1 + std::abs(expected[j])));
  }

  void values_come_back() const {
    Vector values(size_of(c_.layout())), back(parameters_.size());
    c_.to_values(parameters_.data(), values.data());
    c_.from_values(values.data(), back.data());
    check_equal(log_density(back, rows()), log_density(parameters_, rows()), kRows);
  }

  void statistics_add() const {
    Vector one_by_one = none();
    for (int i = 0; i < kMembers; i++) one_by_one = with(one_by_one, rows().part(i, 1));
    CHECK(one_by_one[0] == kMembers);
    check_equal(one_by_one, members(), one_by_one.size());
  }

  // Split the first row into a and b, and let r(b) = p(a, b) / p(a) p(b). Then the mean of
  // 1 / (1 + r) over b given a equals the mean of r / (1 + r) over b's marginal.
  void missing_cells_are_integrated_out() {
    std::vector<uint64_t> without_b(d_), without_a(d_), without_all(d_, 1);
    for (int j = 0; j < d_; j++) (j == 0 || j == 3 ? without_b : without_a)[j] = 1;
    Buffer cells = cells_;
    const auto log_p = [&](const uint64_t* missing, int row = 0) {
      return log_density(parameters_, {cells.data(), 2, missing})[row];
    };
    const auto r_after_imputing = [&](const uint64_t* missing) {
      c_.impute(parameters_.data(), {cells.data(), 1, missing}, 1, &random_, cells.data());
      for (int j = 0; j < d_; j++)
        if (without_a[j]) cells[j * kBlock] = rows()(0, j);
      return std::exp(log_p(nullptr) - log_p(without_a.data()) - log_p(without_b.data()));
    };
    CHECK_NEAR(log_p(without_all.data()), 0, kExact);
    CHECK_NEAR(log_p(without_b.data(), 1), log_p(nullptr, 1), kExact);
    Average conditional, marginal;
    for (int repeat = 0; repeat < (d_ > 20 ? 600 : 4000); repeat++) {
      conditional.add(1 / (1 + r_after_imputing(without_b.data())));
      marginal.add(1 - 1 / (1 + r_after_imputing(without_all.data())));
    }
    conditional.check(marginal.mean(), marginal.variance());
  }

  // Many incomplete rows take a vector loop, and one takes a plain one.
  void incomplete_rows_score_as_they_do_alone() const {
    std::vector<uint64_t> missing(d_), own(d_);
    for (int j = 0; j < d_; j++) missing[j] = uint64_t{0b1100'0011'1111} << 2 * (j % 4);
    const Vector together = log_density(parameters_, {cells_.data(), kRows, missing.data()});
    for (int i = 0; i < kRows; i++) {
      for (int j = 0; j < d_; j++) own[j] = missing[j] & uint64_t{1} << i;
      CHECK_NEAR(log_density(parameters_, {cells_.data(), kRows, own.data()})[i], together[i],
                 1e-11 * (1 + std::abs(together[i])));
    }
  }

  void predictive_is_a_ratio_of_marginals() const {
    CHECK_NEAR(c_.log_marginal(none().data()), 0, kExact);
    for (const int count : {0, 1, 2, kMembers}) {
      const Vector all = count ? with(none(), rows().part(0, count)) : none();
      const Vector scores = log_predictive(prepare(all), count);
      for (int i = 0; i < kRows; i++) {
        Vector others = none();
        for (int other = 0; other < count; other++)
          if (other != i) others = with(others, rows().part(other, 1));
        const double joined = c_.log_marginal(with(others, rows().part(i, 1)).data());
        CHECK_NEAR(scores[i], joined - c_.log_marginal(others.data()), kExact * d_);
      }
    }
  }

  void moving_a_row_equals_preparing_afresh() const {
    Vector statistics = none(), predictive = prepare(statistics);
    const auto move = [&](int row, int sign) {
      c_.move_row(rows().part(row, 1), sign, statistics.data(), predictive.data());
      const int count = row + (sign > 0);
      const Vector afresh = with(none(), rows().part(0, count));
      check_equal(statistics, afresh, afresh.size());
      check_equal(log_predictive(predictive, count), log_predictive(prepare(afresh), count), kRows);
    };
    for (int row = 0; row < kMembers; row++) move(row, 1);
    for (int row = kMembers - 1; row > 0; row--) move(row, -1);
  }

  Average density_under_draws(const Vector& statistics) {
    Average density;
    for (int repeat = 0; repeat < 20'000; repeat++)
      density.add(std::exp(log_density(draw(statistics), rows().part(0, 1))[0]));
    return density;
  }

  void draws_average_to_the_predictive(const Vector& statistics) {
    density_under_draws(statistics).check(std::exp(log_predictive(prepare(statistics))[0]));
  }

  void auxiliaries_are_prior_draws() {
    Buffer copies = cells_;
    for (int j = 0; j < d_; j++) std::fill_n(&copies[j * kBlock], kBlock, rows()(0, j));
    Average density;
    for (uint64_t key = 0; key < 1000; key++) {
      Vector out(kBlock);
      c_.score_auxiliaries({copies.data(), kBlock}, key, out.data());
      for (const double score : out) density.add(std::exp(score));
    }
    if (c_.conjugate()) return density.check(std::exp(log_predictive(prepare(none()))[0]));
    const Average expected = density_under_draws(none());
    density.check(expected.mean(), expected.variance());
  }

  void auxiliaries_are_replayed() const {
    Vector scores(kBlock), winner = parameters_;
    c_.score_auxiliaries(rows(), 5, scores.data());
    for (int i = 0; i < kRows; i++) {
      c_.draw_auxiliary(i, 5, winner.data());
      CHECK_NEAR(log_density(winner, rows())[i], scores[i], kExact);
    }
  }

  const Component& c_;
  int d_;
  Random random_{1};
  Vector parameters_;
  Buffer cells_;
};

}  // namespace stickmix
