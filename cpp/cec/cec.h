// Cross-entropy clustering (Tabor and Spurek 2014).
//
// The cost of a partition is the sum over clusters of p (-ln p + H), where p is the cluster's share
// of the weight and H its cross-entropy with the best Gaussian of its family. Matrices are
// row-major. Nothing is global, so calls may run on any number of threads at once.
#pragma once

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
  CEC_MAX_COLUMNS = 2000,
  CEC_MAX_EIGENVALUE_COLUMNS = 200,
  CEC_MAX_CLUSTERS = 10000,
};
#define CEC_MAX_MAGNITUDE 1e100

typedef enum {
  CEC_OK,
  CEC_SINGULAR,  // a cluster's covariance became singular, and no ridge was given
  CEC_STOPPED,
  CEC_NO_MEMORY,
  CEC_BAD_POINTER,
  CEC_BAD_SHAPE,
  CEC_BAD_VALUE,
  CEC_BAD_WEIGHT,
  CEC_BAD_MODEL,
  CEC_BAD_OPTION,
  CEC_BAD_LABEL,
  CEC_BAD_SIMD,
} cec_status;

// What went wrong, and the remedy.
const char* cec_message(cec_status status);

typedef struct {
  const double* values;   // n_rows x n_columns
  const double* weights;  // n_rows positive numbers that count as repeats, or NULL
  int32_t n_rows, n_columns;
} cec_data;

typedef enum {
  CEC_ALL,
  CEC_SPHERICAL,
  CEC_DIAGONAL,
  CEC_FIXEDR,       // param: one variance
  CEC_COVARIANCE,   // param: a positive definite matrix, of which the lower triangle is read
  CEC_EIGENVALUES,  // param: n_columns positive numbers, ascending
  CEC_MEAN,         // param: n_columns numbers
} cec_family;

typedef struct {
  cec_family family;
  const double* param;
} cec_model;

typedef enum { CEC_KMEANS_PLUS_PLUS, CEC_RANDOM_ROWS } cec_init;

typedef struct {
  int depth;    // rounds of splitting; 0 turns split mode off
  int tries;    // starts for each cluster in each round
  int limit;    // no split takes the count of clusters past this
  int use_bic;  // whether a cluster must pay for its parameters, or merely lower the cost
} cec_split_options;

typedef struct {
  int n_clusters;           // at the start
  const cec_model* models;  // n_models of them
  int n_models;             // 1 or n_clusters
  const double* centres;    // n_clusters x n_columns, or NULL to draw them by `init`
  cec_init init;
  uint64_t seed, stream;  // restarts share a seed and differ in their stream
  double min_size;        // a lighter cluster is removed; raised to what its family needs
  int max_iter;
  // R's CEC stops, unconverged, after a sweep that removes a cluster and places all its rows.
  int stop_like_r;
  const double* ridge;  // n_columns positive numbers for each scatter's diagonal, or NULL
  cec_split_options split;
  int (*should_stop)(void* context);  // called often, on the calling thread; may be NULL
  void* context;
} cec_options;

// Ten clusters of CEC_ALL from k-means++, 25 sweeps, a minimum size of 5% and no splitting.
cec_options cec_default_options(int32_t n_rows);

typedef struct {
  int n_clusters;
  int32_t* labels;  // n_rows; clusters are numbered from the heaviest
  int32_t* models;  // for each cluster, its index in the options' models
  double cost;
  double n_parameters;  // free ones, of the whole mixture
  int n_iter;           // sweeps over all the rows
  int converged;
  double* costs;  // n_iter: the cost after each sweep
} cec_result;

// Runs one start. On success free the result with cec_free_result; on failure it holds nothing.
cec_status cec_fit(const cec_data* data, const cec_options* options, cec_result* result);
void cec_free_result(cec_result* result);

// Writes each cluster's total weight, mean (n_columns) and covariance (n_columns x n_columns,
// divided by that weight). Every label below n_clusters must occur. Of the options, which may be
// NULL, only should_stop and context are read.
cec_status cec_moments(const cec_data* data, const int32_t* labels, int n_clusters,
                       const cec_options* options, double* sizes, double* means,
                       double* covariances);

#ifdef __cplusplus
}
#endif
