#include "support/lapack.hpp"

#include "support/error.hpp"

#include <hbvm/hbvm.h>

#include <cinttypes>
#include <limits>

using hbvm::lapack::Int;

// The trailing arguments are the hidden lengths of Fortran strings.
extern "C" {
void dgetrf_(const Int *m, const Int *n, double *a, const Int *lda, Int *pivots, Int *info);
void dtrsv_(const char *triangle, const char *trans, const char *diagonal, const Int *n,
            const double *a, const Int *lda, double *x, const Int *increment, std::size_t,
            std::size_t, std::size_t);
void dgbtrf_(const Int *m, const Int *n, const Int *kl, const Int *ku, double *a, const Int *lda,
             Int *pivots, Int *info);
void dgbtrs_(const char *trans, const Int *n, const Int *kl, const Int *ku, const Int *nrhs,
             const double *a, const Int *lda, const Int *pivots, double *b, const Int *ldb,
             Int *info, std::size_t);
void dhseqr_(const char *job, const char *vectors, const Int *n, const Int *low, const Int *high,
             double *h, const Int *ldh, double *real, double *imaginary, double *z, const Int *ldz,
             double *work, const Int *lwork, Int *info, std::size_t, std::size_t);
void dgeev_(const char *left, const char *right, const Int *n, double *a, const Int *lda,
            double *real, double *imaginary, double *vl, const Int *ldvl, double *vr,
            const Int *ldvr, double *work, const Int *lwork, Int *info, std::size_t, std::size_t);
}

namespace hbvm::lapack {
namespace {

constexpr Int one = 1;

} // namespace

Int to_int(Index size) {
    if (size > std::numeric_limits<Int>::max())
        fail(HBVM_UNSUPPORTED,
             "a matrix of size %" PRId64 " is beyond LAPACK's 32-bit indices; use "
             "hbvm_set_linear_solver or the fixed-point iteration",
             size);
    return static_cast<Int>(size);
}

bool factor_dense(Int n, double *a, Int *pivots) {
    Int info = 0;
    dgetrf_(&n, &n, a, &n, pivots, &info);
    return info == 0;
}

bool factor_band(Int n, Int lower, Int upper, double *a, Int *pivots) {
    const Int ld = 2 * lower + upper + 1;
    Int info = 0;
    dgbtrf_(&n, &n, &lower, &upper, a, &ld, pivots, &info);
    return info == 0;
}

// Not dgetrs, which copies both triangles at every call.
void solve_dense(Int n, const double *factors, const Int *pivots, double *b) {
    for (Int i = 0; i < n; ++i)
        std::swap(b[i], b[pivots[i] - 1]);
    dtrsv_("L", "N", "U", &n, factors, &n, b, &one, 1, 1, 1);
    dtrsv_("U", "N", "N", &n, factors, &n, b, &one, 1, 1, 1);
}

void solve_band(Int n, Int lower, Int upper, const double *factors, const Int *pivots, double *b) {
    const Int ld = 2 * lower + upper + 1;
    Int info = 0;
    dgbtrs_("N", &n, &lower, &upper, &one, factors, &ld, pivots, b, &n, &info, 1);
}

void schur(Int n, double *a, double *q) {
    Array<double> real(n), imaginary(n), work(n);
    Int info = 0;
    dhseqr_("S", "I", &n, &one, &n, a, &n, real.data(), imaginary.data(), q, &n, work.data(), &n,
            &info, 1, 1);
    if (info != 0)
        fail(HBVM_NO_CONVERGENCE, "LAPACK's dhseqr failed with info = %d; try another LAPACK",
             info);
}

void eigenvalues(Int n, double *a, double *real, double *imaginary) {
    const Int work_size = 4 * n;
    Array<double> work(work_size);
    Int info = 0;
    dgeev_("N", "N", &n, a, &n, real, imaginary, nullptr, &one, nullptr, &one, work.data(),
           &work_size, &info, 1, 1);
    if (info != 0)
        fail(HBVM_NO_CONVERGENCE, "LAPACK's dgeev failed with info = %d; try another LAPACK", info);
}

} // namespace hbvm::lapack
