#pragma once

#include "step/guess.hpp"
#include "step/implicit_update.hpp"
#include "step/invariant_correction.hpp"
#include "step/stopping_rule.hpp"

#include <optional>

namespace hbvm {

// The equations of one step, gamma = W f(y0 + h I gamma), and the iterations that solve them.
class Equations {
public:
    // `has_remedy`: if fixed point fails, a smaller step or another iteration can be tried.
    Equations(const Context &context, const MethodOptions &options, bool has_remedy);

    // Both leave the last iterate in `polynomial`, and may throw a Setback.
    Outcome solve_by_fixed_point(const Step &step, const Guess &guess, int most_sweeps,
                                 Polynomial &polynomial);
    Outcome solve_implicitly(const Step &step, const Guess &guess, int most_sweeps, int iteration,
                             ImplicitUpdate &update, Polynomial &polynomial);

    // The end of a solved step. False if it is not finite.
    bool finish(const Step &step, const Polynomial &polynomial, State &end) const;

    RightHandSide &rhs() { return rhs_; }

private:
    PathStart begin(const Step &step, Polynomial &polynomial);
    void weigh(const State &from);
    void project(const State &from, bool renew_correction, const LaneView &gamma,
                 Polynomial &polynomial);
    Increment over_ranks(Increment increment) const;
    double goal() const;
    Outcome conclude(Outcome outcome) const;

    Context context_;
    double tolerance_;
    bool has_remedy_;
    QuadratureTables tables_;
    const LaneArray &integral_; // I, or I X_s
    LaneArray butcher_;         // I W in one table, if that is cheaper than the two
    RightHandSide rhs_;
    Guesser guesser_;
    PathKernels paths_;
    Multiply project_;
    PathSampler sampler_;
    std::optional<InvariantCorrection> correction_;
    Array<double> weights_;    // 1 / the size of each component
    Array<double> mean_error_; // the round-off in gamma_0, which is most of that in a long step
    bool has_mean_error_ = false;
    double xi_1_;
};

} // namespace hbvm
