// The sweep that Neal's algorithms share. They differ in how options are scored and taken.
#pragma once

#include "samplers/moves/look_ahead.hpp"
#include "samplers/moves/move.hpp"
#include "samplers/moves/shortlist.hpp"

namespace stickmix {

// Rows are scored a window at a time, and a cluster that changes is scored again for the rest of
// the window. A row's options are the fresh clusters, then the state's. A Rule has:
//   kWindow, kRowsChangeScores, n_fresh()
//   begin(state)
//   score_fresh(state, fresh, rows, random, out)
//   score(state, cluster, rows, labels, out)
//   own_weight(state, cluster)
//       if positive, a lone row's cluster stands in for the first fresh one, with this factor
//   open(state, cluster, fresh, rows, i, random)
//       row i starts this empty cluster
//   leave_alone(state, cluster, row, index, random)
//       a row has ended its turn as a cluster of its own
//   move(state, cluster, row, sign)
//       a row joins or leaves it
//   envelope(cells, state, cluster)
//       of its score. With one, rows may go one at a time, each among its own shortlist.
template <class Rule>
class Urn {
 public:
  // Each block of rows is visited with the chance `share`.
  explicit Urn(Rule rule = Rule(), double share = 1)
      : rule_(std::move(rule)), share_(share), n_fresh_(rule_.n_fresh()) {}

  void operator()(State& state, Random& random, const Poll& poll) {
    rule_.begin(state);
    offset_ = state.mixing->size_offset();
    n_occupied_ = state.n_clusters();
    n_moved_ = 0;
    vacant_.clear();
    resize(state);
    for (int k = 0; k < n_occupied_; k++) set_prior(state, k);
    set_fresh_priors(state, n_occupied_);

    const bool looks_ahead = LookAhead::pays(state.acceptances, scores_.options());
    envelopes_.reset();
    if (n_occupied_ >= Envelopes::kFewestClusters) find_envelopes(state);
    int64_t n_visited = 0;
    for (int64_t index = 0; index < state.rows->n_blocks(); index++) {
      if (share_ < 1 && random.uniform() > share_) continue;
      if (poll) poll();
      const Block block = state.rows->block(index);
      n_visited += block.count;
      if (envelopes_ && shortlist_) [[unlikely]] {
        Envelopes& envelopes = *envelopes_;
        Shortlist& shortlist = *shortlist_;
        for (int i = 0; i < block.count; i++)
          reseat_among_few(state, index * kBlock + i, envelopes, shortlist, random);
        continue;
      }
      for (int first = 0; first < block.count; first += Rule::kWindow) {
        rows_ = block.part(first, std::min(Rule::kWindow, block.count - first));
        labels_ = &state.labels()[index * kBlock + first];
        score_window(state, random);
        reseat_window(state, looks_ahead, random);
      }
    }
    state.acceptances.add(Acceptances::kSweep, n_moved_, n_visited);
    state.compact();
  }

 private:
  void resize(const State& state) { scores_.resize(n_fresh_ + state.n_clusters()); }

  void set_prior(const State& state, int cluster) {
    scores_.prior(n_fresh_ + cluster) = state.size(cluster) > 0 ? state.size(cluster) + offset_ : 0;
  }

  void set_fresh_priors(const State& state, int n_others) {
    const double total = n_others > 0 ? state.mixing->new_weight(n_others) : 1;
    std::fill_n(&scores_.prior(0), n_fresh_, total / n_fresh_);
  }

  [[gnu::noinline]] void find_envelopes(const State& state) {
    if (const GaussianCells* cells = state.component->gaussian())
      envelopes_ = Envelopes::if_worthwhile(
          state.n_clusters(), [&](int k) { return rule_.envelope(*cells, state, k); }, 1);
    if (!shortlist_) shortlist_.emplace();
    log_total_ = std::log(static_cast<double>(state.rows->n_rows()) * (1 + std::abs(offset_)));
  }

  // The window is one row. It takes the draw that reseat would.
  [[gnu::noinline]] void reseat_among_few(State& state, int64_t row, Envelopes& envelopes,
                                          Shortlist& shortlist, Random& random) {
    rows_ = state.rows->block(row / kBlock).part(static_cast<int>(row % kBlock), 1);
    labels_ = &state.labels()[row];
    const int own = labels_[0];
    const bool alone = state.size(own) == 1;
    const NoiseIndicators* noise = state.component->noise();
    const bool is_noise = noise && noise->noise_rows(rows_);
    const auto score = [&](int k) {
      const double size = state.size(k) - (k == own);
      alignas(64) double out[kWidest] = {size > 0 ? std::log(size + offset_) : -INFINITY};
      if (size > 0 && !is_noise) rule_.score(state, k, rows_, labels_, out);
      return out[0];
    };
    set_fresh_priors(state, n_occupied_ - alone);
    alignas(64) double fresh[kWidest] = {std::log(scores_.prior(0))};
    rule_.score_fresh(state, 0, rows_, random, fresh);
    const double best = std::max(fresh[0], score(shortlist.measure(envelopes, rows_, 0)));
    const auto listed = shortlist.of_row(envelopes, is_noise ? -INFINITY : best, log_total_);
    chances_.assign(1, fresh[0]);
    for (const int32_t k : listed) chances_.push_back(score(k));
    const double highest = std::ranges::max(chances_);
    for (double& chance : chances_) chance = std::exp(chance - highest);
    const int place = random.categorical(chances_), chosen = place > 0 ? listed[place - 1] : -1;
    if (chosen == own) return;
    move(state, 0, chosen, random);
    for (const int k : {own, labels_[0]})
      envelopes.set(k, state.size(k) > 0 ? rule_.envelope(*state.component->gaussian(), state, k)
                                         : std::nullopt);
  }

  void score_window(State& state, Random& random) {
    for (int fresh = 0; fresh < n_fresh_; fresh++)
      rule_.score_fresh(state, fresh, rows_, random, scores_.reset(fresh, rows_.count));
    for (int k = 0; k < state.n_clusters(); k++) {
      const bool occupied = state.size(k) > 0;
      double* out = scores_.reset(n_fresh_ + k, rows_.count, occupied ? 0 : -INFINITY);
      if (occupied) rule_.score(state, k, rows_, labels_, out);
    }
    scores_.exponentiate(state.component->kernels(), rows_.count);
  }

  // The vectors of the window that hold the rows after this one.
  std::pair<int, int> rest_of_window(int after) const {
    const int first = (after + 1) / kWidest * kWidest;
    return {first, after + 1 < rows_.count ? rows_.count - first : 0};
  }

  void clear_scores(int cluster, int after) {
    const auto [first, count] = rest_of_window(after);
    scores_.reset(n_fresh_ + cluster, count, 0, first);
  }

  void add_scores(State& state, std::initializer_list<int> clusters, int after) {
    const auto [first, count] = rest_of_window(after);
    if (count == 0) return;
    for (const int k : clusters)
      rule_.score(state, k, rows_.part(first, count), labels_ + first,
                  scores_.logs(n_fresh_ + k) + first);
    for (const int k : clusters)
      scores_.exponentiate(state.component->kernels(), n_fresh_ + k, first, count);
  }

  void rescore(State& state, int cluster, int after) {
    clear_scores(cluster, after);
    add_scores(state, {cluster}, after);
  }

  void reseat_window(State& state, bool looks_ahead, Random& random) {
    for (int i = 0; i < rows_.count; i++) {
      if (looks_ahead) i = reseat_usual_rows(state, i, random);
      if (i < rows_.count) reseat(state, i, random);
    }
  }

  int next_lone_row(const State& state, int first, int last) const {
    while (first < last && state.size(labels_[first]) > 1) first++;
    return first;
  }

  // Draws as reseat would, and returns the first row that it must leave to reseat: one that is
  // alone, opens a cluster or needs logarithms.
  int reseat_usual_rows(State& state, int i, Random& random) {
    int last = next_lone_row(state, i, rows_.count);
    ahead_.read(labels_, n_fresh_, i, last, random);
    for (; i < last; i++) {
      const auto [row, option] = ahead_.next_mover(state.component->kernels(), scores_, i, last);
      i = row;
      if (option < n_fresh_) break;
      const int from = labels_[i];
      transfer(state, i, option - n_fresh_);
      if (state.size(from) == 1) last = next_lone_row(state, i + 1, last);
    }
    ahead_.advance(random, i);
    return i;
  }

  void reseat(State& state, int i, Random& random) {
    const int own = labels_[i];
    const bool alone = state.size(own) == 1;
    double& own_prior = scores_.prior(n_fresh_ + own);
    const double before = own_prior;
    if (alone) [[unlikely]] {
      set_fresh_priors(state, n_occupied_ - 1);
      own_prior = scores_.prior(0) * rule_.own_weight(state, own);
      if (own_prior > 0) scores_.prior(0) = 0;
    } else {
      own_prior -= 1;
    }
    const int chosen = scores_.draw_row(i, random, n_fresh_ + own) - n_fresh_;
    own_prior = before;
    if (!alone && chosen >= 0) [[likely]] {
      if (chosen != own) transfer(state, i, chosen);
      return;
    }
    if (chosen != own) move(state, i, chosen, random);
    set_fresh_priors(state, n_occupied_);
    if (state.size(labels_[i]) == 1) leave_alone(state, i, chosen < 0, random);
  }

  void leave_alone(State& state, int i, bool opened, Random& random) {
    const auto index = static_cast<int32_t>(labels_ + i - state.labels().data());
    rule_.leave_alone(state, labels_[i], rows_.part(i, 1), index, random);
    if (opened || !Rule::kRowsChangeScores) rescore(state, labels_[i], i);
  }

  // The common move, between clusters that both last. The next row waits for it, and the order
  // lets the processor work on both clusters at once: a vector load stalls behind narrow stores.
  void transfer(State& state, int i, int to) {
    const int from = labels_[i];
    if (Rule::kRowsChangeScores)
      for (const int k : {from, to}) clear_scores(k, i);
    rule_.move(state, from, rows_.part(i, 1), -1);
    rule_.move(state, to, rows_.part(i, 1), 1);
    if (Rule::kRowsChangeScores) add_scores(state, {from, to}, i);
    n_moved_++;
    labels_[i] = to;
    set_prior(state, from);
    set_prior(state, to);
  }

  // A move that opens or closes a cluster. A negative `to` names a fresh option.
  void move(State& state, int i, int to, Random& random) {
    const int from = labels_[i];
    const bool opens = to < 0, closes = state.size(from) == 1;
    if (!(opens && closes)) n_moved_++;
    if (closes)
      close(state, from);
    else
      rule_.move(state, from, rows_.part(i, 1), -1);
    if (opens) {
      const int fresh = to + n_fresh_;
      to = take_vacancy(state);
      rule_.open(state, to, fresh, rows_, i, random);
    } else {
      rule_.move(state, to, rows_.part(i, 1), 1);
    }
    labels_[i] = to;
    set_prior(state, from);
    set_prior(state, to);
    if (Rule::kRowsChangeScores && !closes) rescore(state, from, i);
    if (Rule::kRowsChangeScores && !opens) rescore(state, to, i);
  }

  void close(State& state, int cluster) {
    state.statistics.clear(cluster);
    vacant_.push_back(cluster);
    n_occupied_--;
  }

  int take_vacancy(State& state) {
    n_occupied_++;
    if (vacant_.empty()) {
      state.resize(state.n_clusters() + 1);
      resize(state);
      return state.n_clusters() - 1;
    }
    const int cluster = vacant_.back();
    vacant_.pop_back();
    return cluster;
  }

  Rule rule_;
  double share_;
  int n_fresh_, n_occupied_ = 0;
  int64_t n_moved_ = 0;
  double offset_ = 0;
  Block rows_{};
  int32_t* labels_ = nullptr;
  ScoreTable scores_;
  LookAhead ahead_;
  std::vector<int> vacant_;
  std::optional<Envelopes> envelopes_;
  std::optional<Shortlist> shortlist_;
  double log_total_ = 0;  // at least that of the clusters' weights
  Vector chances_;
};

}  // namespace stickmix
