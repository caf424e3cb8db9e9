// Split mode: cut clusters into pieces, and dissolve others, while the criterion falls.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cec/partition.h"

// Halving a lattice of groups gains nothing, so the tries take turns at 2, 4 and 8 pieces.
enum { MOST_PIECES = 8 };

static int falls(double after, double before, const cec_partition* partition) {
  return after < before - 1e-9 * partition->total_weight;
}

// The cluster that now holds most of the rows that were k's, or one that holds many: the majority
// vote of Boyer and Moore.
static int main_heir(const cec_partition* partition, int k, const int32_t* before) {
  int heir = k, lead = 0;
  for (int32_t row = 0; row < partition->data.n_rows; row++) {
    if (before[row] != k) continue;
    if (lead == 0) heir = partition->labels[row];
    lead += partition->labels[row] == heir ? 1 : -1;
  }
  return heir;
}

static cec_status relabel(cec_partition* partition, const int32_t* labels, int from, int to) {
  for (int32_t row = 0; row < partition->data.n_rows; row++)
    partition->labels[row] = labels[row] == from ? to : labels[row];
  return cec_refresh(partition, CEC_EVERY_CLUSTER);
}

// Removes cluster k if the criterion falls when its rows are placed one by one, or else when all
// of them join their main heir. Otherwise puts it back.
static cec_status try_dissolving(cec_partition* partition, int k, double penalty, int32_t* saved) {
  const double before = cec_criterion(partition, penalty);
  memcpy(saved, partition->labels, partition->data.n_rows * sizeof *saved);
  partition->lenses[k].live = 0;
  CEC_TRY(cec_place_orphans(partition));
  if (falls(cec_criterion(partition, penalty), before, partition)) return CEC_OK;

  const cec_status merged = relabel(partition, saved, k, main_heir(partition, k, saved));
  if (merged != CEC_SINGULAR) {
    CEC_TRY(merged);
    if (falls(cec_criterion(partition, penalty), before, partition)) return CEC_OK;
  }
  partition->lenses[k].live = 1;
  return relabel(partition, saved, k, k);
}

static cec_status descend_and_dissolve(cec_partition* partition, double penalty, int32_t* saved) {
  int count;
  do {
    CEC_TRY(cec_descend(partition));
    count = cec_live_count(partition);
    for (int k = 0; k < partition->n_slots; k++)
      if (partition->lenses[k].live && cec_live_count(partition) > 1)
        CEC_TRY(try_dissolving(partition, k, penalty, saved));
  } while (cec_live_count(partition) < count);
  return CEC_OK;
}

// Sweeps, and drops the clusters that are not worth their penalty, until none is left to drop.
static cec_status settle(cec_partition* partition, double penalty) {
  int32_t* saved = malloc(partition->data.n_rows * sizeof *saved);
  const cec_status status = saved ? descend_and_dissolve(partition, penalty, saved) : CEC_NO_MEMORY;
  free(saved);
  return status;
}

// The rows of one cluster as a problem of their own, and the best partition of them so far.
typedef struct {
  cec_partition part;
  double* copy;
  int32_t* best_labels;
  int found;
} cut;

static cec_status open_cut(cut* cut, const cec_partition* whole, int k) {
  const size_t n_rows = whole->clusters[k].n_rows, d = whole->job->d;
  cut->copy = malloc(n_rows * (d + 1) * sizeof(double));
  cut->best_labels = malloc(n_rows * sizeof(int32_t));
  if (!cut->copy || !cut->best_labels) return CEC_NO_MEMORY;
  double* weights = cut->copy + n_rows * d;
  for (int32_t row = 0, taken = 0; row < whole->data.n_rows; row++) {
    if (whole->labels[row] != k) continue;
    memcpy(cut->copy + taken * d, cec_row(&whole->data, row), d * sizeof(double));
    weights[taken++] = cec_weight(&whole->data, row);
  }
  const cec_data rows = {cut->copy, weights, n_rows, d};
  return cec_open_partition(&cut->part, &rows, MOST_PIECES, whole->job);
}

static void close_cut(cut* cut) {
  cec_close_partition(&cut->part);
  free(cut->copy);
  free(cut->best_labels);
}

// A try that meets a singular cluster is passed over, unless all do.
static cec_status find_cut(cut* cut, const cec_cluster* parent, int room, double penalty) {
  cec_partition* part = &cut->part;
  const cec_options* options = part->job->options;
  const double count = cec_parameter_count(options->models[parent->model].family, part->job->d);
  double best = cec_cluster_cost(parent) + penalty * count;
  int n_singular = 0;
  for (int attempt = 0; attempt < options->split.tries; attempt++) {
    const int pieces = (int[]){2, 4, MOST_PIECES}[attempt % 3];
    cec_status status = cec_start(part, pieces < room ? pieces : room, NULL, parent->model);
    if (status == CEC_OK) status = settle(part, penalty);
    if (status == CEC_SINGULAR && ++n_singular < options->split.tries) continue;
    CEC_TRY(status);
    if (cec_live_count(part) < 2 || !falls(cec_criterion(part, penalty), best, part)) continue;
    best = cec_criterion(part, penalty);
    memcpy(cut->best_labels, part->labels, part->data.n_rows * sizeof(int32_t));
    cut->found = 1;
  }
  return CEC_OK;
}

static int free_slot(const cec_partition* partition) {
  int slot = 0;
  while (slot < partition->n_slots && partition->lenses[slot].live) slot++;
  return slot;
}

// The first piece keeps the parent's slot. The others get new ones, whose statistics stay empty
// until the round's refresh.
static cec_status apply_cut(cec_partition* whole, int k, const int32_t* piece_of_row) {
  int slots[MOST_PIECES];
  for (int piece = 0; piece < MOST_PIECES; piece++) slots[piece] = -1;
  slots[piece_of_row[0]] = k;
  for (int32_t row = 0; row < whole->data.n_rows; row++) {
    if (whole->labels[row] != k) continue;
    int* slot = slots + *piece_of_row++;
    if (*slot < 0) {
      *slot = free_slot(whole);
      CEC_TRY(cec_open_slot(whole, *slot, whole->clusters[k].model));
    }
    whole->labels[row] = *slot;
  }
  return CEC_OK;
}

static cec_status try_splitting(cec_partition* whole, int k, double penalty) {
  const cec_cluster* parent = whole->clusters + k;
  const int room = whole->job->options->split.limit - cec_live_count(whole) + 1;
  if (room < 2 || parent->n_rows < 2 || parent->weight < 2 * parent->min_size) return CEC_OK;
  cut cut = {0};
  cec_status status = open_cut(&cut, whole, k);
  if (status == CEC_OK) status = find_cut(&cut, parent, room, penalty);
  if (status == CEC_OK && cut.found) status = apply_cut(whole, k, cut.best_labels);
  close_cut(&cut);
  return status;
}

cec_status cec_split(cec_partition* partition) {
  const cec_split_options* options = &partition->job->options->split;
  const double penalty = options->use_bic ? fmax(log(partition->total_weight), 0) / 2 : 0;
  CEC_TRY(settle(partition, penalty));
  for (int round = 0; round < options->depth; round++) {
    const int count = cec_live_count(partition);
    for (int k = 0; k < partition->n_slots; k++)
      if (partition->lenses[k].live) CEC_TRY(try_splitting(partition, k, penalty));
    if (cec_live_count(partition) == count) break;
    CEC_TRY(cec_refresh(partition, CEC_EVERY_CLUSTER));
    CEC_TRY(settle(partition, penalty));
  }
  return CEC_OK;
}
