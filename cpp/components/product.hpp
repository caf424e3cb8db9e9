// Groups of columns that are independent within a cluster, each with a component of its own.
#pragma once

#include "components/factory.hpp"
#include "support/owned.hpp"

namespace stickmix {

// Each record is the parts' records end to end. Part p's names begin with "p.". If any part has
// latent variables, the completed row is the parts' end to end too.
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
  bool interpreted() const override;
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

  bool has_latent() const override { return has_latent_; }
  void complete(Block observed, Random& random, Completion out) const override;
  void redraw(const double* parameters, const Members& observed, Block rows, Random& random,
              double* cells) const override;
  bool has_parts() const override { return true; }
  std::vector<NoisePart> noise_parts() const override;
  std::vector<Measurement> measurements() const override;
  std::vector<int> side_columns() const override;
  void to_form(const double* parameters, double* form) const override;
  bool observe(Block rows) override;
  void log_observed(const double* form, Scores out) const override;
  void expect(const double* form, double* cells) const override;
  void draw_row(const double* form, Random& random, double* cells) const override;

 private:
  struct Part {
    Owned<Component> component;
    std::vector<int> observed, columns;  // its own, in the observed and in the completed rows
    std::string prefix;
    Widths at;  // where its records begin
    int values_at;
    bool adjacent = false;  // whether `columns` follow each other, and so need no copy
  };

  // Some columns, copied together to this place in the scratch. Valid until that is written again.
  Block copy(const std::vector<int>& columns, Block rows, int place = 0) const;
  Block view(const Part& part, Block rows) const {
    return part.adjacent ? rows.from_column(part.columns[0]) : copy(part.columns, rows);
  }

  std::vector<Part> parts_;
  bool has_latent_ = false;
  size_t screened_ = 0;  // the part that is predicted last, and given the floor
  mutable Buffer cells_, written_;
  mutable std::vector<uint64_t> missing_;
};

inline std::unique_ptr<Component> make_product(const Arguments& given) {
  return std::make_unique<Product>(given.get<std::vector<Product::Factor>>("parts"));
}

}  // namespace stickmix
