// The family with given eigenvalues: the covariance turns to share the scatter's eigenvectors.
#include <math.h>
#include <string.h>

#include "cec/cluster.h"
#include "cec/matrix.h"

// Adding u u' raises the sum of the j least eigenvalues by at least |P u|^2 g / (g + |u|^2), where
// P projects on their eigenvectors and g is the gap to the next. The spread is a positive
// combination of such sums, and |u|^2 is at most the distance times the largest given eigenvalue.
static double curvature_of(const cec_cluster* cluster, int d) {
  const double *given = cluster->param, *found = cluster->eigenvalues;
  double gap = INFINITY;
  for (int j = 1; j < d; j++)
    if (given[j] > given[j - 1]) gap = fmin(gap, found[j] - found[j - 1]);
  return fmin(cluster->weight * given[d - 1] / gap, 1e30);
}

// Takes the scatter in the basis of the eigenvectors so far, and finds the new ones.
static void turn(cec_cluster* cluster, const cec_job* job) {
  const int d = job->d, stride = job->stride;
  cec_diagonalise(cluster->scatter, cluster->eigenvectors, d);
  cluster->spread = 0;
  for (int i = 0; i < d; i++) {
    cluster->eigenvalues[i] = cluster->scatter[i * stride + i];
    cluster->spread += cluster->eigenvalues[i] / cluster->param[i];
    const double scale = 1 / sqrt(cluster->param[i]);
    for (int j = i * stride; j < i * stride + d; j++)
      cluster->lens->whitener[j] = scale * cluster->eigenvectors[j];
  }
  cluster->lens->curvature = curvature_of(cluster, d);
}

static int prepare(cec_cluster* cluster, cec_job* job) {
  const int d = job->d, stride = job->stride;
  memset(cluster->eigenvectors, 0, sizeof(double) * d * stride);
  cluster->constant = 0;
  for (int i = 0; i < d; i++) {
    cluster->constant += (CEC_LOG_2PI + log(cluster->param[i])) / 2;
    cluster->eigenvectors[i * stride + i] = 1;
    for (int j = 0; j < i; j++) cluster->scatter[j * stride + i] = cluster->scatter[i * stride + j];
  }
  turn(cluster, job);
  return 1;
}

static void project(const cec_cluster* cluster, const double* u, const cec_job* job, double* z) {
  for (int i = 0; i < job->d; i++) {
    z[i] = 0;
    for (int j = 0; j < job->d; j++) z[i] += cluster->eigenvectors[i * job->stride + j] * u[j];
  }
}

static double growth(const cec_cluster* cluster, cec_step step, cec_job* job) {
  const int d = job->d;
  double *squares = job->scratch, *shifts = squares + d, sum = 0;
  project(cluster, step.u, job, squares);
  for (int i = 0; i < d; i++) squares[i] *= squares[i];
  cec_eigenvalue_shifts(cluster->eigenvalues, squares, step.factor, d, shifts, shifts + d);
  for (int i = 0; i < d; i++) sum += shifts[i] / cluster->param[i];
  job->work += 50. * d * d;
  return sum;
}

static void update(cec_cluster* cluster, cec_step step, cec_job* job) {
  const int d = job->d, stride = job->stride;
  double* z = job->scratch;
  project(cluster, step.u, job, z);
  for (int i = 0; i < d; i++) {
    for (int j = 0; j < d; j++) cluster->scatter[i * stride + j] = step.factor * (z[i] * z[j]);
    cluster->scatter[i * stride + i] += cluster->eigenvalues[i];
  }
  turn(cluster, job);
  job->work += 20. * d * d * d;
}

const cec_rules cec_eigenvalue_rules = {CEC_DENSE, 0, 0, prepare, growth, update};
