// Shortlists against scoring every cluster. From one stream, the two must draw alike.
#include <numbers>

#include "check.h"
#include "components/normal_inverse_gamma.hpp"
#include "components/normal_inverse_wishart.hpp"
#include "components/with_noise.hpp"
#include "mixings/pitman_yor.hpp"
#include "paths.hpp"
#include "samplers/block_scorer.hpp"
#include "samplers/moves/latent.hpp"
#include "samplers/moves/slice_sweep.hpp"
#include "samplers/moves/tally.hpp"
#include "samplers/moves/updates.hpp"
#include "samplers/moves/urn_sweeps.hpp"
#include "samplers/start.hpp"

using namespace stickmix;

namespace {

constexpr int kGroups = 400, kRows = 3200, kColumns = 4;
constexpr double kRange = 1000;

// It hides that its clusters are Gaussian, and so gets no shortlist.
struct Opaque : Cloneable<Opaque, WithNoise> {
  Opaque(const Component& inner, const Background& background, Share share)
      : Cloneable(inner, background, share) {}
  const GaussianCells* gaussian() const override { return nullptr; }
};

// Pairs of slanting groups that overlap, so that rows move. Every 300th row is a stray.
Vector table(double offset) {
  Random random({1});
  Vector centres(kGroups / 2 * kColumns), cells;
  for (double& centre : centres) centre = offset + kRange * random.uniform();
  for (int row = 0; row < kRows; row++) {
    const double shared = random.normal() + row % 2, spread = row % 300 ? 1 : 30;
    for (int j = 0; j < kColumns; j++)
      cells.push_back(centres[row % kGroups / 2 * kColumns + j] + shared +
                      spread * random.normal());
  }
  return cells;
}

State started(const Component& component, double offset) {
  Random random({2});
  State state(std::make_shared<Rows>(table(offset), kColumns), component, PitmanYor(50, 0.1));
  std::vector<int32_t> labels(kRows);
  for (int row = 0; row < kRows; row++) labels[row] = row % kGroups;
  start_from_labels(state, labels, random);
  latent_update()(state, random, {});
  parameter_update()(state, random, {});
  return state;
}

void test_sweep(const Move& sweep, const Component& quick, const Component& plain, double offset) {
  State one = started(quick, offset), other = started(plain, offset);
  Random random({3}), same({3});
  for (int step = 0; step < 3; step++) {
    for (const Move& move : {sweep, latent_update(), parameter_update()}) {
      move(one, random, {});
      move(other, same, {});
    }
    CHECK(std::ranges::equal(one.labels(), other.labels()));
  }
  CHECK(one.acceptances[Acceptances::kSweep].first > kRows / 10);
}

// No bound is below its density, however near the floor, and yet few clusters are listed.
void test_bounds(const Component& component, double offset, bool collapsed) {
  const State state = started(component, offset);
  Table predictives(component.widths().predictive, kGroups);
  for (int k = 0; k < kGroups; k++)
    component.prepare_predictive(state.statistics[k], predictives[k]);
  const auto envelopes = Envelopes::if_worthwhile(
      kGroups,
      [&](int k) {
        return collapsed ? component.gaussian()->predictive_envelope(predictives[k])
                         : component.gaussian()->envelope(state.parameters[k]);
      },
      1);
  CHECK(envelopes.has_value());
  Shortlist shortlist;
  const Block rows = state.rows->block(1);
  size_t n_listed = 0;
  for (int i = 0; envelopes && i < rows.count; i++) {
    shortlist.measure(*envelopes, rows, i);
    for (int k = 0; k < kGroups; k++) {
      double log[kBlock] = {};
      if (collapsed)
        component.log_predictive(predictives[k], rows.part(i, 1), {}, log);
      else
        component.log_density(state.parameters[k], rows.part(i, 1), log);
      const auto listed = shortlist.of_row(*envelopes, log[0] + 53 * std::numbers::ln2, 0);
      CHECK(std::ranges::binary_search(listed, k));
      if (k == kBlock + i) n_listed += std::size(shortlist.of_row(*envelopes, log[0], 0));
    }
  }
  CHECK(n_listed < 10 * kBlock);
}

// The clusters that are left out must still count towards the chance of noise.
void test_prediction(const Component& component, double offset) {
  const State state = started(component, offset);
  Table forms(component.widths().form, kGroups);
  for (int k = 0; k < kGroups; k++) component.to_form(state.parameters[k], forms[k]);
  const auto envelopes = Envelopes::for_blocks(component, forms, kGroups);
  CHECK(envelopes.has_value());
  const Vector log_weights(kGroups, -std::log(kGroups));
  BlockScorer quick(component, true, kForDensities), plain = quick;
  int n_shortened = 0;
  double most_noise = 0;
  for (int index = 0; index < 12; index++) {
    double sums[2][kBlock], noise[2][kBlock] = {};
    for (int side = 0; BlockScorer* scorer : {&quick, &plain}) {
      scorer->observe(state.observed->block(index).part(0, 48));
      scorer->score(forms, kGroups, log_weights, side ? std::nullopt : envelopes);
      scorer->sum(scorer->clean(), sums[side]);
      scorer->add_noise_probabilities(sums[side], noise[side]);
      side++;
    }
    n_shortened += quick.clean().options() < kGroups / 2;
    for (int i = 0; i < 48; i++) {
      // The plain sum rounds once for each cluster.
      CHECK(std::abs(noise[0][i] - noise[1][i]) <= kGroups * 0x1p-52);
      most_noise = std::max(most_noise, noise[0][i]);
      for (int k = 0; k < kGroups; k++) {
        const int option = quick.option_of(k);
        const double share = option < 0 ? 0 : quick.clean().weights(option)[i] / sums[0][i];
        CHECK(std::abs(share - plain.clean().weights(k)[i] / sums[1][i]) < 1e-14);
      }
    }
  }
  CHECK(n_shortened > 8 && most_noise > 0.9);
}

void test_component(const Component& gaussian, double offset) {
  const Background background(Vector(kColumns, offset), Vector(kColumns, offset + kRange));
  const WithNoise quick(gaussian, background, Share{0.01});
  const Opaque plain(gaussian, background, Share{0.01});
  for (const bool collapsed : {false, true}) test_bounds(quick, offset, collapsed);
  test_prediction(quick, offset);
  const Move strided = slice_sweep([](int) { return 2; });
  for (const Move& sweep : {conjugate_sweep(), collapsed_sweep(), slice_sweep(), strided})
    test_sweep(sweep, quick, plain, offset);
}

}  // namespace

int main() {
  on_every_path([] {
    Vector scale(kColumns * kColumns, 100);
    for (int j = 0; j < kColumns; j++) scale[j * (kColumns + 1)] = 200;
    for (const double offset : {0.0, 1e9})
      test_component(NormalInverseWishart(Vector(kColumns, offset + kRange / 2), 1e-5, 100, scale),
                     offset);
    for (const bool spherical : {false, true})
      test_component(NormalInverseGamma(Vector(kColumns, kRange / 2), 1e-5, 60,
                                        Vector(kColumns, 120), spherical),
                     0);
  });
}
