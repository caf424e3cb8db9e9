#include "samplers/moves/urn_sweeps.hpp"

#include "samplers/moves/urn.hpp"

namespace stickmix {
namespace {

// Clusters are scored by their parameters, which rows do not change.
struct GivenParameters {
  static constexpr int kWindow = kBlock;
  static constexpr bool kRowsChangeScores = false;

  static void score(const State& state, int cluster, Block rows, const int32_t* /*labels*/,
                    double* out) {
    state.component->log_density(state.parameters[cluster], rows, out);
  }
  static void move(State& state, int cluster, Block /*row*/, double sign) {
    state.statistics[cluster][0] += sign;
  }
};

// One fresh option, scored by the prior predictive.
class PriorPredictive {
 public:
  static int n_fresh() { return 1; }
  static double own_weight(const State& /*state*/, int /*cluster*/) { return 0; }
  static void leave_alone(State& /*state*/, int /*cluster*/, Block /*row*/, int32_t /*index*/,
                          Random& /*random*/) {}

  void begin(const State& state) {
    no_rows_.resize(state.statistics.width());
    prior_.resize(state.component->widths().predictive);
    state.component->prepare_predictive(no_rows_.data(), prior_.data());
  }
  void score_fresh(const State& state, int /*fresh*/, Block rows, Random& /*random*/,
                   double* out) const {
    state.component->log_predictive(prior_.data(), rows, {}, out);
  }

 protected:
  Vector no_rows_, prior_;
};

struct Conjugate : GivenParameters, PriorPredictive {
  static std::optional<Envelope> envelope(const GaussianCells& cells, const State& state,
                                          int cluster) {
    return cells.envelope(state.parameters[cluster]);
  }
  static void open(State& state, int cluster, int /*fresh*/, Block rows, int i, Random& random) {
    state.component->add_rows(rows.part(i, 1), state.statistics[cluster]);
    state.component->draw(state.statistics[cluster], random, state.parameters[cluster]);
  }
};

class Auxiliary : public GivenParameters {
 public:
  explicit Auxiliary(int n_aux) : keys_(n_aux) {}

  int n_fresh() const { return static_cast<int>(keys_.size()); }
  static void begin(const State& /*state*/) {}
  static std::optional<Envelope> envelope(const GaussianCells& /*cells*/, const State& /*state*/,
                                          int /*cluster*/) {
    return {};
  }
  static double own_weight(const State& state, int cluster) {
    const double log_weight = state.component->log_auxiliary_weight(state.parameters[cluster]);
    return std::exp(std::clamp(log_weight, -200.0, 200.0));
  }
  void score_fresh(const State& state, int fresh, Block rows, Random& random, double* out) {
    state.component->score_auxiliaries(rows, keys_[fresh] = random.bits(), out);
  }
  void open(State& state, int cluster, int fresh, Block /*rows*/, int i, Random& /*random*/) const {
    state.component->draw_auxiliary(i, keys_[fresh], state.parameters[cluster]);
    state.statistics[cluster][0] = 1;
  }
  // This must follow whether the row opened its cluster or kept it. Updating only the winners
  // among the auxiliaries would be a choice made on the path, not the state, and is biased.
  static void leave_alone(State& state, int cluster, Block row, int32_t index, Random& random) {
    state.statistics.clear(cluster);
    state.component->add_rows(row, state.statistics[cluster]);
    state.component->update({state.rows.get(), {&index, 1}, {}}, state.statistics[cluster], random,
                            state.parameters[cluster]);
  }

 private:
  std::vector<uint64_t> keys_;
};

class Collapsed : public PriorPredictive {
 public:
  static constexpr int kWindow = 16;
  static constexpr bool kRowsChangeScores = true;

  void begin(const State& state) {
    PriorPredictive::begin(state);
    if (predictives_.width() == 0) predictives_ = Table(state.component->widths().predictive);
    predictives_.resize(state.n_clusters());
    for (int k = 0; k < state.n_clusters(); k++)
      state.component->prepare_predictive(state.statistics[k], predictives_[k]);
  }
  void score(const State& state, int cluster, Block rows, const int32_t* labels,
             double* out) const {
    state.component->log_predictive(predictives_[cluster], rows, {labels, cluster}, out);
  }
  std::optional<Envelope> envelope(const GaussianCells& cells, const State& /*state*/,
                                   int cluster) const {
    return cells.predictive_envelope(predictives_[cluster]);
  }
  void move(State& state, int cluster, Block row, double sign) {
    state.component->move_row(row, sign, state.statistics[cluster], predictives_[cluster]);
  }
  void open(State& state, int cluster, int /*fresh*/, Block rows, int i, Random& /*random*/) {
    predictives_.resize(state.n_clusters());
    predictives_.set(cluster, prior_.data());
    move(state, cluster, rows.part(i, 1), 1);
  }

 private:
  Table predictives_;
};

}  // namespace

Move conjugate_sweep() { return Urn<Conjugate>(); }
Move collapsed_sweep(double share) { return Urn<Collapsed>({}, share); }

Move auxiliary_sweep(int n_aux, double share) {
  require(n_aux >= 1 && n_aux <= 10'000, "n_aux must be between 1 and 10000, got ", n_aux);
  return Urn<Auxiliary>(Auxiliary(n_aux), share);
}

}  // namespace stickmix
