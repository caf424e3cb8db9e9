// Moves on everything but the labels.
#pragma once

#include "samplers/moves/move.hpp"
#include "samplers/moves/tally.hpp"

namespace stickmix {

// Each cluster's rows, listed only if the component needs more than their statistics.
class MemberLists {
 public:
  MemberLists() = default;
  explicit MemberLists(const State& state) {
    if (state.component->conjugate()) return;
    rows_ = state.rows.get();
    groups_.sort(state.labels(), state.n_clusters());
  }
  Members operator[](int cluster) const {
    return rows_ ? Members{rows_, groups_[cluster], {}} : Members{};
  }

 private:
  const Rows* rows_ = nullptr;
  RowsByCluster groups_;
};

void update_parameters(Model& model, const MemberLists& members, Random& random);
void update_hyperparameters(Model& model, Random& random);
// Up to a constant. Parameters are integrated out where the component is conjugate.
double log_posterior(const Model& model, const MemberLists& members,
                     std::span<const int64_t> sizes);

Move parameter_update();
Move hyperparameter_update();

}  // namespace stickmix
