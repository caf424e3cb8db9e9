// One cluster: its statistics, its cost, and how both change when a row joins or leaves.
//
// With n the weight and M the scatter about the centre, a family keeps one number, the spread.
// Where the covariance is learned, that is ln det of M in the family's shape, and the cost is
//   n (constant - (1 + d/2) ln n + spread / 2).
// Where it is given as C, the spread is tr C^-1 M, and the cost is
//   n (constant - ln n) + spread / 2.
// The clusters' costs add up to N (cost of the partition - ln N), for a total weight of N.
#pragma once

#include "cec/job.h"

typedef struct cec_rules cec_rules;

typedef struct {
  cec_lens* lens;
  const cec_rules* rules;
  const double* param;
  int model;  // its index in the options
  int32_t n_rows;
  double weight, min_size;
  double constant, spread;
  double log_remainder;  // ln of what leaving rows have left of the scatter since a refresh
  double* scatter;       // a matrix, or its diagonal; current only just after a refresh
  double *eigenvalues, *eigenvectors;
} cec_cluster;

// The scatter's change by factor u u', where u = row - centre lies at this distance.
typedef struct {
  const double* u;
  double factor, distance;
} cec_step;

struct cec_rules {
  cec_metric metric;
  int learns_scale, fixes_mean;
  // Derives the constant, the spread and the lens's metric. Returns 0 if the scatter is singular.
  int (*prepare)(cec_cluster* cluster, cec_job* job);
  // How much the step adds to the spread.
  double (*growth)(const cec_cluster* cluster, cec_step step, cec_job* job);
  // Takes the step in the lens's metric; the weight and the spread are already the new ones.
  void (*update)(cec_cluster* cluster, cec_step step, cec_job* job);
};

const cec_rules* cec_rules_of(cec_family family);
extern const cec_rules cec_eigenvalue_rules;

// The least weight at which the family's covariance can be of full rank.
double cec_needed_size(cec_family family, int d);
// Free parameters, with the cluster's share counted as one.
double cec_parameter_count(cec_family family, int d);

static inline int cec_keeps_matrix(const cec_cluster* cluster) {
  return cluster->rules->metric == CEC_TRIANGULAR || cluster->rules->metric == CEC_DENSE;
}

// Makes an empty, live cluster of this model in a slot that is zeroed or was used before.
cec_status cec_open_cluster(cec_cluster* cluster, cec_lens* lens, int model, cec_job* job);
void cec_close_cluster(cec_cluster* cluster);

// Derives all else from the weight, the centre and the scatter.
cec_status cec_prepare_cluster(cec_cluster* cluster, cec_job* job);

double cec_cluster_cost(const cec_cluster* cluster);

// A row that joins a cluster, or leaves it if the weight is negative.
typedef struct {
  const double* row;
  double weight, distance;
  double growth, cost;  // the changes in the cluster's spread and cost
} cec_change;

cec_change cec_try_change(const cec_cluster* cluster, const double* row, double weight,
                          double distance, cec_job* job);

// Returns 0 if the update would lose too many digits, and the cluster needs a refresh instead.
int cec_apply_change(cec_cluster* cluster, const cec_change* change, cec_job* job);

#define CEC_LOG_2PI 1.8378770664093454836
