#pragma once

#include "problem/jacobian.hpp"

#include <memory>

namespace hbvm {

// The small matrix M of I - M (x) J: h zeta for the blended iterations, h X_s for Newton's, and
// their squares for q'' = a. If a reads q', the matrix is I - M (x) da/dq - M' (x) da/dq', where
// M = M'^2.
struct Coupling {
    int size;
    int reach;                           // M_ab = 0 for |a - b| > reach
    const double *values;                // in column order
    const double *of_velocity = nullptr; // M'
};

// A factorization of I - M (x) J. Unknown a of component i has the index i size + a, which keeps
// the band of J.
class Factors {
public:
    virtual ~Factors() = default;

    // False if the matrix is singular.
    virtual bool factor(const Coupling &coupling) = 0;

    // If M is a number, each column of b is a right-hand side. Otherwise b is one.
    virtual void solve(const LaneView &b) = 0;
};

// `shape` gives the size and reach of every later coupling, and `width` the most columns of b.
std::unique_ptr<Factors> make_factors(const Context &context, const Jacobian &jacobian,
                                      const Coupling &shape, int width);

// HBVM_UNSUPPORTED if the build lacks KLU.
void require_sparse_factors();

} // namespace hbvm
