// The samplers for rows on this machine. Each is a list of moves.
#pragma once

#include "samplers/base.hpp"

namespace stickmix {

class LocalSampler : public SamplerBase {
 public:
  std::span<const int32_t> allocations() const override { return state_.labels(); }

 protected:
  LocalSampler(const std::string& name, std::vector<Move> moves, std::shared_ptr<Rows> rows,
               const Component& component, const Mixing& mixing, const Settings& settings);

 private:
  Model& model() override { return state_; }
  void advance(Random& random, const Poll& poll) override;
  MemberLists members() const override { return MemberLists(state_); }
  Vector latent() const override;
  void restore_clusters(const Checkpoint& checkpoint) override;

  State state_;
  std::vector<Move> moves_;
};

// Neal's Algorithm 1: each row redraws its own parameter from the Pólya urn, and a value that rows
// share never moves.
struct Neal1 : LocalSampler {
  Neal1(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
        const Settings& settings = {});
};

// Algorithm 2: labels given the parameters, then parameters given the labels.
struct Neal2 : LocalSampler {
  Neal2(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
        const Settings& settings = {});
};

// Algorithm 3: labels with the parameters integrated out.
struct Neal3 : LocalSampler {
  Neal3(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
        const Settings& settings = {});
};

// Algorithm 8, for any component.
struct Neal8 : LocalSampler {
  Neal8(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
        const Settings& settings = {}, int n_aux = 3);
};

// Split–merge proposals between collapsed Gibbs sweeps.
struct SplitMerge : LocalSampler {
  SplitMerge(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
             const Settings& settings = {}, int n_proposals = 5, int n_sweeps = 1);
};

// All rows at once, on threads, for any component.
struct Slice : LocalSampler {
  Slice(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
        const Settings& settings = {});
};

// The blend that gives the most effective samples a second for the model and the number of rows.
struct Sampler : LocalSampler {
  Sampler(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
          const Settings& settings = {});
};

}  // namespace stickmix
