// A program outside the project: finds two groups of numbers with the installed C library.
#include <stdio.h>

#include "cec/cec.h"

enum { N_ROWS = 100 };

int main(void) {
  double values[N_ROWS];
  for (int i = 0; i < N_ROWS; i++) values[i] = 10 * (i % 2) + 0.01 * i;

  const cec_data data = {.values = values, .n_rows = N_ROWS, .n_columns = 1};
  cec_options options = cec_default_options(N_ROWS);
  options.n_clusters = 2;
  cec_result result;
  const cec_status status = cec_fit(&data, &options, &result);
  if (status != CEC_OK) {
    puts(cec_message(status));
    return 1;
  }

  int misplaced = 0;
  for (int i = 0; i < N_ROWS; i++) misplaced += (result.labels[i] == result.labels[0]) == i % 2;
  printf("%d clusters, %d rows misplaced\n", result.n_clusters, misplaced);
  cec_free_result(&result);
  return misplaced != 0;
}
