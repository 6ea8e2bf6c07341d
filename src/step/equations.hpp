#pragma once

#include "method/dither.hpp"
#include "step/arguments.hpp"
#include "step/implicit_update.hpp"
#include "step/invariant_correction.hpp"
#include "step/linear_model.hpp"
#include "step/plan.hpp"
#include "step/shift.hpp"
#include "step/small_iteration.hpp"

#include <optional>

namespace hbvm {

// The work space that the methods of a run share, for up to k stages.
struct Stages {
    Stages(const Context &context, int k, int threads)
        : rhs(context, k, threads), weights(context.problem.arguments()),
          mean_error(context.problem.m()),
          pair_factors(context.problem.order == 1 ? context.problem.n : 0) {}

    RightHandSide rhs;
    Array<double> weights;      // 1 / the size of each argument of f
    Array<double> mean_error;   // the round-off in gamma_0, which is most of that in a long step
    Array<double> pair_factors; // see RowPairs; empty unless y' = f
};

// The equations of a step of one method, gamma = W f(y0 + h I gamma). Each iteration that solves
// them has a file of its own.
class Equations {
public:
    Equations(const Context &context, const MethodOptions &options, Method method, Stages &stages);

    // These leave the last iterate in `polynomial`, and may throw a Setback.
    Outcome solve_by_fixed_point(const Step &step, const Plan &plan, Polynomial &polynomial);
    Outcome solve_with_model(const Step &step, const Plan &plan, LinearModel &model,
                             Polynomial &polynomial);
    Outcome solve_implicitly(const Step &step, const Plan &plan, ImplicitUpdate &update,
                             Polynomial &polynomial);

    // The end of a solved step. False if it is not finite.
    bool finish(const Step &step, const Polynomial &polynomial, State &end) const;

    // Whether LIM left one out of it.
    bool left_out_invariant() const { return correction_ && correction_->left_out(); }

    // For the kernels of routine steps. The system is ready for the step that is to come.
    void lend_tables(RoutineTables &routine);
    const SmallSystem &small_system() {
        round_tables();
        return small_->system();
    }

private:
    PathStart begin(const Step &step, const Plan &plan, Polynomial &polynomial);
    void round_tables();
    void place_times(const Step &step);
    IterationLimits limits(const Step &step, const Plan &plan) const;
    double size_of_stages() const;
    void weigh(const Step &step);
    void project(const State &from, bool renew_correction, const LaneView &gamma,
                 Polynomial &polynomial);
    Increment over_ranks(Increment increment) const;
    Confinement over_ranks(Confinement confinement) const;
    Outcome conclude(Outcome outcome) const;

    // The parts of a sweep of fixed point.
    class Sweeper;
    bool direct() const { return butcher_.rows() > 0; }
    const LaneView &input(const Polynomial &polynomial) const {
        return direct() ? slopes_ : polynomial.gamma;
    }
    const LaneView &table() const { return direct() ? butcher_ : integral_; }
    void find_coefficients(Polynomial &polynomial);

    Outcome solve_model(const Step &step, const PathStart &start, double reduction,
                        LinearModel &model, Polynomial &polynomial);
    bool fit_model(const Step &step, const Plan &plan, const PathStart &start, LinearModel &model,
                   Polynomial &polynomial);

    Context context_;
    Stages &stages_;
    LaneView points_, slopes_; // of this method's k stages
    QuadratureTables tables_;
    const LaneArray &integral_; // from gamma to the arguments of f: see argument_table()
    LaneArray butcher_;         // I W in one table, if that is cheaper than the two
    Guesser guesser_;
    PathKernels paths_, block_paths_; // for all stages, and for one block of them
    Multiply project_;
    PathSampler sampler_;
    std::optional<InvariantCorrection> correction_;
    std::optional<SmallIteration> small_;
    std::optional<Shift> shift_;
    std::optional<ModelNodes> model_nodes_;
    bool has_mean_error_ = false;

    bool dithers_;
    std::optional<Dither> dither_;
    Index phase_ = 0; // of the present rounding
};

} // namespace hbvm
