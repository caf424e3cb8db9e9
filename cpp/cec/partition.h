// Rows with their labels and clusters, and the steps of the algorithm that act on them.
#pragma once

#include "cec/cluster.h"

// A removed cluster keeps its slot, with a lens that is not live, and its rows keep its label
// until they are placed.
typedef struct {
  cec_job* job;
  cec_data data;
  double total_weight;
  int32_t* labels;
  int n_slots, capacity;
  cec_cluster* clusters;
  cec_lens* lenses;
  cec_block block;
  int converged;
  int n_costs;
  double* costs;
} cec_partition;

enum { CEC_EVERY_CLUSTER = -1 };

// partition.c

// Close the partition whether or not this succeeds.
cec_status cec_open_partition(cec_partition* partition, const cec_data* data, int capacity,
                              cec_job* job);
void cec_close_partition(cec_partition* partition);
cec_status cec_open_slot(cec_partition* partition, int slot, int model);
// Copies the rows from `first` on into the block.
void cec_load_block(cec_partition* partition, int64_t first);
int cec_live_count(const cec_partition* partition);
double cec_parameter_total(const cec_partition* partition);
// The sum of the live clusters' costs, each with `penalty` for every free parameter.
double cec_criterion(const cec_partition* partition, double penalty);
// The cost as users know it.
double cec_cost(const cec_partition* partition);

// statistics.c

// Recomputes the weight, centre and scatter of one live cluster, or of every one, from the rows.
cec_status cec_gather(cec_partition* partition, int only);
// The same, and all that follows from them.
cec_status cec_refresh(cec_partition* partition, int only);

// start.c

// Gives each row to its nearest centre, drawn unless given, and removes the small clusters.
// Cluster k has model `model`, or model k if that is CEC_EVERY_CLUSTER.
cec_status cec_start(cec_partition* partition, int n_clusters, const double* centres, int model);

// sweep.c

// Gives each row of a removed cluster to the cluster that it costs least to join.
cec_status cec_place_orphans(cec_partition* partition);
// Sweeps until no row moves, at most max_iter times. Leaves no orphans.
cec_status cec_descend(cec_partition* partition);

// split.c

cec_status cec_split(cec_partition* partition);
