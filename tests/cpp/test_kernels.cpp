// The mixtures' vector loops against plain ones, on every path that this processor runs.
#include <cfloat>

#include "check.h"
#include "components/rows.hpp"
#include "math/random.hpp"
#include "math/special.hpp"
#include "paths.hpp"
#include "simd/lookup_kernels.h"
#include "system.hpp"

using namespace stickmix;

namespace {

constexpr int kCounts[] = {1, 2, 7, 8, 9, 17, 31, 33, 63, 64};

Vector normals(size_t count, Random& random) {
  Vector values(count);
  for (double& value : values) value = random.normal();
  return values;
}

// Relative to the exact value, in units of the double's precision.
double worst_error(void (*kernel)(double*, int), long double (*exact)(long double),
                   const Vector& inputs) {
  Vector outputs = inputs;
  outputs.push_back(7);
  kernel(outputs.data(), static_cast<int>(inputs.size()));
  CHECK(outputs.back() == 7);
  long double worst = 0;
  for (size_t i = 0; i < inputs.size(); i++) {
    CHECK(std::isfinite(outputs[i]));
    worst = std::max(worst, std::abs(outputs[i] / exact(inputs[i]) - 1));
  }
  return static_cast<double>(worst / DBL_EPSILON);
}

void test_exp_and_log(const stickmix_elementary_kernels& kernels, Random& random) {
  Vector exponents, positives;
  for (int i = 0; i < 20'001; i++) {
    const double small = random.normal() * std::exp(-20 * random.uniform());
    exponents.insert(exponents.end(), {1300 * random.uniform() - 600, random.normal(), small});
    positives.insert(positives.end(), {std::exp(1400 * random.uniform() - 700),
                                       2 * random.uniform(), std::exp(small)});
  }
  positives.insert(positives.end(), {DBL_MIN, DBL_MAX});
  CHECK_NEAR(worst_error(kernels.exp, expl, exponents), 0, 4);
  CHECK_NEAR(worst_error(kernels.log, logl, positives), 0, 4);

  Vector edges = {0, -601, -INFINITY, NAN};
  kernels.exp(edges.data(), 4);
  CHECK(edges == Vector{1, 0, 0, 0});
  kernels.log(edges.data(), 1);
  CHECK(edges[0] == 0);
}

// A block whose unused rows hold NaN, as does the unused triangle of the whitening.
struct Scene {
  Scene(int d, bool diagonal, int count, Random& random)
      : centre(normals(d, random)),
        whitening(normals(diagonal ? d : d * d, random)),
        shape{d, diagonal, centre.data(), whitening.data()},
        count(count),
        block(block_buffer(d)),
        scratch(block) {
    for (int j = 0; j < d; j++) {
      for (int i = 0; i < kBlock; i++) block[j * kBlock + i] = i < count ? random.normal() : NAN;
      for (int b = j + 1; !diagonal && b < d; b++) whitening[j * d + b] = NAN;
    }
    for (int32_t& label : labels) label = static_cast<int32_t>(random.below(3));
  }

  double centred(int row, int column) const {
    return block[column * kBlock + row] - centre[column];
  }
  double part_of_q(int row, int column) const {
    if (shape.diagonal) return square(whitening[column] * centred(row, column));
    double y = 0;
    for (int b = 0; b <= column; b++) y += whitening[column * shape.d + b] * centred(row, b);
    return y * y;
  }
  double q(int row) const {
    double sum = 0;
    for (int j = 0; j < shape.d; j++) sum += part_of_q(row, j);
    return sum;
  }

  Vector centre, whitening;
  stickmix_ellipsoid shape;
  int count;
  Buffer block, scratch;
  int32_t labels[kBlock] = {};
};

// The kernel must add expected(row) to what is there.
template <class Kernel, class Expected>
void check_added(int count, Kernel kernel, Expected expected) {
  Vector out(kBlock, 3);
  kernel(out.data());
  for (int i = 0; i < count; i++)
    CHECK_NEAR(out[i] - 3, expected(i), 1e-12 * (1 + std::abs(expected(i))));
}

void test_densities(const stickmix_gaussian_kernels& kernels, Scene& scene,
                    stickmix_members members) {
  const stickmix_student terms[] = {{0.3, -2.5, 0.8}, {-0.4, 1.5, -1e-6}};
  const auto student = [&](int row, double q) {
    const auto [offset, power, stretch] = terms[members.labels && scene.labels[row] == 1];
    return offset + power * std::log1p(stretch * q);
  };
  const double* block = scene.block.data();
  double* scratch = scene.scratch.data();
  const int count = scene.count;
  check_added(
      count,
      [&](double* out) { kernels.quadratic(&scene.shape, 2, -3, block, count, scratch, out); },
      [&](int row) { return 2 - 3 * scene.q(row); });
  check_added(
      count,
      [&](double* out) {
        kernels.student(&scene.shape, terms, members, block, count, scratch, out);
      },
      [&](int row) { return student(row, scene.q(row)); });
  if (!scene.shape.diagonal) return;
  check_added(
      count,
      [&](double* out) {
        kernels.student_by_column(&scene.shape, terms, members, block, count, out);
      },
      [&](int row) {
        double sum = student(row, 0);
        for (int j = 0; j < scene.shape.d; j++)
          sum += student(row, scene.part_of_q(row, j)) - student(row, 0);
        return sum;
      });
}

void test_auxiliaries(const stickmix_gaussian_kernels& kernels, Scene& scene, bool optional_parts,
                      Random& random) {
  const auto positives = [&] {
    Vector values(kBlock);
    for (double& value : values) value = random.exponential();
    return values;
  };
  const Vector gammas = positives(), shifts = normals(kBlock, random), determinants = positives(),
               across = positives(), weights = positives();
  stickmix_auxiliaries drawn{0.7,           gammas.data(), shifts.data(), determinants.data(),
                             across.data(), weights.data()};
  if (!optional_parts) drawn.across = drawn.weights = nullptr;
  check_added(
      scene.count,
      [&](double* out) {
        kernels.auxiliary(&scene.shape, 2, &drawn, scene.block.data(), scene.count,
                          scene.scratch.data(), out);
      },
      [&](int row) {
        double distance = square(std::sqrt(2 * gammas[row] * scene.q(row)) + 0.7 * shifts[row]);
        if (optional_parts) distance = weights[row] * (distance + across[row]);
        return 2 + (std::log(determinants[row]) - distance) / 2;
      });
}

void test_moments(const stickmix_gaussian_kernels& kernels, Scene& scene) {
  const int d = scene.shape.d;
  Vector sums(1 + d + (scene.shape.diagonal ? d : d * (d + 1) / 2), 3), expected = sums;
  kernels.moments(d, scene.shape.diagonal, scene.centre.data(), scene.block.data(), scene.count,
                  scene.scratch.data(), sums.data());
  for (int i = 0; i < scene.count; i++) {
    double* next = expected.data();
    *next++ += 1;
    for (int a = 0; a < d; a++) *next++ += scene.centred(i, a);
    for (int a = 0; a < d; a++)
      for (int b = scene.shape.diagonal ? a : 0; b <= a; b++)
        *next++ += scene.centred(i, a) * scene.centred(i, b);
  }
  for (size_t j = 0; j < sums.size(); j++) CHECK_NEAR(sums[j], expected[j], 1e-11);
}

void test_choices(const stickmix_choice_kernels& kernels, int options, int count, Random& random) {
  Vector logs = normals(options * kBlock, random), weights(logs.size()), highest(kBlock);
  for (size_t j = kBlock; j < logs.size(); j += 5) logs[j] = j % 2 ? -INFINITY : NAN;
  Vector uniforms(kBlock);
  for (double& uniform : uniforms) uniform = random.uniform();
  int32_t chosen[kBlock];
  kernels.highest(logs.data(), options, count, highest.data());
  kernels.relative(logs.data(), options, highest.data(), count, weights.data());
  kernels.choose(weights.data(), options, uniforms.data(), count, chosen);

  for (int i = 0; i < count; i++) {
    double best = -INFINITY, total = 0;
    for (int k = 0; k < options; k++) best = std::fmax(best, logs[k * kBlock + i]);
    CHECK(highest[i] == best);
    for (int k = 0; k < options; k++) {
      CHECK_NEAR(weights[k * kBlock + i], std::fmax(std::exp(logs[k * kBlock + i] - best), 0),
                 1e-15);
      total += weights[k * kBlock + i];
    }
    int option = 0;
    for (double rest = uniforms[i] * total; (rest -= weights[option * kBlock + i]) > 0;) option++;
    CHECK(chosen[i] == option);
  }
}

// Most rows stay. One in seven has weights too small or too large to be drawn.
void test_movers(const stickmix_choice_kernels& kernels, int options, int count, Random& random) {
  Vector priors(options, 2.5), own(kBlock + kWidest, NAN), uniforms = own,
                                                           scratch(options * kWidest);
  Vector weights(options * kBlock + kWidest, NAN);
  if (options > 2) priors[1] = priors.back() = 0;
  std::vector<int> expected(count);
  for (int i = 0; i < count; i++) {
    do own[i] = random.below(options);
    while (priors[own[i]] == 0);
    const double unit = random.below(7) > 0 ? 1 : i % 2 ? 1e-110 : 1e110;
    Vector terms(options);
    for (int k = 0; k < options; k++) {
      weights[k * kBlock + i] = unit * (k == own[i] ? options : random.uniform());
      terms[k] = (priors[k] - (k == own[i])) * weights[k * kBlock + i];
    }
    uniforms[i] = Random(random).uniform();
    const int drawn = random.categorical(terms);
    expected[i] = unit == 1 ? drawn : -1;
  }
  const stickmix_urn urn{options, weights.data(), priors.data(), own.data(), uniforms.data()};
  for (int first = 0; first <= count; first++) {
    int row = first;
    while (row < count && expected[row] == own[row]) row++;
    const stickmix_mover mover = kernels.next_mover(&urn, first, count, scratch.data());
    CHECK(mover.row == row && mover.option == (row < count ? expected[row] : -1));
  }
}

// Columns of 1 to 10 categories, some with missing cells.
void test_lookup(const stickmix_lookup_kernels& kernels, int count, Random& random) {
  std::vector<int> first = {0};
  std::vector<uint64_t> missing;
  Vector block(20 * kBlock, NAN);
  for (int j = 0; j < 20; j++) {
    first.push_back(first.back() + j / 2 + 1);
    missing.push_back(j % 2 ? random.bits() : 0);
    for (int i = 0; i < count; i++) block[j * kBlock + i] = random.below(j / 2 + 1);
  }
  const Vector entries = normals(first.back(), random);
  const stickmix_lookup table{20, first.data(), entries.data()};
  for (const uint64_t* absent : {missing.data(), static_cast<uint64_t*>(nullptr)})
    check_added(
        count, [&](double* out) { kernels.add_entries(table, block.data(), absent, count, out); },
        [&](int row) {
          double sum = 0;
          for (int j = 0; j < 20; j++)
            if (Block{block.data(), count, absent}.observed(row, j))
              sum += entries[first[j] + static_cast<int>(block[j * kBlock + row])];
          return sum;
        });
}

void test_path(const Kernels& kernels) {
  Random random({1});
  test_exp_and_log(*kernels.elementary, random);
  for (const int count : kCounts) {
    test_lookup(*STICKMIX_TABLE_FOR(stickmix_lookup_kernels, stickmix_choose_path()), count,
                random);
    for (const int options : {1, 2, 9}) {
      test_choices(*kernels.choice, options, count, random);
      test_movers(*kernels.choice, options, count, random);
    }
    for (const int d : {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 50})
      for (const bool diagonal : {false, true}) {
        Scene scene(d, diagonal, count, random);
        test_densities(*kernels.gaussian, scene, {});
        test_densities(*kernels.gaussian, scene, {scene.labels, 1});
        test_auxiliaries(*kernels.gaussian, scene, !diagonal, random);
        test_moments(*kernels.gaussian, scene);
      }
  }
}

}  // namespace

int main() {
  on_every_path([] { test_path(Kernels()); });
  set_environment("STICKMIX_SIMD", "mmx");
  CHECK(throws("STICKMIX_SIMD", [] { Kernels(); }));
}
