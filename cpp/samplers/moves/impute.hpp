// Missing cells are sampled along with everything else.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// Draws one block's missing cells, given the rows' labels and observed cells.
void impute_block(const Component& component, const Table& parameters, Rows& rows, int64_t index,
                  const int32_t* labels, Random& random);

// Reseats each incomplete row by its observed cells alone, unless it is a cluster of its own, then
// draws its missing cells. A row that was only ever moved with its imputations would be held in
// place by them. It reads no old imputation, so a checkpoint need not store them.
// Only this share of the blocks, picked at random, is reseated. All are imputed.
Move imputation(double share = 1);

}  // namespace stickmix
