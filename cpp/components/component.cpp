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
  widths_ = widths;
  row_statistics_.resize(widths.statistics);
}

void Component::check(const Rows& rows) const {
  require(rows.n_rows() > 0, "X is empty: give it at least one row");
  require(rows.n_columns() == n_columns(), "X has ", rows.n_columns(), " columns, but component (",
          name(), ") has ", n_columns(), ": give its arguments one entry for each column");
  for (int64_t index = 0; index < rows.n_blocks(); index++) check_cells(rows.block(index));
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

}  // namespace stickmix
