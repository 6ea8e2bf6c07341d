#pragma once

#include "kernels/kernels.hpp"
#include "problem/ranks.hpp"
#include "problem/sparse_pattern.hpp"

#include <array>

namespace hbvm {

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

// What the caller has said about the system: all that a checkpoint cannot hold.
struct Problem {
    Index n = 0;
    int order = 1; // 1 for y' = f, 2 for q'' = a
    hbvm_rhs_fn rhs = nullptr;
    hbvm_rhs_batch_fn rhs_batch = nullptr;
    void *user_data = nullptr;
    JacobianForm jacobian;
    InvariantForm invariants;
    int event_count = 0;
    hbvm_events_fn events = nullptr;
    hbvm_observer_fn observer = nullptr;
    Ranks ranks;

    // The size of the argument of f or a.
    Index m() const { return order == 1 ? n : n / 2; }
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
