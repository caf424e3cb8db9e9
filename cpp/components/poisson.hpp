// Counts in independent columns: x_j ~ Poisson(λ_j), λ_j ~ Gamma(shape_j, rate_j).
#pragma once

#include "components/cells.hpp"
#include "math/special.hpp"

namespace stickmix {

// Statistics: n, Σ ln x!, then Σ x for each column. Parameters: λ, then ln λ.
// Predictive: the statistics themselves.
class Poisson : public Cloneable<Poisson> {
 public:
  Poisson(Vector shape, Vector rate)
      : d_(static_cast<int>(shape.size())), shape_(std::move(shape)), rate_(std::move(rate)) {
    require_positive("shape", shape_, d_);
    require_positive("rate", rate_, d_);
    set_widths({.columns = d_, .statistics = 2 + d_, .parameters = 2 * d_, .predictive = 2 + d_});
  }

  std::string name() const override { return "Poisson"; }

  void check_cells(Block rows) const override {
    for_each_observed(rows, d_, [](int, int, double x) {
      require(x >= 0 && x <= 1e12 && x == std::floor(x), "X has ", x,
              " in a Poisson column: counts must be whole numbers from 0 to 1e12");
    });
  }

  Layout layout() const override { return {{"rate", {d_}}}; }

  void to_values(const double* parameters, double* values) const override {
    std::copy_n(parameters, d_, values);
  }

  void from_values(const double* values, double* parameters) const override {
    for (int j = 0; j < d_; j++) set_rate(j, values[j], parameters);
  }

  void log_density(const double* parameters, Block rows, double* out) const override {
    for_each_observed(rows, d_, [&](int i, int j, double x) {
      out[i] += x * parameters[d_ + j] - parameters[j] - log_factorial(x);
    });
  }

  void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
              double* cells) const override {
    fill_missing(rows, d_, chosen, cells, [&](int j) {
      const double rate = std::fmin(parameters[j], 1e15);  // whose draws a double holds exactly
      return random ? static_cast<double>(random->poisson(rate)) : rate;
    });
  }

  void add_rows(Block rows, double* statistics) const override {
    statistics[0] += rows.count;
    for_each_observed(rows, d_, [&](int, int j, double x) {
      statistics[1] += log_factorial(x);
      statistics[2 + j] += x;
    });
  }

  void draw(const double* statistics, Random& random, double* parameters) const override {
    for (int j = 0; j < d_; j++)
      set_rate(j, random.gamma(shape_[j] + statistics[2 + j]) / (rate_[j] + statistics[0]),
               parameters);
  }

  void score_auxiliaries(Block rows, uint64_t key, double* out) const override {
    Random random({key});
    for_each_observed(rows, d_, [&](int i, int j, double x) {
      const double rate = random.gamma(shape_[j]) / rate_[j];
      out[i] += x * std::log(rate) - rate - log_factorial(x);
    });
  }

  double log_marginal(const double* statistics) const override {
    double sum = -statistics[1];
    for (int j = 0; j < d_; j++)
      sum += log_normaliser(j, statistics[0], statistics[2 + j]) - log_normaliser(j, 0, 0);
    return sum;
  }

  void prepare_predictive(const double* statistics, double* predictive) const override {
    std::copy_n(statistics, 2 + d_, predictive);
  }

  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override {
    for_each_observed(rows, d_, [&](int i, int j, double x) {
      const bool member = is_member(members, i);
      const double n = predictive[0] - member, total = predictive[2 + j] - member * x;
      out[i] +=
          log_normaliser(j, n + 1, total + x) - log_normaliser(j, n, total) - log_factorial(x);
    });
  }

 private:
  void set_rate(int column, double rate, double* parameters) const {
    parameters[column] = rate;
    parameters[d_ + column] = std::log(rate);
  }

  // ln ∫ λ^(shape + total − 1) exp(−(rate + n) λ) dλ
  double log_normaliser(int column, double n, double total) const {
    const double shape = shape_[column] + total;
    return log_gamma(shape) - shape * std::log(rate_[column] + n);
  }

  double log_factorial(double x) const {
    return factorials_(x, [](double count) { return log_gamma(count + 1); });
  }

  int d_;
  Vector shape_, rate_;
  CountCache factorials_;
};

inline std::unique_ptr<Component> make_poisson(const Arguments& given) {
  return std::make_unique<Poisson>(given.get<Vector>("shape"), given.get<Vector>("rate"));
}

}  // namespace stickmix
