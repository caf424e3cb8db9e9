// The C library through its public header alone.
#include <string.h>

#include "cec/cec.h"
#include "check.h"

enum { N = 301, D = 3 };
static double rows[N * D];
static const cec_data data = {rows, NULL, N, D};

// Three boxes along the diagonal, in turn: row i belongs to box i % 3.
static void fill_rows(void) {
  uint32_t state = 1;
  for (int i = 0; i < N * D; i++) {
    state = state * 1664525 + 1013904223;
    rows[i] = state * 0x1p-32 + 5 * (i / D % 3);
  }
}

static int finds_the_boxes(const cec_result* result) {
  for (int i = 3; i < N; i++)
    if (result->labels[i] != result->labels[i % 3]) return 0;
  return result->n_clusters == 3 && result->labels[0] == 0;
}

static void test_every_family_keeps_separate_boxes(void) {
  const double variance = 0.1, eigenvalues[D] = {0.05, 0.1, 0.2}, mean[D] = {0, 9, 0};
  const double covariance[D * D] = {0.1, 0.01, 0, 0.01, 0.1, 0, 0, 0, 0.1};
  const cec_model models[] = {
      {CEC_ALL, NULL},         {CEC_SPHERICAL, NULL},        {CEC_DIAGONAL, NULL},
      {CEC_FIXEDR, &variance}, {CEC_COVARIANCE, covariance}, {CEC_EIGENVALUES, eigenvalues},
      {CEC_MEAN, mean}};
  for (int family = 0; family < 7; family++) {
    cec_options options = cec_default_options(N);
    options.n_clusters = 3;
    options.centres = rows;
    options.models = models + family;
    cec_result result;
    CHECK(cec_fit(&data, &options, &result) == CEC_OK);
    CHECK(finds_the_boxes(&result) && result.converged);
    CHECK(result.costs[result.n_iter - 1] == result.cost);
    cec_free_result(&result);
  }
}

static void test_cost_follows_from_the_moments(void) {
  const cec_model diagonal = {CEC_DIAGONAL, NULL};
  cec_options options = cec_default_options(N);
  options.models = &diagonal;
  cec_result result;
  CHECK(cec_fit(&data, &options, &result) == CEC_OK);
  double sizes[10], means[10 * D], covariances[10 * D * D], cost = 0;
  CHECK(cec_moments(&data, result.labels, result.n_clusters, NULL, sizes, means, covariances) ==
        CEC_OK);
  for (int k = 0; k < result.n_clusters; k++) {
    CHECK(sizes[k] >= options.min_size && (k == 0 || sizes[k] <= sizes[k - 1]));
    double entropy = 0;
    for (int j = 0; j < D; j++)
      entropy += (1 + log(8 * atan(1) * covariances[k * D * D + j * (D + 1)])) / 2;
    cost += sizes[k] / N * (entropy - log(sizes[k] / N));
  }
  CHECK_NEAR(result.cost, cost, 1e-12);
  CHECK(cec_moments(&data, result.labels, 1, NULL, sizes, means, covariances) == CEC_BAD_LABEL);
  cec_free_result(&result);
}

static void test_split_mode_discovers_clusters(void) {
  cec_options options = cec_default_options(N);
  options.n_clusters = 1;
  options.split.depth = 8;
  cec_result result;
  CHECK(cec_fit(&data, &options, &result) == CEC_OK);
  CHECK(finds_the_boxes(&result));
  cec_free_result(&result);
}

static void test_singular_data_need_a_ridge(void) {
  static double flat[N * D];
  memcpy(flat, rows, sizeof flat);
  for (int i = 0; i < N; i++) flat[i * D] = 7;
  const cec_data flat_data = {flat, NULL, N, D};
  cec_options options = cec_default_options(N);
  cec_result result;
  CHECK(cec_fit(&flat_data, &options, &result) == CEC_SINGULAR && !result.labels);
  options.ridge = (const double[D]){1e-3, 1e-3, 1e-3};
  CHECK(cec_fit(&flat_data, &options, &result) == CEC_OK && isfinite(result.cost));
  cec_free_result(&result);
}

static int stop_at_once(void* calls) { return ++*(int*)calls; }

static void test_the_caller_can_stop_it(void) {
  int calls = 0;
  cec_options options = cec_default_options(N);
  options.split = (cec_split_options){.depth = 8, .tries = 1000, .limit = 100, .use_bic = 1};
  options.should_stop = stop_at_once;
  options.context = &calls;
  cec_result result;
  CHECK(cec_fit(&data, &options, &result) == CEC_STOPPED && calls == 1 && !result.labels);
}

static cec_status status_of(cec_data given, cec_options options) {
  cec_result result;
  const cec_status status = cec_fit(&given, &options, &result);
  cec_free_result(&result);
  return status;
}

static void test_bad_input_is_refused(void) {
  const cec_options fine = cec_default_options(N);
  CHECK(cec_fit(&data, &fine, NULL) == CEC_BAD_POINTER);
  CHECK(status_of((cec_data){NULL, NULL, N, D}, fine) == CEC_BAD_POINTER);
  CHECK(status_of((cec_data){rows, NULL, 0, D}, fine) == CEC_BAD_SHAPE);
  CHECK(status_of((cec_data){(double[]){1, NAN}, NULL, 2, 1}, fine) == CEC_BAD_VALUE);
  CHECK(status_of((cec_data){rows, (double[]){1, 0}, 2, D}, fine) == CEC_BAD_WEIGHT);

  cec_options options = fine;
  options.n_clusters = 0;
  CHECK(status_of(data, options) == CEC_BAD_OPTION);
  const cec_model bad[] = {{CEC_FIXEDR, NULL},
                           {CEC_EIGENVALUES, (double[]){3, 2, 1}},
                           {CEC_COVARIANCE, (double[]){1, 2, 0, 2, 1, 0, 0, 0, 1}}};
  for (int i = 0; i < 3; i++) {
    options = fine;
    options.models = bad + i;
    CHECK(status_of(data, options) == CEC_BAD_MODEL);
  }
  CHECK(strstr(cec_message(CEC_BAD_MODEL), "positive definite"));
}

int main(void) {
  fill_rows();
  test_every_family_keeps_separate_boxes();
  test_cost_follows_from_the_moments();
  test_split_mode_discovers_clusters();
  test_singular_data_need_a_ridge();
  test_the_caller_can_stop_it();
  test_bad_input_is_refused();
}
