// Six of the seven families. eigenvalues.c has the other.
#include <float.h>
#include <math.h>
#include <string.h>

#include "cec/cluster.h"
#include "cec/matrix.h"

// A ratio of determinants. Below the floor it would be rounding error, and could be negative.
static double ratio_of(double change) { return 1 + change > 1e-12 ? 1 + change : 1e-12; }

static double trace_of(const cec_cluster* cluster, int d) {
  double trace = 0;
  for (int j = 0; j < d; j++) trace += cluster->scatter[j];
  return trace;
}

// "all" and "mean": the whitener is the inverse Cholesky factor of the scatter.

static int prepare_full(cec_cluster* cluster, cec_job* job) {
  cec_lens* lens = cluster->lens;
  memcpy(lens->whitener, cluster->scatter, sizeof(double) * job->d * job->stride);
  lens->scale = cluster->weight;
  lens->curvature = 1;
  return cec_invert_factor(lens->whitener, job->d, &cluster->spread, job->scratch);
}

static double full_growth(const cec_cluster* cluster, cec_step step, cec_job* job) {
  (void)job;
  return log(ratio_of(step.factor * step.distance * cluster->lens->inverse_weight));
}

static void update_full(cec_cluster* cluster, cec_step step, cec_job* job) {
  job->kernels->update_whitener(cluster->lens->whitener, step.u, step.factor, job->d, job->scratch);
  cluster->lens->scale = cluster->weight;
}

// "spherical": the whitener holds the mean of the scatter's diagonal.

static int prepare_spherical(cec_cluster* cluster, cec_job* job) {
  cec_lens* lens = cluster->lens;
  const double mean = lens->whitener[0] = trace_of(cluster, job->d) / job->d;
  cluster->spread = job->d * log(mean);
  lens->scale = cluster->weight / mean;
  lens->curvature = 1. / job->d;
  return mean > DBL_MIN;
}

static double spherical_growth(const cec_cluster* cluster, cec_step step, cec_job* job) {
  const cec_lens* lens = cluster->lens;
  return job->d *
         log(ratio_of(step.factor * step.distance * lens->inverse_weight * lens->curvature));
}

static void update_spherical(cec_cluster* cluster, cec_step step, cec_job* job) {
  cec_lens* lens = cluster->lens;
  lens->whitener[0] += step.factor * step.distance / (lens->scale * job->d);
  lens->scale = cluster->weight / lens->whitener[0];
}

// "diagonal": the whitener holds the inverses of the scatter's diagonal.

static int prepare_diagonal(cec_cluster* cluster, cec_job* job) {
  cec_lens* lens = cluster->lens;
  lens->scale = cluster->weight;
  lens->curvature = 1;
  cluster->spread = 0;
  int full_rank = 1;
  for (int j = 0; j < job->d; j++) {
    if (cluster->scatter[j] <= DBL_MIN) full_rank = 0;
    lens->whitener[j] = 1 / cluster->scatter[j];
    cluster->spread += log(cluster->scatter[j]);
  }
  return full_rank;
}

static double diagonal_growth(const cec_cluster* cluster, cec_step step, cec_job* job) {
  double growth = 0, product = 1;
  for (int j = 0; j < job->d; j++) {
    product *= ratio_of(step.factor * step.u[j] * step.u[j] * cluster->lens->whitener[j]);
    if (product > 1e-50 && product < 1e50) continue;
    growth += log(product);
    product = 1;
  }
  return growth + log(product);
}

static void update_diagonal(cec_cluster* cluster, cec_step step, cec_job* job) {
  double* inverses = cluster->lens->whitener;
  for (int j = 0; j < job->d; j++)
    inverses[j] /= 1 + step.factor * step.u[j] * step.u[j] * inverses[j];
  cluster->lens->scale = cluster->weight;
}

// "fixedr" and "covariance": the metric never changes.

static int prepare_fixedr(cec_cluster* cluster, cec_job* job) {
  const double variance = cluster->param[0];
  cluster->constant = job->d / 2. * (CEC_LOG_2PI + log(variance));
  cluster->spread = trace_of(cluster, job->d) / variance;
  cluster->lens->scale = 1 / variance;
  return 1;
}

// w' M w, from the lower triangle of M.
static double quadratic_form(const double* matrix, int stride, const double* w, int count) {
  double sum = 0;
  for (int i = 0; i < count; i++) {
    double row = matrix[i * stride + i] * w[i];
    for (int j = 0; j < i; j++) row += 2 * matrix[i * stride + j] * w[j];
    sum += row * w[i];
  }
  return sum;
}

static int prepare_covariance(cec_cluster* cluster, cec_job* job) {
  const int d = job->d, stride = job->stride;
  double *whitener = cluster->lens->whitener, log_determinant;
  for (int i = 0; i < d; i++)
    memcpy(whitener + i * stride, cluster->param + i * d, sizeof(double) * d);
  cec_invert_factor(whitener, d, &log_determinant, job->scratch);
  cluster->constant = (d * CEC_LOG_2PI + log_determinant) / 2;
  cluster->spread = 0;
  for (int i = 0; i < d; i++)
    cluster->spread += quadratic_form(cluster->scatter, stride, whitener + i * stride, i + 1);
  return 1;
}

static double fixed_growth(const cec_cluster* cluster, cec_step step, cec_job* job) {
  (void)cluster, (void)job;
  return step.factor * step.distance;
}

static void update_fixed(cec_cluster* cluster, cec_step step, cec_job* job) {
  (void)cluster, (void)step, (void)job;
}

const cec_rules* cec_rules_of(cec_family family) {
  static const cec_rules rules[] = {
      [CEC_ALL] = {CEC_TRIANGULAR, 1, 0, prepare_full, full_growth, update_full},
      [CEC_MEAN] = {CEC_TRIANGULAR, 1, 1, prepare_full, full_growth, update_full},
      [CEC_SPHERICAL] = {CEC_ROUND, 1, 0, prepare_spherical, spherical_growth, update_spherical},
      [CEC_DIAGONAL] = {CEC_AXES, 1, 0, prepare_diagonal, diagonal_growth, update_diagonal},
      [CEC_FIXEDR] = {CEC_ROUND, 0, 0, prepare_fixedr, fixed_growth, update_fixed},
      [CEC_COVARIANCE] = {CEC_TRIANGULAR, 0, 0, prepare_covariance, fixed_growth, update_fixed},
  };
  return family == CEC_EIGENVALUES ? &cec_eigenvalue_rules : &rules[family];
}

double cec_needed_size(cec_family family, int d) {
  const cec_rules* rules = cec_rules_of(family);
  if (!rules->learns_scale) return 0;
  return rules->metric == CEC_TRIANGULAR ? d + 1 : 2;
}

double cec_parameter_count(cec_family family, int d) {
  const double pairs = d * (d - 1.) / 2;
  const double counts[] = {
      [CEC_ALL] = 2 * d + pairs, [CEC_SPHERICAL] = d + 1, [CEC_DIAGONAL] = 2 * d,
      [CEC_FIXEDR] = d,          [CEC_COVARIANCE] = d,    [CEC_EIGENVALUES] = d + pairs,
      [CEC_MEAN] = d + pairs,
  };
  return counts[family] + 1;
}
