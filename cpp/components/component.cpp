#include "components/component.hpp"

#include <stdexcept>

namespace stickmix {
namespace {

[[noreturn]] void not_conjugate(const Component& component) {
  throw std::logic_error(component.name() + " has no closed-form marginal likelihood");
}

}  // namespace

void Component::set_widths(Widths widths) {
  require(widths.columns > 0, "a component needs at least one column: its arguments are empty");
  if (widths.observed == 0) widths.observed = widths.columns;
  if (widths.form == 0) widths.form = widths.parameters;
  widths_ = widths;
  row_statistics_.resize(widths.statistics);
}

void Component::check(const Rows& rows) const {
  require(rows.n_rows() > 0, "X is empty: give it at least one row");
  require(rows.n_columns() == n_observed(), "X has ", rows.n_columns(), " columns, but component (",
          name(), ") has ", n_observed(), ": give its arguments one entry for each column");
  for (int64_t index = 0; index < rows.n_blocks(); index++) check_cells(rows.block(index));
}

std::vector<NoisePart> Component::noise_parts() const {
  if (!noise()) return {};
  return {{this}};
}

void Component::move_row(Block row, double sign, double* statistics, double* predictive) const {
  std::ranges::fill(row_statistics_, 0.0);
  add_rows(row, row_statistics_.data());
  for (int j = 0; j < widths_.statistics; j++) statistics[j] += sign * row_statistics_[j];
  prepare_predictive(statistics, predictive);
}

double Component::log_marginal(const double* /*statistics*/) const { not_conjugate(*this); }

void Component::prepare_predictive(const double* /*statistics*/, double* /*predictive*/) const {
  not_conjugate(*this);
}

void Component::log_predictive(const double* /*predictive*/, Block /*rows*/, Membership /*members*/,
                               double* /*out*/) const {
  not_conjugate(*this);
}

void Component::complete(Block observed, Random& /*random*/, Completion out) const {
  for (int j = 0; j < n_observed(); j++) {
    std::copy_n(observed.values + j * kBlock, observed.count, out.values + j * kBlock);
    if (observed.missing) out.missing[j] = observed.missing[j];
  }
}

void Component::to_form(const double* parameters, double* form) const {
  std::copy_n(parameters, widths_.parameters, form);
}

bool Component::observe(Block rows) {
  observed_ = rows;
  return false;
}

void Component::log_observed(const double* form, Scores out) const {
  if (!out.total) return log_density(form, observed_, out.clean);
  alignas(64) double logs[kBlock] = {};
  log_density(form, observed_, logs);
  out.add(logs, observed_.count);
}

void Component::expect(const double* form, double* cells) const {
  impute(form, observed_, ~uint64_t{0}, nullptr, cells);
}

// A new row is one with every cell missing.
void Component::draw_row(const double* form, Random& random, double* cells) const {
  all_missing_.resize(n_columns(), 1);
  impute(form, {cells, 1, all_missing_.data()}, 1, &random, cells);
}

}  // namespace stickmix
