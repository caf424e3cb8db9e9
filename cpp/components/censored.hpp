// Gaussian clusters of which some cells are known only to lie in an interval.
//
// The values in the intervals are the latent variables. Given them the rows are plain Gaussian
// ones, and each is drawn in turn from its truncated normal given the rest of its row: a Gibbs
// step.
#pragma once

#include "components/wrapper.hpp"

namespace stickmix {

// Observed row: each column's value or lower bound, then the censored columns' upper bounds.
// Every record, and the completed row, is the inner component's.
class Censored : public Cloneable<Censored, Wrapper> {
 public:
  // The inner component is a Gaussian one, with or without noise.
  Censored(const Component& inner, std::vector<int> columns);

  std::string name() const override { return "Censored"; }
  void check_cells(Block rows) const override;
  bool add_by_label(Block rows, const int32_t* labels, Records statistics) const override {
    return inner_->add_by_label(rows, labels, statistics);
  }
  void complete(Block observed, Random& random, Completion out) const override;
  void redraw(const double* parameters, const Members& observed, Block rows, Random& random,
              double* cells) const override;
  bool observe(Block rows) override {
    Component::observe(rows);
    return inner_->observe(rows);
  }
  void log_observed(const double* form, Scores out) const override {
    inner_->log_observed(form, out);
  }
  void expect(const double* form, double* cells) const override;
  void draw_row(const double* form, Random& random, double* cells) const override;

 private:
  double first_value(int column, double lower, double upper, Random& random) const;
  void repeat_as_upper_bounds(int count, double* cells) const;

  int d_;
  std::vector<int> columns_;
  Vector origin_, deviations_;  // of the prior, as it was given
  mutable Buffer whitened_;
};

inline std::unique_ptr<Component> make_censored(const Arguments& given) {
  return std::make_unique<Censored>(*given.get<const Component*>("component"),
                                    given.integers("columns"));
}

}  // namespace stickmix
