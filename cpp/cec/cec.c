// The public functions.
#include <math.h>
#include <stdlib.h>

#include "cec/check.h"
#include "cec/partition.h"

static const cec_model ANY_GAUSSIAN = {CEC_ALL, NULL};

cec_options cec_default_options(int32_t n_rows) {
  return (cec_options){
      .n_clusters = 10,
      .models = &ANY_GAUSSIAN,
      .n_models = 1,
      .min_size = floor(n_rows / 20.),
      .max_iter = 25,
      .split = {.depth = 0, .tries = 5, .limit = 100, .use_bic = 1},
  };
}

// How many live clusters are heavier than this one, or as heavy and earlier.
static int rank_of(const cec_partition* partition, int k) {
  int rank = 0;
  for (int other = 0; other < partition->n_slots; other++) {
    const double excess = partition->clusters[other].weight - partition->clusters[k].weight;
    rank += partition->lenses[other].live && (excess > 0 || (excess == 0 && other < k));
  }
  return rank;
}

// The result takes over the labels and the costs.
static cec_status hand_over(cec_partition* partition, cec_result* result) {
  int32_t *models = malloc(partition->n_slots * sizeof *models),
          *ranks = calloc(partition->n_slots, sizeof *ranks);
  if (!models || !ranks) {
    free(models);
    free(ranks);
    return CEC_NO_MEMORY;
  }
  for (int k = 0; k < partition->n_slots; k++) {
    if (!partition->lenses[k].live) continue;
    ranks[k] = rank_of(partition, k);
    models[ranks[k]] = partition->clusters[k].model;
  }
  for (int32_t row = 0; row < partition->data.n_rows; row++)
    partition->labels[row] = ranks[partition->labels[row]];
  free(ranks);

  *result = (cec_result){
      .n_clusters = cec_live_count(partition),
      .labels = partition->labels,
      .models = models,
      .cost = cec_cost(partition),
      .n_parameters = cec_parameter_total(partition) - 1,  // the shares add up to one
      .n_iter = partition->n_costs,
      .converged = partition->converged,
      .costs = partition->costs,
  };
  if (result->n_iter > 0) result->costs[result->n_iter - 1] = result->cost;
  partition->labels = NULL;
  partition->costs = NULL;
  return CEC_OK;
}

static cec_status fit(cec_partition* partition, cec_job* job, const cec_data* data,
                      const cec_options* options, cec_result* result) {
  const int splits = options->split.depth > 0, count = options->n_clusters;
  const int capacity = splits && options->split.limit > count ? options->split.limit : count;
  CEC_TRY(cec_open_job(job, options, data->n_columns));
  CEC_TRY(cec_open_partition(partition, data, capacity, job));
  CEC_TRY(cec_start(partition, count, options->centres,
                    options->n_models == 1 ? 0 : CEC_EVERY_CLUSTER));
  CEC_TRY(splits ? cec_split(partition) : cec_descend(partition));
  CEC_TRY(cec_refresh(partition, CEC_EVERY_CLUSTER));
  return isfinite(cec_cost(partition)) ? hand_over(partition, result) : CEC_SINGULAR;
}

cec_status cec_fit(const cec_data* data, const cec_options* options, cec_result* result) {
  if (!result) return CEC_BAD_POINTER;
  *result = (cec_result){0};
  if (!options || !options->models) return CEC_BAD_POINTER;
  CEC_TRY(cec_check_data(data));
  CEC_TRY(cec_check_options(options, data->n_columns));

  cec_job job = {0};
  cec_partition partition = {0};
  const cec_status status = fit(&partition, &job, data, options, result);
  cec_close_partition(&partition);
  cec_close_job(&job);
  return status;
}

void cec_free_result(cec_result* result) {
  if (!result) return;
  free(result->labels);
  free(result->models);
  free(result->costs);
  *result = (cec_result){0};
}

static cec_status gather_labelled(cec_partition* partition, const int32_t* labels, int n_clusters) {
  for (int k = 0; k < n_clusters; k++) CEC_TRY(cec_open_slot(partition, k, 0));
  for (int32_t row = 0; row < partition->data.n_rows; row++) {
    if (labels[row] < 0 || labels[row] >= n_clusters) return CEC_BAD_LABEL;
    partition->labels[row] = labels[row];
  }
  CEC_TRY(cec_gather(partition, CEC_EVERY_CLUSTER));
  for (int k = 0; k < n_clusters; k++)
    if (partition->clusters[k].n_rows == 0) return CEC_BAD_LABEL;
  return CEC_OK;
}

static void write_moments(const cec_cluster* cluster, int d, double* mean, double* covariance) {
  for (int i = 0; i < d; i++) {
    mean[i] = cluster->lens->centre[i];
    for (int j = 0; j <= i; j++)
      covariance[i * d + j] = covariance[j * d + i] =
          cluster->scatter[i * cec_stride(d) + j] / cluster->weight;
  }
}

cec_status cec_moments(const cec_data* data, const int32_t* labels, int n_clusters,
                       const cec_options* options, double* sizes, double* means,
                       double* covariances) {
  if (!labels || !sizes || !means || !covariances) return CEC_BAD_POINTER;
  CEC_TRY(cec_check_data(data));
  if (n_clusters < 1 || n_clusters > CEC_MAX_CLUSTERS) return CEC_BAD_OPTION;
  cec_options plain = cec_default_options(data->n_rows);
  if (options) plain.should_stop = options->should_stop, plain.context = options->context;

  const size_t d = data->n_columns;
  cec_job job = {0};
  cec_partition partition = {0};
  cec_status status = cec_open_job(&job, &plain, d);
  if (status == CEC_OK) status = cec_open_partition(&partition, data, n_clusters, &job);
  if (status == CEC_OK) status = gather_labelled(&partition, labels, n_clusters);
  for (int k = 0; status == CEC_OK && k < n_clusters; k++) {
    sizes[k] = partition.clusters[k].weight;
    write_moments(partition.clusters + k, d, means + k * d, covariances + k * d * d);
  }
  cec_close_partition(&partition);
  cec_close_job(&job);
  return status;
}
