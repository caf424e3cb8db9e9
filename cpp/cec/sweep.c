// Hartigan's sweeps. A block's distances and bounds are found in vectors; only the rows that the
// bounds leave free get their exact gains, in order, so the moves are those of the plain algorithm.
#include <math.h>
#include <stdlib.h>

#include "cec/partition.h"

enum { SWEEPS_BETWEEN_REFRESHES = 16, STAYS = -1 };

// A smaller gain for each unit of weight is rounding, and could move a row to and fro for ever.
static const double LEAST_GAIN = 1e-9;

typedef struct {
  int source, target;
  cec_change leaving, joining;
} move;

static double least_joining_cost(const cec_lens* lens, double weight, double distance) {
  const double r = weight * lens->inverse_weight;
  return weight * (lens->base - lens->shrink * r / 2 +
                   distance / (2 * (1 + r * (1 + lens->curvature * distance))));
}

static move best_move(cec_partition* partition, int32_t row, int lane) {
  const double* values = cec_row(&partition->data, row);
  const double* distances = partition->block.distances + lane;
  const double weight = partition->block.weights[lane];
  move best = {.source = partition->labels[row], .target = STAYS};
  double budget = INFINITY;
  if (partition->lenses[best.source].live) {
    best.leaving = cec_try_change(partition->clusters + best.source, values, -weight,
                                  distances[best.source * CEC_BLOCK], partition->job);
    budget = -best.leaving.cost - LEAST_GAIN * weight;
  }
  for (int k = 0; k < partition->n_slots; k++) {
    if (k == best.source || !partition->lenses[k].live) continue;
    const double distance = distances[k * CEC_BLOCK];
    if (least_joining_cost(partition->lenses + k, weight, distance) > budget) continue;
    const cec_change joining =
        cec_try_change(partition->clusters + k, values, weight, distance, partition->job);
    if (!(joining.cost < budget)) continue;
    budget = joining.cost;
    best.target = k;
    best.joining = joining;
  }
  return best;
}

static cec_status change_cluster(cec_partition* partition, int k, const cec_change* change) {
  cec_job* job = partition->job;
  if (!cec_apply_change(partition->clusters + k, change, job)) CEC_TRY(cec_refresh(partition, k));
  job->kernels->measure(&partition->block, partition->lenses, k, k + 1);
  return cec_spend(job, 0);
}

static cec_status make_move(cec_partition* partition, int32_t row, const move* chosen) {
  partition->labels[row] = chosen->target;
  CEC_TRY(change_cluster(partition, chosen->target, &chosen->joining));
  const cec_cluster* source = partition->clusters + chosen->source;
  if (!source->lens->live) return CEC_OK;
  const double remaining = source->weight + chosen->leaving.weight;
  source->lens->live = source->n_rows > 1 && remaining > 0 && remaining >= source->min_size;
  return source->lens->live ? change_cluster(partition, chosen->source, &chosen->leaving) : CEC_OK;
}

static unsigned orphans_in_block(const cec_partition* partition, int64_t first) {
  unsigned orphans = 0;
  for (int lane = 0; lane < CEC_BLOCK && first + lane < partition->data.n_rows; lane++)
    orphans |= (unsigned)!partition->lenses[partition->labels[first + lane]].live << (unsigned)lane;
  return orphans;
}

// Visits those rows of a block whose bits are set in `waiting`.
static cec_status visit_block(cec_partition* partition, int64_t first, unsigned waiting,
                              int* moved) {
  cec_job* job = partition->job;
  cec_block* block = &partition->block;
  CEC_TRY(cec_spend(job, (double)partition->n_slots * job->stride * job->stride));
  cec_load_block(partition, first);
  job->kernels->measure(block, partition->lenses, 0, partition->n_slots);
  unsigned movable = job->kernels->screen(block, partition->lenses, partition->n_slots);
  while (movable & waiting) {
    const int lane = __builtin_ctz(movable & waiting);
    waiting &= ~1u << (unsigned)lane;
    const move chosen = best_move(partition, first + lane, lane);
    if (chosen.target == STAYS) continue;
    *moved = 1;
    CEC_TRY(make_move(partition, first + lane, &chosen));
    movable = job->kernels->screen(block, partition->lenses, partition->n_slots);
  }
  return CEC_OK;
}

static int has_orphans(const cec_partition* partition) {
  int32_t housed = 0;
  for (int k = 0; k < partition->n_slots; k++)
    if (partition->lenses[k].live) housed += partition->clusters[k].n_rows;
  return housed < partition->data.n_rows;
}

cec_status cec_place_orphans(cec_partition* partition) {
  if (!has_orphans(partition)) return CEC_OK;
  int moved;
  for (int64_t first = 0; first < partition->data.n_rows; first += CEC_BLOCK) {
    const unsigned orphans = orphans_in_block(partition, first);
    if (orphans) CEC_TRY(visit_block(partition, first, orphans, &moved));
  }
  // A row stays behind only if its distances overflow: the clusters are flat, to the scale of it.
  return has_orphans(partition) ? CEC_SINGULAR : CEC_OK;
}

static cec_status record_cost(cec_partition* partition) {
  double* costs = realloc(partition->costs, (partition->n_costs + 1u) * sizeof *costs);
  if (!costs) return CEC_NO_MEMORY;
  partition->costs = costs;
  costs[partition->n_costs++] = cec_cost(partition);
  return CEC_OK;
}

cec_status cec_descend(cec_partition* partition) {
  const cec_options* options = partition->job->options;
  CEC_TRY(cec_place_orphans(partition));
  int moved = 1, cut_short = 0;
  for (int sweep = 0; moved && !cut_short && sweep < options->max_iter; sweep++) {
    if ((sweep + 1) % SWEEPS_BETWEEN_REFRESHES == 0)
      CEC_TRY(cec_refresh(partition, CEC_EVERY_CLUSTER));
    const int count = cec_live_count(partition);
    moved = 0;
    for (int64_t first = 0; first < partition->data.n_rows; first += CEC_BLOCK)
      CEC_TRY(visit_block(partition, first, ~0u, &moved));
    cut_short =
        options->stop_like_r && cec_live_count(partition) < count && !has_orphans(partition);
    CEC_TRY(cec_place_orphans(partition));
    CEC_TRY(record_cost(partition));
  }
  partition->converged = !moved;
  return CEC_OK;
}
