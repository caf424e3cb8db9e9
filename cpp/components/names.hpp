// One column of names 0 .. L − 1 that some rows were given, and L for the others. Each cluster has
// one name, uniformly. A named row has its cluster's, or with a small probability any other.
#pragma once

#include "components/cells.hpp"

namespace stickmix {

// Statistics: n, then the count of each code. Parameters: the name, and the share of wrong names.
// Predictive: each code's log probability for other rows, then for members. The code L has the
// probability 1 in every cluster: which rows were named is taken as given.
class Names : public Cloneable<Names> {
 public:
  Names(int n_names, Share wrong) : n_(n_names), wrong_(wrong) {
    require(n_ >= 2 && n_ <= 10'000, "n_names must be from 2 to 10,000, got ", n_);
    require(wrong_.value > 0 && wrong_.value < 1, "wrong must be a share between 0 and 1");
    set_widths({1, n_ + 2, 2, 2 * (n_ + 1)});
    weights_.resize(n_);
  }

  std::string name() const override { return "Names"; }
  std::vector<int> side_columns() const override { return {0}; }
  Layout layout() const override { return {{"name", {}}, {"wrong", {}}}; }

  void check_cells(Block rows) const override {
    for_each_observed(rows, 1, [&](int, int, double code) {
      require(code >= 0 && code <= n_ && code == std::floor(code), "X has ", code,
              " in a Names column: its codes count from 0, with ", n_, " for a row without one");
    });
  }

  void to_values(const double* parameters, double* values) const override {
    std::copy_n(parameters, 2, values);
  }
  void from_values(const double* values, double* parameters) const override {
    std::copy_n(values, 2, parameters);
  }

  void log_density(const double* parameters, Block rows, double* out) const override {
    const double right = std::log1p(-parameters[1]), wrong = std::log(parameters[1] / (n_ - 1));
    for_each_observed(rows, 1, [&](int i, int, double code) {
      if (code < n_) out[i] += code == parameters[0] ? right : wrong;
    });
  }

  void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
              double* cells) const override {
    fill_missing(rows, 1, chosen, cells, [&](int) {
      if (!random || random->uniform() >= parameters[1]) return parameters[0];
      return std::fmod(parameters[0] + 1 + static_cast<double>(random->below(n_ - 1)), n_);
    });
  }

  void add_rows(Block rows, double* statistics) const override {
    statistics[0] += rows.count;
    for (int i = 0; i < rows.count; i++) statistics[1 + static_cast<int>(rows(i, 0))]++;
  }

  void draw(const double* statistics, Random& random, double* parameters) const override {
    weigh(statistics);
    parameters[0] = random.categorical(weights_);
    parameters[1] = wrong_.value;
  }

  void score_auxiliaries(Block rows, uint64_t key, double* out) const override {
    Random random({key});
    for (int i = 0; i < rows.count; i++) {
      const double parameters[] = {static_cast<double>(random.below(n_)), wrong_.value};
      if (rows.observed(i, 0)) log_density(parameters, rows.part(i, 1), out + i);
    }
  }

  double log_marginal(const double* statistics) const override {
    const auto [most, total] = weigh(statistics);
    const double n_named = statistics[0] - statistics[1 + n_];
    return n_named * std::log(each_wrong()) + most * std::log(odds()) + std::log(total / n_);
  }

  void prepare_predictive(const double* statistics, double* predictive) const override {
    const double total = weigh(statistics).second;
    const auto chance = [&](double share) { return each_wrong() * (1 + (odds() - 1) * share); };
    for (int code = 0; code < n_; code++) {
      const double without = weights_[code] / odds();
      predictive[code] = chance(weights_[code] / total);
      predictive[n_ + 1 + code] = chance(without / (total - weights_[code] + without));
    }
    predictive[n_] = predictive[2 * n_ + 1] = 1;
    kernels().elementary->log(predictive, 2 * (n_ + 1));
  }

  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override {
    for (int i = 0; i < rows.count; i++)
      out[i] += predictive[is_member(members, i) * (n_ + 1) + static_cast<int>(rows(i, 0))];
  }

  void move_row(Block row, double sign, double* statistics, double* predictive) const override {
    statistics[0] += sign;
    statistics[1 + static_cast<int>(row(0, 0))] += sign;
    if (row(0, 0) < n_) prepare_predictive(statistics, predictive);
  }

  void visit_hyperparameters(const HyperparameterVisitor& visit) override {
    if (wrong_.prior) visit("wrong", {}, &wrong_.value);
  }

  void update_base(Records statistics, Records parameters, Random& random) override {
    if (!wrong_.prior) return;
    auto [a, b] = *wrong_.prior;
    for (int k = 0; k < statistics.count; k++) {
      const double right = statistics[k][1 + static_cast<int>(parameters[k][0])];
      a += statistics[k][0] - statistics[k][1 + n_] - right;
      b += right;
    }
    wrong_.value = std::clamp(random.beta(a, b), 1e-12, 1 - 1e-12);
    for (int k = 0; k < parameters.count; k++) parameters[k][1] = wrong_.value;
  }

  double log_hyperprior() const override { return wrong_.log_prior(); }

 private:
  double each_wrong() const { return wrong_.value / (n_ - 1); }
  double odds() const { return (1 - wrong_.value) / each_wrong(); }

  // The weights become odds^(count − that of the likeliest name). Returns that count and their sum.
  std::pair<double, double> weigh(const double* statistics) const {
    const auto [fewest, most] = std::minmax_element(statistics + 1, statistics + 1 + n_);
    const double log_odds = std::log(odds()), top = log_odds > 0 ? *most : *fewest;
    double total = 0;
    for (int code = 0; code < n_; code++)
      total += weights_[code] = std::exp((statistics[1 + code] - top) * log_odds);
    return {top, total};
  }

  int n_;
  Share wrong_;
  mutable Vector weights_;
};

inline std::unique_ptr<Component> make_names(const Arguments& given) {
  return std::make_unique<Names>(given.integers("n_names").at(0), given.get<Share>("wrong"));
}

}  // namespace stickmix
