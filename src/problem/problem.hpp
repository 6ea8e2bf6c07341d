#pragma once

#include "kernels/kernels.hpp"
#include "problem/ranks.hpp"
#include "problem/sparse_pattern.hpp"

#include <array>

namespace hbvm {

// y' = f(t, y), q'' = a(t, q) and q'' = a(t, q, q'). Checkpoints hold these numbers.
enum class Form { first_order = 1, second_order = 2, velocity = 3 };

enum class Storage { dense, band, sparse, user };

// How the caller describes the Jacobian. With no callback, its entries come from differences.
struct JacobianForm {
    Storage storage = Storage::dense;
    hbvm_jacobian_fn matrix = nullptr;
    Index lower = 0, upper = 0;
    hbvm_sparse_jacobian_fn entries = nullptr;
    SparsePattern pattern;
    hbvm_linear_setup_fn setup = nullptr;
    hbvm_linear_solve_fn solve = nullptr;

    bool has_callback() const { return matrix != nullptr || entries != nullptr; }
};

struct InvariantForm {
    int count = 0;
    hbvm_invariants_fn values = nullptr;
    hbvm_gradients_fn gradients = nullptr;
    hbvm_gradients_batch_fn gradients_batch = nullptr;
    bool held = false; // by their values, and not by LIM

    int lim_count() const { return held ? 0 : count; }
};

struct TangentForm {
    int count = 0;
    hbvm_tangent_fn product = nullptr;
    hbvm_tangent_batch_fn product_batch = nullptr;

    bool has_callback() const { return product != nullptr || product_batch != nullptr; }
};

// What the caller has said about the system: all that a checkpoint cannot hold.
struct Problem {
    Index n = 0;
    Form form = Form::first_order;
    int order = 1; // 1 for y' = f, 2 for q'' = a
    hbvm_rhs_fn rhs = nullptr;
    hbvm_rhs_batch_fn rhs_batch = nullptr;
    void *user_data = nullptr;
    JacobianForm jacobian;
    InvariantForm invariants;
    TangentForm tangents;
    int event_count = 0;
    hbvm_events_fn events = nullptr;
    hbvm_observer_fn observer = nullptr;
    Ranks ranks;

    // The sizes of the result of f or a, and of its argument.
    Index m() const { return order == 1 ? n : n / 2; }
    Index arguments() const { return reads_velocity() ? n : m(); }
    bool reads_velocity() const { return form == Form::velocity; }

    // Whether it is a point in a plane or in space, with such forces: see kernels/gyration.hpp.
    bool may_gyrate() const {
        return reads_velocity() && (n == 4 || n == 6) && !ranks.distributed();
    }

    // The lowest power of h with which that result acts on that argument.
    int feedback_order() const { return reads_velocity() ? 1 : order; }

    // How far a unit of the result moves the arguments in a step of size h > 0, in their sum.
    double reach(double h) const { return (order == 1 ? h : h * h) + (reads_velocity() ? h : 0); }
};

// HBVM_BAD_INPUT unless there is a right-hand side, and the other parts fit it.
void require_complete(const Problem &problem);

// Indexed by HBVM_COUNTER_*.
using Counters = std::array<Index, HBVM_COUNTER_INVARIANTS_LEFT_OUT + 1>;

// What every layer above needs of the handle.
struct Context {
    const Problem &problem;
    const Kernels &kernels;
    Counters &counters;
};

} // namespace hbvm
