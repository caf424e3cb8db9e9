// Rows' shares in groups of clusters, from as many draws as each row needs.
#include <numeric>

#include "samplers/predictive.hpp"

namespace stickmix {
namespace {

// The last, the first, and then always the farthest from those before it.
std::vector<int> spread_order(int count) {
  std::vector<int> order, gaps(count, count);
  for (int next = count - 1; std::ssize(order) < count;) {
    order.push_back(next);
    for (int t = 0; t < count; t++) gaps[t] = std::min(gaps[t], std::abs(t - next));
    next = static_cast<int>(std::ranges::max_element(gaps) - gaps.begin());
  }
  return order;
}

// Doubt varies between draws by orders of magnitude, so a few draws must show next to none.
double negligible_doubt(int n_draws) { return 0.003 * std::min(std::pow(n_draws / 32.0, 4), 1.0); }

}  // namespace

Predictive::Grouping Predictive::grouping(const std::vector<std::span<const double>>& links,
                                          int n_groups) const {
  require(links.size() == draws_.size() && n_groups > 0,
          "links must have one matrix for each draw");
  std::vector<LinkedDraw> linked;
  for (const int t : spread_order(n_draws())) {
    const Draw& draw = draws_[t];
    require(std::ssize(links[t]) == int64_t{draw.n_clusters()} * n_groups,
            "each matrix of links must be its draw's clusters × the groups");
    LinkedDraw own{t, Vector(draw.n_clusters(), -INFINITY), {}};
    for (int k = 0; k < draw.n_clusters(); k++)
      for (int group = 0; group < n_groups; group++)
        if (const double share = links[t][k * n_groups + group]; share != 0) {
          own.links.push_back({k, group, share});
          own.log_weights[k] = draw.log_weights[k];
        }
    linked.push_back(std::move(own));
  }
  return {std::move(linked), n_groups};
}

void Predictive::add_draws(std::span<const LinkedDraw> draws, const Rows& rows,
                           std::span<const int32_t> places, Margins margins, Assignment& sums,
                           int n_threads, const Poll& poll) const {
  const auto n_groups = static_cast<int>(sums.shares.size() / sums.noise.size());
  for_each_block(rows, true, margins, n_threads, poll, [&](BlockScorer& scorer, int64_t first) {
    const int count = scorer.rows().count;
    // Of many groups, a block reaches few.
    std::vector<int> slots(n_groups, -1), reached;
    reached.reserve(n_groups);
    Table shares(kBlock, std::min(n_groups, kBlock));
    double scales[kBlock], noise[kBlock] = {};
    for (const auto& [t, log_weights, links] : draws) {
      draws_[t].score(scorer, log_weights);
      scorer.sum(scorer.clean(), scales);
      scorer.add_noise_probabilities(scales, noise);
      for (double& scale : scales) scale = 1 / scale;
      for (const auto& [cluster, group, share] : links) {
        if (scorer.option_of(cluster) < 0) continue;
        const double* weights = scorer.clean().weights(scorer.option_of(cluster));
        if (slots[group] < 0) {
          slots[group] = static_cast<int>(reached.size());
          reached.push_back(group);
          if (slots[group] == shares.size()) shares.resize(2 * shares.size());
        }
        double* own = shares[slots[group]];
        for (int i = 0; i < count; i++) own[i] += share * weights[i] * scales[i];
      }
    }
    for (int i = 0; i < count; i++) {
      const int64_t row = places[first + i];
      sums.noise[row] += noise[i];
      for (int slot = 0; slot < std::ssize(reached); slot++)
        sums.shares[row * n_groups + reached[slot]] += shares[slot][i];
    }
  });
}

Predictive::Assignment Predictive::assign(const Rows& rows, const Grouping& grouping,
                                          std::optional<int> first_draws, int n_threads,
                                          const Poll& poll) const {
  const int first = first_draws.value_or(n_draws());
  require(first > 0, "first_draws must be at least 1, got ", first);
  const std::span<const LinkedDraw> draws = grouping.draws;
  const int n_groups = grouping.n_groups;
  const auto is_own = [&](const LinkedDraw& own) {
    return std::ssize(own.log_weights) == draws_[own.index].n_clusters();
  };
  require(draws.size() == draws_.size() && std::ranges::all_of(draws, is_own),
          "the grouping must be of these draws");
  Assignment found{Vector(rows.n_rows() * n_groups), Vector(rows.n_rows())};
  std::vector<int32_t> open(rows.n_rows());
  std::iota(open.begin(), open.end(), 0);
  for (int done = 0; !open.empty();) {
    const int total = std::min(std::max(2 * done, first), n_draws());
    std::optional<Rows> some;
    if (std::ssize(open) < rows.n_rows()) some.emplace(rows.select(open), rows.n_columns());
    add_draws(draws.subspan(done, total - done), some ? *some : rows, open,
              first_draws ? kForChoices : kForDensities, found, n_threads, poll);
    done = total;
    const double negligible = negligible_doubt(done);
    std::erase_if(open, [&](int64_t row) {
      const auto shares = std::span(found.shares).subspan(row * n_groups, n_groups);
      const auto is_sure = [&](double share) { return share >= (1 - negligible) * done; };
      // The noise's probability varies far less between draws.
      if (done < n_draws() &&
          (std::ranges::none_of(shares, is_sure) || found.noise[row] / done > 1e-3))
        return false;
      for (double& share : shares) share /= done;
      found.noise[row] = std::min(found.noise[row] / done, 1.0);
      return true;
    });
  }
  return found;
}

Vector Predictive::noise_probabilities(const Rows& rows, int n_threads, const Poll& poll) const {
  if (model_.component->noise_parts().empty()) {
    model_.component->check(rows);
    return Vector(rows.n_rows());
  }
  std::vector<Vector> ones(n_draws());
  for (int t = 0; t < n_draws(); t++) ones[t].assign(draws_[t].n_clusters(), 1);
  return assign(rows, grouping({ones.begin(), ones.end()}, 1), 2, n_threads, poll).noise;
}

}  // namespace stickmix
