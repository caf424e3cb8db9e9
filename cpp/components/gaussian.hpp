// The Gaussian likelihood, which the components with Gaussian clusters share.
#pragma once

#include "components/factory.hpp"
#include "components/masked_gaussian.hpp"

namespace stickmix {

// The centre of the clusters' means: fixed, or learned under independent normal priors.
struct Centre {
  Centre(Vector fixed) : value(std::move(fixed)) {}
  Centre(std::initializer_list<double> fixed) : value(fixed) {}
  Centre(Vector mean, Vector variance)
      : value(std::move(mean)), prior_variance(std::move(variance)) {}

  Vector value;
  Vector prior_variance;  // empty if fixed
};

// Parameters: the log normalising constant, the mean, and the whitening W, with WᵀW = Σ⁻¹.
// Statistics: moments about the centre's first value, which keeps them free of large offsets.
// Form: the parameters, then a MaskedGaussian's if that is used.
class Gaussian : public Component, public GaussianCells {
 public:
  static constexpr int kMaxFullColumns = 2000;

  void log_density(const double* parameters, Block rows, double* out) const override;
  void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
              double* cells) const override;
  Layout layout() const override;
  void to_values(const double* parameters, double* values) const override;
  void from_values(const double* values, double* parameters) const override;
  void add_rows(Block rows, double* statistics) const override;
  bool add_by_label(Block rows, const int32_t* labels, Records statistics) const override;
  void visit_hyperparameters(const HyperparameterVisitor& visit) override;
  double log_hyperprior() const override;

  const GaussianCells* gaussian() const override { return this; }
  void censor(const std::vector<int>& columns) override;
  void to_form(const double* parameters, double* form) const override;
  bool observe(Block rows) override;
  void log_observed(const double* form, Scores out) const override;
  void expect(const double* form, double* cells) const override;

  stickmix_ellipsoid ellipsoid(const double* centre) const final {
    return {d_, diagonal(), centre, centre + d_};
  }
  bool diagonal() const final { return shape_ == Shape::kDiagonal; }
  const Vector& origin() const final { return origin_; }

 protected:
  enum class Shape { kFull, kDiagonal };

  Gaussian(Centre centre, Shape shape);

  int whitening_size() const { return diagonal() ? d_ : d_ * d_; }
  void set_predictive_width(int width);
  double log_determinant(const double* whitening) const;
  void normalise(double* parameters) const;
  void add_row(Block row, double sign, double* statistics) const;
  // Draws the centre, given that each cluster's mean is N(centre, (weight WᵀW)⁻¹). W is the shared
  // whitening if one is given, and otherwise the cluster's own.
  void update_centre(Records parameters, double weight, const double* shared, Random& random);

  int d_;
  Centre centre_;
  Vector origin_;
  mutable Buffer block_scratch_;
  mutable Vector matrix_scratch_, vector_scratch_;

 private:
  static constexpr int kMostSideBySide = 128;  // columns, for a factorisation in each lane

  bool filters() const { return censored_ || d_ <= (diagonal() ? 1000 : kMostSideBySide); }
  bool prefers_filter(Block rows) const;
  void begin_conditioning(const double* parameters, Block rows, uint64_t chosen) const;
  void score_incomplete(const double* parameters, Block rows, uint64_t incomplete,
                        double* out) const;
  void add_complete(const double* parameters, Block rows, uint64_t others, const double* theirs,
                    double* out) const;
  void impute_together(const double* mean, Block rows, uint64_t chosen, Random* random,
                       double* cells) const;
  bool list_absent(Block rows, int row) const;
  void factorise_absent(const double* whitening) const;
  int condition(const double* parameters, Block rows, int row) const;
  double log_density_of_observed(const double* parameters, Block rows, int row) const;

  Shape shape_;
  mutable std::vector<int> absent_;
  bool censored_ = false;
  uint64_t filtered_ = 0;  // the rows being predicted that the filter takes
  mutable MaskedGaussian sampling_filter_, predicting_filter_;
  mutable Vector form_scratch_, precision_;
  mutable Subsets subsets_;
};

// Refuses a matrix that is not d × d, symmetric and positive definite.
void require_covariance(const char* name, const Vector& matrix, int d);

}  // namespace stickmix
