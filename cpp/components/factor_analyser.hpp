// A mixture of common factor analysers (Baek, McLachlan and Flack 2010), with fixed orthonormal
// axes: the clusters differ only in their scores, which follow an inner component.
//
// What lies off the axes has the same law in every cluster, so it bears on no move. A complete
// row's scores are known. An incomplete row's are latent, and are drawn from their exact
// conditional.
#pragma once

#include "components/axes.hpp"
#include "components/wrapper.hpp"

namespace stickmix {

// Every record, and the completed row, is the inner component's.
class FactorAnalyser : public Cloneable<FactorAnalyser, Wrapper> {
 public:
  // The inner component is a Gaussian one, with or without noise, with a column for each axis.
  FactorAnalyser(const Component& inner, Axes axes);

  std::string name() const override { return "FactorAnalyser"; }
  void complete(Block observed, Random& random, Completion out) const override;
  void redraw(const double* parameters, const Members& observed, Block rows, Random& random,
              double* cells) const override;
  bool observe(Block rows) override;
  void log_observed(const double* form, Scores out) const override;
  void expect(const double* form, double* cells) const override;
  void draw_row(const double* form, Random& random, double* cells) const override;

 private:
  stickmix_ellipsoid broad(const Vector& centre) const {
    return {axes_->rank, true, centre.data(), broad_whitening_.data()};
  }
  double condition_as_noise(PartialRow& row) const;
  double log_importance(const double* scores, int stride) const;

  std::shared_ptr<const Axes> axes_;
  // A Gaussian about as wide as the data. It places rows at the start, and proposes noise rows.
  Vector broad_centre_, broad_whitening_;
  mutable Vector anchor_, proposal_;
  mutable Buffer scores_;

  // Of the block that is being predicted.
  uint64_t incomplete_ = 0;
  mutable std::vector<PartialRow> partial_ = std::vector<PartialRow>(kBlock);
  Vector off_axes_ = Vector(kBlock), as_noise_ = Vector(kBlock);
};

inline std::unique_ptr<Component> make_factor_analyser(const Arguments& given) {
  return std::make_unique<FactorAnalyser>(
      *given.get<const Component*>("component"),
      Axes(given.get<Vector>("mean"), given.get<Vector>("scale"), given.get<Vector>("axes"),
           given.get<double>("noise")));
}

}  // namespace stickmix
