// The clusters' statistics from their rows, in two passes, free of the drift of updates.
#include <string.h>

#include "cec/partition.h"

static int is_chosen(const cec_partition* partition, int k, int only) {
  return partition->lenses[k].live && (only == CEC_EVERY_CLUSTER || only == k);
}

// Sums offsets from the cluster's first row, so that a constant column's mean is exact. The
// scatter's first row holds the sums meanwhile.
static void add_to_mean(cec_cluster* cluster, const double* row, double weight, int d) {
  double* restrict first = cluster->lens->centre, * restrict sums = cluster->scatter;
  if (cluster->n_rows++ == 0) memcpy(first, row, d * sizeof *row);
  cluster->weight += weight;
  for (int j = 0; j < d; j++) sums[j] += weight * (row[j] - first[j]);
}

static void finish_mean(cec_cluster* cluster, int d) {
  double* centre = cluster->lens->centre;
  for (int j = 0; j < d; j++) {
    centre[j] += cluster->scatter[j] / cluster->weight;
    cluster->scatter[j] = 0;
  }
  if (cluster->rules->fixes_mean) memcpy(centre, cluster->param, d * sizeof *centre);
}

static void add_to_scatter(cec_cluster* cluster, const double* row, double weight, cec_job* job) {
  const int d = job->d;
  double* restrict u = job->offset, * restrict scatter = cluster->scatter;
  for (int j = 0; j < d; j++) u[j] = row[j] - cluster->lens->centre[j];
  if (!cec_keeps_matrix(cluster)) {
    for (int j = 0; j < d; j++) scatter[j] += weight * u[j] * u[j];
  } else if (d > 4) {
    job->kernels->add_outer(scatter, u, weight, d);
  } else {  // too narrow for vectors to pay
    for (int i = 0; i < d; i++)
      for (int j = 0; j <= i; j++) scatter[i * job->stride + j] += weight * u[i] * u[j];
  }
}

static void find_means(cec_partition* partition, int only) {
  const cec_data* data = &partition->data;
  const size_t stride = partition->job->stride;
  for (int k = 0; k < partition->n_slots; k++) {
    if (!is_chosen(partition, k, only)) continue;
    cec_cluster* cluster = partition->clusters + k;
    cluster->weight = cluster->n_rows = 0;
    memset(cluster->scatter, 0, sizeof(double) * stride * (cec_keeps_matrix(cluster) ? stride : 1));
  }
  for (int32_t row = 0; row < data->n_rows; row++) {
    const int k = partition->labels[row];
    if (!is_chosen(partition, k, only)) continue;
    add_to_mean(partition->clusters + k, cec_row(data, row), cec_weight(data, row),
                data->n_columns);
  }
  for (int k = 0; k < partition->n_slots; k++)
    if (is_chosen(partition, k, only)) finish_mean(partition->clusters + k, data->n_columns);
}

cec_status cec_gather(cec_partition* partition, int only) {
  const cec_data* data = &partition->data;
  cec_job* job = partition->job;
  find_means(partition, only);
  for (int32_t row = 0; row < data->n_rows; row++) {
    const int k = partition->labels[row];
    if (!is_chosen(partition, k, only)) continue;
    CEC_TRY(cec_spend(job, job->d * job->d));
    add_to_scatter(partition->clusters + k, cec_row(data, row), cec_weight(data, row), job);
  }
  return CEC_OK;
}

cec_status cec_refresh(cec_partition* partition, int only) {
  CEC_TRY(cec_gather(partition, only));
  for (int k = 0; k < partition->n_slots; k++)
    if (is_chosen(partition, k, only))
      CEC_TRY(cec_prepare_cluster(partition->clusters + k, partition->job));
  return CEC_OK;
}
