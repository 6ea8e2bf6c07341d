#pragma once

#include "problem/invariants.hpp"
#include "step/least_change.hpp"
#include "step/step.hpp"
#include "step/units.hpp"

#include <functional>
#include <optional>

namespace hbvm {

// Beyond this size, and across ranks, differences go along a few directions of the path only.
constexpr Index most_held_differences = 64;

// Moves a state back to the level set of the invariants, by the shortest way in LIM's units. Only
// their values decide where that ends, so rough gradients will do, and f need not be smooth.
class HeldInvariants {
public:
    explicit HeldInvariants(const Context &context);

    // How far each component may be off. `widen`, if set, may raise that at some cost.
    struct Bounds {
        const double *errors;
        std::function<void()> widen;
    };

    // `state` was reached from `from` along `path`. A quantity that needs more than `bounds` is
    // refused as no invariant; null allows any. False if one of them had to be left out.
    bool hold(const double *targets, const State &from, const Polynomial &path,
              const Bounds *bounds, State &state);

private:
    void evaluate(const double *y, double *residuals);
    void find_gradients(const State &from, const Polynomial &path, const double *y);
    void differentiate_by_components(const State &from, const double *y);
    void differentiate_along_path(const Polynomial &path, const double *y);
    void find_round_off(const double *y);
    double distance() const;
    bool is_resolved(int v, const double *y);
    double explained_change(int v, const double *errors, const double *y);
    void require_invariance(const Bounds &bounds, const double *y);
    void correct(const double *y);
    double *gradient(int v) { return &gradients_[v * n_]; }

    Context context_;
    Index n_;
    int count_;
    std::optional<Gradients> given_;
    Units units_;
    LeastChange least_change_;
    LaneArray end_;
    Array<double> gradients_, directions_;
    Array<double> delta_, trial_, best_;
    Array<double> residuals_, shifted_, round_off_;
    const double *targets_ = nullptr;
    double t_ = 0;
};

} // namespace hbvm
