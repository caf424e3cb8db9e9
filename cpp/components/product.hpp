// Groups of columns that are independent within a cluster, each with a component of its own.
#pragma once

#include "components/factory.hpp"
#include "support/owned.hpp"

namespace stickmix {

// Each record is the parts' records end to end. Part p's names begin with "p.".
class Product : public Cloneable<Product> {
 public:
  // A component and the columns that it takes. Every column belongs to exactly one part.
  using Factor = std::pair<const Component*, std::vector<int>>;

  explicit Product(const std::vector<Factor>& factors);

  std::string name() const override { return "Product"; }
  void check_cells(Block rows) const override;
  void log_density(const double* parameters, Block rows, double* out) const override;
  void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
              double* cells) const override;
  Layout layout() const override;
  void to_values(const double* parameters, double* values) const override;
  void from_values(const double* values, double* parameters) const override;
  void add_rows(Block rows, double* statistics) const override;
  void draw(const double* statistics, Random& random, double* parameters) const override;
  void update(const Members& members, const double* statistics, Random& random,
              double* parameters) const override;
  double log_joint(const Members& members, const double* statistics,
                   const double* parameters) const override;
  void score_auxiliaries(Block rows, uint64_t key, double* out) const override;
  void draw_auxiliary(int row, uint64_t key, double* parameters) const override;
  double log_auxiliary_weight(const double* parameters) const override;
  std::unique_ptr<Component> stand_in(const Members& rows) const override;
  bool conjugate() const override;
  double log_marginal(const double* statistics) const override;
  void prepare_predictive(const double* statistics, double* predictive) const override;
  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override;
  void move_row(Block row, double sign, double* statistics, double* predictive) const override;
  void visit_hyperparameters(const HyperparameterVisitor& visit) override;
  void base_changed() override;
  void update_base(Records statistics, Records parameters, Random& random) override;
  double log_hyperprior() const override;

 private:
  struct Part {
    Owned<Component> component;
    std::vector<int> columns;
    std::string prefix;
    Widths at;  // where its records begin
    int values_at;
  };

  // The part's columns, copied together. Valid until the next call.
  Block view(const Part& part, Block rows) const;

  std::vector<Part> parts_;
  mutable Buffer cells_;
  mutable std::vector<uint64_t> missing_;
};

inline std::unique_ptr<Component> make_product(const Arguments& given) {
  return std::make_unique<Product>(given.get<std::vector<Product::Factor>>("parts"));
}

}  // namespace stickmix
