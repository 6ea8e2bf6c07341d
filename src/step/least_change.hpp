#pragma once

#include "problem/ranks.hpp"
#include "support/array.hpp"
#include "support/numbers.hpp"

namespace hbvm {

// The shortest delta with g_v . delta = b_v for each v, which is phi_0 alpha of LIM. If the g_v are
// nearly dependent, a Gram-Schmidt factorization that reveals it replaces the normal equations.
class LeastChange {
public:
    struct Constraint {
        double b;
        double noise; // the round-off in b
    };

    // A g_v is left out if less than the part `negligible` of it is independent of those before.
    LeastChange(const Ranks &ranks, Index n, int count, double negligible = 1e-12);

    // Starts a step of size h. The sizes of y, which must last, tell scaling from dependence.
    void begin(const double *sizes, double h);

    // The inputs, which solve() destroys. Entries of g_v are at most 1.
    double *gradient(int v) { return &gradients_[v * n_]; }
    Constraint &constraint(int v) { return columns_[v].constraint; }

    const double *solve();

    // Whether that solution ignores a constraint, whose gradient added no direction to speak of.
    bool left_out() const { return left_out_; }

private:
    // The b of a weak column, over the sweeps of a step.
    struct Hold {
        double b = 0, band = 0;
        double least_miss = infinity;
        int stalls = 0;

        // `last_met` is the b that the last correction has with the present column.
        double follow(const Constraint &wanted, double last_met);
    };

    struct Column {
        Constraint constraint;
        double full_norm2, full_sized_norm2; // before orthogonalization
        double inverse_norm2;
        Hold hold;
        int reduced; // the number of basis columns that it is orthogonal to
        bool placed;
    };

    template <int Count>
    bool solve_normal_equations();
    void solve_by_orthogonalization();
    double own_dot(const double *a, const double *b) const;
    double dot(const double *a, const double *b) const { return ranks_.sum(own_dot(a, b)); }
    double sized_norm2(const double *u) const;
    void orthogonalize(int v);
    void try_to_place(int v, double least_independence);

    const Ranks &ranks_;
    Index n_;
    double negligible_, h_ = 0;
    int rank_ = 0;
    bool left_out_ = false;
    const double *sizes_ = nullptr;
    Array<double> gradients_, delta_;
    Array<Column> columns_;
    Array<int> basis_;
    Array<double> gram_; // G^T G, and then alpha
};

} // namespace hbvm
