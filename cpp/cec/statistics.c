// The clusters' statistics from their rows, in two passes, free of the drift of updates.
#include <string.h>

#include "cec/partition.h"

static int is_chosen(const cec_partition* partition, int k, int only) {
  return partition->lenses[k].live && (only == CEC_EVERY_CLUSTER || only == k);
}

// Sums offsets from the cluster's first row, so that a constant column's mean is exact. The
// scatter's first row holds the sums meanwhile.
static inline void add_to_mean(cec_cluster* cluster, const double* row, double weight, int d) {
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

static inline void add_to_scatter(cec_cluster* cluster, const double* row, double weight,
                                  cec_job* job, int d) {
  double* restrict u = job->offset, * restrict scatter = cluster->scatter;
  for (int j = 0; j < d; j++) u[j] = row[j] - cluster->lens->centre[j];
  if (!cec_keeps_matrix(cluster)) {
    for (int j = 0; j < d; j++) scatter[j] += weight * u[j] * u[j];
  } else if (d > 4) {
    job->kernels->add_outer(scatter, u, weight, d);
  } else {  // too narrow for vectors to pay
    for (int i = 0; i < d; i++)
      for (int j = 0; j <= i; j++) scatter[i * cec_stride(d) + j] += weight * u[i] * u[j];
  }
}

static void clear(cec_cluster* cluster, size_t stride) {
  cluster->weight = cluster->n_rows = 0;
  memset(cluster->scatter, 0, sizeof(double) * stride * (cec_keeps_matrix(cluster) ? stride : 1));
}

__attribute__((always_inline)) static inline cec_status gather(cec_partition* partition, int only,
                                                               int d) {
  const cec_data data = partition->data;
  const int32_t* labels = partition->labels;
  cec_cluster* clusters = partition->clusters;
  for (int k = 0; k < partition->n_slots; k++)
    if (is_chosen(partition, k, only)) clear(clusters + k, cec_stride(d));
  for (int32_t row = 0; row < data.n_rows; row++)
    if (is_chosen(partition, labels[row], only))
      add_to_mean(clusters + labels[row], cec_row(&data, row), cec_weight(&data, row), d);
  for (int k = 0; k < partition->n_slots; k++)
    if (is_chosen(partition, k, only)) finish_mean(clusters + k, d);

  for (int32_t row = 0; row < data.n_rows; row++) {
    if (row % CEC_BLOCK == 0) CEC_TRY(cec_spend(partition->job, CEC_BLOCK * d * d));
    if (is_chosen(partition, labels[row], only))
      add_to_scatter(clusters + labels[row], cec_row(&data, row), cec_weight(&data, row),
                     partition->job, d);
  }
  return CEC_OK;
}

// In the plane, the loops over columns would cost more than the sums: it gets a build of its own.
cec_status cec_gather(cec_partition* partition, int only) {
  const int d = partition->job->d;
  return d == 2 ? gather(partition, only, 2) : gather(partition, only, d);
}

cec_status cec_refresh(cec_partition* partition, int only) {
  CEC_TRY(cec_gather(partition, only));
  for (int k = 0; k < partition->n_slots; k++)
    if (is_chosen(partition, k, only))
      CEC_TRY(cec_prepare_cluster(partition->clusters + k, partition->job));
  return CEC_OK;
}
