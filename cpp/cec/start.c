// The first partition: centres, each row's nearest one, and the removal of small clusters.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cec/partition.h"

static double squared_distance(const double* a, const double* b, int d) {
  double sum = 0;
  for (int j = 0; j < d; j++) sum += (a[j] - b[j]) * (a[j] - b[j]);
  return sum;
}

// A row drawn in proportion to its weight times its odds, of which `total` is the sum; the first
// row if all odds are zero.
static int32_t draw_row(cec_partition* partition, const double* odds, double total) {
  const cec_data* data = &partition->data;
  double left = total * cec_uniform(partition->job);
  int32_t drawn = 0;
  for (int32_t row = 0; row < data->n_rows && left >= 0; row++) {
    if (odds[row] > 0) drawn = row;
    left -= cec_weight(data, row) * odds[row];
  }
  return drawn;
}

// k-means++ (Arthur and Vassilvitskii 2007) takes the squared distance to the nearest centre as a
// row's odds. The random start only rules out rows that equal a centre.
static cec_status draw_centres(cec_partition* partition, double* odds) {
  const cec_data* data = &partition->data;
  const int d = data->n_columns, by_distance = partition->job->options->init != CEC_RANDOM_ROWS;
  double total = 0;
  for (int32_t row = 0; row < data->n_rows; row++) total += cec_weight(data, row) * (odds[row] = 1);
  for (int k = 0; k < partition->n_slots; k++) {
    CEC_TRY(cec_spend(partition->job, (double)data->n_rows * d));
    double* centre = partition->lenses[k].centre;
    memcpy(centre, cec_row(data, draw_row(partition, odds, total)), d * sizeof *centre);
    total = 0;
    for (int32_t row = 0; k + 1 < partition->n_slots && row < data->n_rows; row++) {
      const double distance = squared_distance(cec_row(data, row), centre, d);
      const double chance = by_distance ? distance : distance > 0;
      const double least = chance < odds[row] ? chance : odds[row];  // with no branch to mispredict
      odds[row] = k == 0 ? chance : least;
      total += cec_weight(data, row) * odds[row];
    }
  }
  return CEC_OK;
}

static cec_status set_centres(cec_partition* partition, const double* centres) {
  const size_t d = partition->job->d;
  if (centres) {
    for (int k = 0; k < partition->n_slots; k++)
      memcpy(partition->lenses[k].centre, centres + k * d, d * sizeof *centres);
    return CEC_OK;
  }
  double* odds = malloc(partition->data.n_rows * sizeof *odds);
  const cec_status status = odds ? draw_centres(partition, odds) : CEC_NO_MEMORY;
  free(odds);
  return status;
}

static int nearest_in_block(const cec_partition* partition, int lane) {
  int nearest = 0;
  double least = INFINITY;
  for (int k = 0; k < partition->n_slots; k++) {
    const double distance = partition->block.distances[k * CEC_BLOCK + lane];
    nearest = distance < least ? k : nearest;
    least = distance < least ? distance : least;
  }
  return nearest;
}

static void assign(cec_partition* partition, int32_t row, int k) {
  partition->labels[row] = k;
  partition->clusters[k].weight += cec_weight(&partition->data, row);
}

static cec_status assign_to_nearest(cec_partition* partition) {
  cec_job* job = partition->job;
  const int n_slots = partition->n_slots;
  for (int k = 0; k < n_slots; k++) partition->lenses[k].metric = CEC_ROUND;
  for (int64_t first = 0; first < partition->data.n_rows; first += CEC_BLOCK) {
    CEC_TRY(cec_spend(job, (double)CEC_BLOCK * n_slots * job->d));
    cec_load_block(partition, first);
    job->kernels->measure(&partition->block, partition->lenses, 0, n_slots);
    for (int lane = 0; lane < partition->block.count; lane++)
      assign(partition, first + lane, nearest_in_block(partition, lane));
  }
  for (int k = 0; k < n_slots; k++)
    partition->lenses[k].metric = partition->clusters[k].rules->metric;
  return CEC_OK;
}

static int is_small(const cec_cluster* cluster) {
  return cluster->weight == 0 || cluster->weight < cluster->min_size;
}

static int lightest_small_cluster(const cec_partition* partition) {
  const cec_cluster* clusters = partition->clusters;
  int lightest = -1;
  for (int k = 0; k < partition->n_slots; k++) {
    if (!partition->lenses[k].live || !is_small(clusters + k)) continue;
    if (lightest < 0 || clusters[k].weight < clusters[lightest].weight) lightest = k;
  }
  return lightest;
}

static int nearest_live_centre(const cec_partition* partition, const double* row) {
  int nearest = -1;
  double least = INFINITY;
  for (int k = 0; k < partition->n_slots; k++) {
    if (!partition->lenses[k].live) continue;
    const double distance = squared_distance(row, partition->lenses[k].centre, partition->job->d);
    if (distance < least) least = distance, nearest = k;
  }
  return nearest;
}

// Where every cluster is too small, they cannot all go: drop centres one at a time instead.
static cec_status thin_centres(cec_partition* partition) {
  const cec_data* data = &partition->data;
  for (int left = partition->n_slots; left > 1; left--) {
    const int dropped = lightest_small_cluster(partition);
    if (dropped < 0) break;
    partition->lenses[dropped].live = 0;
    CEC_TRY(cec_spend(partition->job, (double)data->n_rows * data->n_columns));
    for (int32_t row = 0; row < data->n_rows; row++)
      if (partition->labels[row] == dropped)
        assign(partition, row, nearest_live_centre(partition, cec_row(data, row)));
  }
  return CEC_OK;
}

static cec_status remove_small_clusters(cec_partition* partition) {
  int n_small = 0;
  for (int k = 0; k < partition->n_slots; k++) n_small += is_small(partition->clusters + k);
  if (n_small == partition->n_slots) return thin_centres(partition);
  for (int k = 0; k < partition->n_slots; k++)
    partition->lenses[k].live = !is_small(partition->clusters + k);
  return CEC_OK;
}

cec_status cec_start(cec_partition* partition, int n_clusters, const double* centres, int model) {
  partition->n_slots = 0;
  for (int k = 0; k < n_clusters; k++)
    CEC_TRY(cec_open_slot(partition, k, model == CEC_EVERY_CLUSTER ? k : model));
  CEC_TRY(set_centres(partition, centres));
  CEC_TRY(assign_to_nearest(partition));
  CEC_TRY(remove_small_clusters(partition));
  return cec_refresh(partition, CEC_EVERY_CLUSTER);
}
