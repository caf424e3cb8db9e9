// Gaussian clusters of true values t, seen as x = t + error, with a known deviation for each cell.
//
// The true values are missing cells of the completed rows. So a row can be seated with them
// integrated out, x ~ N(μ, Σ + E) as in extreme deconvolution (Bovy, Hogg and Roweis 2011), and
// every collapsed move can condition on them.
#pragma once

#include "components/wrapper.hpp"

namespace stickmix {

// Observed row: d values, then their d deviations. Completed row: d true values, then those, with
// a deviation of −1 where the value is missing. Every record is the inner component's.
class Measured : public Cloneable<Measured, Wrapper> {
 public:
  explicit Measured(const Component& inner);

  std::string name() const override { return "Measured"; }
  void check_cells(Block rows) const override;
  void log_density(const double* parameters, Block rows, double* out) const override;
  void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
              double* cells) const override;
  bool add_by_label(Block rows, const int32_t* labels, Records statistics) const override {
    return inner_->add_by_label(rows, labels, statistics);
  }
  void complete(Block observed, Random& random, Completion out) const override;
  std::vector<int> side_columns() const override;
  std::vector<Measurement> measurements() const override;

  void to_form(const double* parameters, double* form) const override {
    Component::to_form(parameters, form);  // NOLINT(bugprone-parent-virtual-call)
  }
  bool observe(Block rows) override;
  void expect(const double* form, double* cells) const override;
  void log_observed(const double* form, Scores out) const override;
  void draw_row(const double* form, Random& random, double* cells) const override;

 private:
  double* lanes(Buffer& buffer, int index) const { return &buffer[index * size_t{kBlock}]; }
  double* entry(int a, int b) const { return lanes(factor_, diagonal_ ? a : a * (a + 1) / 2 + b); }
  void read_covariance(const double* parameters) const;
  void factorise(const double* deviations, int count) const;
  void solve_forward(int count) const;
  void solve_backward(int count) const;
  void write_true_values(const double* parameters, const double* completed, int count,
                         Random* random) const;

  int d_;
  bool diagonal_;
  // The rest is scratch. A buffer has a lane of kBlock rows for each of its entries.
  mutable Vector root_, covariance_;  // Σ = root rootᵀ; if diagonal, only that of each
  mutable Buffer factor_, seen_, residuals_, true_values_, gathered_;
  Buffer predicted_;
  std::vector<uint64_t> predicted_missing_;
};

inline std::unique_ptr<Component> make_measured(const Arguments& given) {
  return std::make_unique<Measured>(*given.get<const Component*>("component"));
}

}  // namespace stickmix
