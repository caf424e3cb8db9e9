// What a Product does with observed rows: it completes them, and predicts them.
#include "components/product.hpp"

namespace stickmix {

void Product::complete(Block observed, Random& random, Completion out) const {
  for (const Part& part : parts_)
    part.component->complete(copy(part.observed, observed), random,
                             out.from_column(part.at.columns));
}

void Product::redraw(const double* parameters, const Members& observed, Block rows, Random& random,
                     double* cells) const {
  for (const Part& part : parts_)
    part.component->redraw(parameters + part.at.parameters,
                           {observed.rows, observed.indices, part.observed}, view(part, rows),
                           random, cells + part.at.columns * kBlock);
}

std::vector<NoisePart> Product::noise_parts() const {
  std::vector<NoisePart> all;
  for (const Part& part : parts_)
    for (const NoisePart& own : part.component->noise_parts())
      all.push_back(
          {own.component, part.at.columns + own.column, part.at.statistics + own.statistics});
  return all;
}

std::vector<Measurement> Product::measurements() const {
  std::vector<Measurement> all;
  for (const Part& part : parts_)
    for (const auto [true_value, value, deviation] : part.component->measurements())
      all.push_back({part.columns[true_value], part.columns[value], part.columns[deviation]});
  return all;
}

std::vector<int> Product::side_columns() const {
  std::vector<int> all;
  for (const Part& part : parts_)
    for (const int own : part.component->side_columns()) all.push_back(part.columns[own]);
  return all;
}

void Product::to_form(const double* parameters, double* form) const {
  for (const Part& part : parts_)
    part.component->to_form(parameters + part.at.parameters, form + part.at.form);
}

// The parts keep these views, so they go in a second half of the scratch that nothing else writes.
bool Product::observe(Block rows) {
  Component::observe(rows);
  cells_.resize(2 * n_observed() * kBlock + kWidest);
  bool screens = false;
  for (size_t p = 0; p < parts_.size(); p++) {
    Part& part = parts_[p];
    const bool useful =
        part.component->observe(copy(part.observed, rows, n_observed() + part.at.observed));
    if (!screens) screened_ = p;
    screens |= useful;
  }
  return screens;
}

void Product::log_observed(const double* form, Scores out) const {
  for (size_t p = 0; p < parts_.size(); p++)
    if (p != screened_)
      parts_[p].component->log_observed(form + parts_[p].at.form, {out.clean, out.total});
  parts_[screened_].component->log_observed(form + parts_[screened_].at.form, out);
}

void Product::expect(const double* form, double* cells) const {
  written_.resize(cells_.size());
  for (const Part& part : parts_) {
    part.component->expect(form + part.at.form, written_.data());
    for (size_t j = 0; j < part.observed.size(); j++)
      std::copy_n(&written_[j * kBlock], observed().count, cells + part.observed[j] * kBlock);
  }
}

void Product::draw_row(const double* form, Random& random, double* cells) const {
  written_.resize(cells_.size());
  for (const Part& part : parts_) {
    part.component->draw_row(form + part.at.form, random, written_.data());
    for (size_t j = 0; j < part.observed.size(); j++)
      cells[part.observed[j] * kBlock] = written_[j * kBlock];
  }
}

}  // namespace stickmix
