#pragma once

#include "support/array.hpp"

// The few LAPACK routines in use. Matrices are in column order; pivots count from 1.
namespace hbvm::lapack {

using Int = int;

// A size as LAPACK takes it, or HBVM_UNSUPPORTED.
Int to_int(Index size);

// A = P L U in place. False if A is singular.
bool factor_dense(Int n, double *a, Int *pivots);
bool factor_band(Int n, Int lower, Int upper, double *a, Int *pivots);

// b <- A^-1 b from the factors, for one right-hand side.
void solve_dense(Int n, const double *factors, const Int *pivots, double *b);
void solve_band(Int n, Int lower, Int upper, const double *factors, const Int *pivots, double *b);

// A = Q T Q^T for an upper Hessenberg A, which becomes T: triangular but for a 2-by-2 block for
// each pair of complex eigenvalues.
void schur(Int n, double *a, double *q);

// The eigenvalues of A, which is destroyed.
void eigenvalues(Int n, double *a, double *real, double *imaginary);

} // namespace hbvm::lapack
