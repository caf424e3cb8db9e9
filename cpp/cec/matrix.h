// The dense linear algebra that the families need. Matrices are padded: see cec_stride.
#pragma once

// Replaces the lower triangle of M by L^-1, where L L' = M, clears the upper one, and writes
// ln det M. Returns whether M is of full rank; if not, the lost pivots were raised to a floor.
// Scratch is one row.
int cec_invert_factor(double* matrix, int d, double* log_determinant, double* scratch);

// Diagonalises a symmetric matrix in place, and applies the same rotations to the rows of
// `vectors`. The eigenvalues are left ascending on the diagonal.
void cec_diagonalise(double* matrix, double* vectors, int d);

// How far each of the ascending eigenvalues of a matrix moves when weight z z' is added, with z in
// the basis of its eigenvectors. Takes the squares of z; scratch is two rows.
void cec_eigenvalue_shifts(const double* values, const double* squares, double weight, int d,
                           double* shifts, double* scratch);
