#include "components/product.hpp"

#include <algorithm>
#include <numeric>

namespace stickmix {
namespace {

template <class Parts, class Term>
double sum_over(const Parts& parts, Term term) {
  double sum = 0;
  for (const auto& part : parts) sum += term(part);
  return sum;
}

uint64_t part_key(uint64_t key, int first_column) {
  return Random({key, static_cast<uint64_t>(first_column), 0}).bits();
}

}  // namespace

Product::Product(const std::vector<Factor>& factors) {
  Widths total;
  int n_values = 0;
  std::vector<int> taken;
  for (const auto& [component, columns] : factors) {
    require(component && !component->has_parts(),
            "each part of a Product must be a plain component: list the inner parts directly");
    require(std::ssize(columns) == component->n_observed(), "a Product's ", component->name(),
            " has ", component->n_observed(), " columns but is given ", columns.size());
    parts_.push_back(
        {Owned(*component), columns, columns, concatenate(parts_.size(), "."), total, n_values});
    for (const auto width : {&Widths::columns, &Widths::statistics, &Widths::parameters,
                             &Widths::predictive, &Widths::observed, &Widths::form})
      total.*width += component->widths().*width;
    n_values += size_of(component->layout());
    has_latent_ |= component->has_latent();
    taken.insert(taken.end(), columns.begin(), columns.end());
  }
  std::ranges::sort(taken);
  for (int j = 0; j < total.observed; j++)
    require(taken[j] == j, "a Product's parts must take each of the columns 0 to ",
            total.observed - 1, " exactly once");
  for (Part& part : parts_) {
    std::vector<int> in_order(part.component->n_columns());
    std::iota(in_order.begin(), in_order.end(), has_latent_ ? part.at.columns : part.columns[0]);
    if (has_latent_) part.columns = in_order;
    part.adjacent = part.columns == in_order;
  }
  set_widths(total);
  cells_ = block_buffer(total.observed);
  missing_.resize(2 * total.observed);
}

Block Product::copy(const std::vector<int>& columns, Block rows, int place) const {
  for (size_t j = 0; j < columns.size(); j++) {
    std::copy_n(rows.values + columns[j] * kBlock, rows.count, &cells_[(place + j) * kBlock]);
    if (rows.missing) missing_[place + j] = rows.missing[columns[j]];
  }
  return {&cells_[place * kBlock], rows.count, rows.missing ? &missing_[place] : nullptr};
}

void Product::check_cells(Block rows) const {
  for (const Part& part : parts_) part.component->check_cells(copy(part.observed, rows));
}

void Product::log_density(const double* parameters, Block rows, double* out) const {
  for (const Part& part : parts_)
    part.component->log_density(parameters + part.at.parameters, view(part, rows), out);
}

void Product::impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
                     double* cells) const {
  for (const Part& part : parts_) {
    part.component->impute(parameters + part.at.parameters, view(part, rows), chosen, random,
                           part.adjacent ? cells + part.columns[0] * kBlock : cells_.data());
    for (size_t j = 0; !part.adjacent && j < part.columns.size(); j++)
      for_each_bit(missing_[j] & chosen, [&](int row) {
        cells[part.columns[j] * kBlock + row] = cells_[j * kBlock + row];
      });
  }
}

Layout Product::layout() const {
  Layout fields;
  for (const Part& part : parts_)
    for (const Field& field : part.component->layout())
      fields.push_back({part.prefix + field.name, field.shape});
  return fields;
}

void Product::to_values(const double* parameters, double* values) const {
  for (const Part& part : parts_)
    part.component->to_values(parameters + part.at.parameters, values + part.values_at);
}

void Product::from_values(const double* values, double* parameters) const {
  for (const Part& part : parts_)
    part.component->from_values(values + part.values_at, parameters + part.at.parameters);
}

void Product::add_rows(Block rows, double* statistics) const {
  for (const Part& part : parts_)
    part.component->add_rows(view(part, rows), statistics + part.at.statistics);
}

void Product::draw(const double* statistics, Random& random, double* parameters) const {
  for (const Part& part : parts_)
    part.component->draw(statistics + part.at.statistics, random, parameters + part.at.parameters);
}

void Product::update(const Members& members, const double* statistics, Random& random,
                     double* parameters) const {
  for (const Part& part : parts_)
    part.component->update({members.rows, members.indices, part.columns},
                           statistics + part.at.statistics, random,
                           parameters + part.at.parameters);
}

double Product::log_joint(const Members& members, const double* statistics,
                          const double* parameters) const {
  return sum_over(parts_, [&](const Part& part) {
    return part.component->log_joint({members.rows, members.indices, part.columns},
                                     statistics + part.at.statistics,
                                     parameters + part.at.parameters);
  });
}

void Product::score_auxiliaries(Block rows, uint64_t key, double* out) const {
  for (const Part& part : parts_)
    part.component->score_auxiliaries(view(part, rows), part_key(key, part.at.columns), out);
}

void Product::draw_auxiliary(int row, uint64_t key, double* parameters) const {
  for (const Part& part : parts_)
    part.component->draw_auxiliary(row, part_key(key, part.at.columns),
                                   parameters + part.at.parameters);
}

double Product::log_auxiliary_weight(const double* parameters) const {
  return sum_over(parts_, [&](const Part& part) {
    return part.component->log_auxiliary_weight(parameters + part.at.parameters);
  });
}

std::unique_ptr<Component> Product::stand_in(const Members& rows) const {
  std::vector<std::unique_ptr<Component>> components;
  std::vector<Factor> factors;
  for (const Part& part : parts_) {
    components.push_back(part.component->conjugate()
                             ? part.component->clone()
                             : part.component->stand_in({rows.rows, rows.indices, part.columns}));
    if (!components.back()) return nullptr;
    factors.emplace_back(components.back().get(), part.observed);
  }
  return std::make_unique<Product>(factors);
}

bool Product::interpreted() const {
  return std::ranges::any_of(parts_,
                             [](const Part& part) { return part.component->interpreted(); });
}

bool Product::conjugate() const {
  return std::ranges::all_of(parts_, [](const Part& part) { return part.component->conjugate(); });
}

double Product::log_marginal(const double* statistics) const {
  return sum_over(parts_, [&](const Part& part) {
    return part.component->log_marginal(statistics + part.at.statistics);
  });
}

void Product::prepare_predictive(const double* statistics, double* predictive) const {
  for (const Part& part : parts_)
    part.component->prepare_predictive(statistics + part.at.statistics,
                                       predictive + part.at.predictive);
}

void Product::log_predictive(const double* predictive, Block rows, Membership members,
                             double* out) const {
  for (const Part& part : parts_)
    part.component->log_predictive(predictive + part.at.predictive, view(part, rows), members, out);
}

void Product::move_row(Block row, double sign, double* statistics, double* predictive) const {
  for (const Part& part : parts_)
    part.component->move_row(view(part, row), sign, statistics + part.at.statistics,
                             predictive + part.at.predictive);
}

void Product::visit_hyperparameters(const HyperparameterVisitor& visit) {
  for (Part& part : parts_)
    part.component->visit_hyperparameters(
        [&](std::string_view name, std::span<const int> shape, double* values) {
          visit(part.prefix + std::string(name), shape, values);
        });
}

void Product::base_changed() {
  for (Part& part : parts_) part.component->base_changed();
}

void Product::update_base(Records statistics, Records parameters, Random& random) {
  for (Part& part : parts_)
    part.component->update_base(statistics.from(part.at.statistics),
                                parameters.from(part.at.parameters), random);
}

double Product::log_hyperprior() const {
  return sum_over(parts_, [](const Part& part) { return part.component->log_hyperprior(); });
}

}  // namespace stickmix
