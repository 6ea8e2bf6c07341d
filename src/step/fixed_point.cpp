// gamma <- W f(y0 + h I gamma), until nothing changes.

#include "kernels/iteration.hpp"
#include "kernels/pairs.hpp"
#include "step/equations.hpp"

namespace hbvm {

// For iterate(), in every case: of any size, across ranks, with LIM or a forcing, and by way of
// gamma.
class Equations::Sweeper {
public:
    Sweeper(Equations &equations, const Step &step, const PathStart &start, const Product &guess,
            const Plan &plan, Polynomial &polynomial)
        : e_(equations), step_(step), start_(start), guess_(guess), forcing_(plan.fine_slopes),
          polynomial_(polynomial), in_(equations.input(polynomial)),
          table_(equations.table()), pairs_{0, plan.pairs ? equations.stages_.pair_factors.data()
                                                          : nullptr},
          shift_(equations.shift_ && forcing_ == nullptr ? &*equations.shift_ : nullptr) {
        if (shift_ != nullptr)
            shift_->begin();
    }

    double begin() const {
        e_.paths_.sample(guess_.in, guess_.table, start_, e_.points_);
        return e_.size_of_stages();
    }
    void begin_confined(double) const {
        e_.paths_.hold(guess_.in, guess_.table, start_, e_.points_);
    }
    void evaluate(Span span) const {
        e_.stages_.rhs.evaluate(e_.points_.width, span == Span::late ? 1 : 0);
    }

    double *pair_factors() const { return pairs_.factors; }
    bool look_for_pairs() {
        if (pairs_.factors == nullptr || !e_.direct())
            return false;
        const int k = e_.points_.width;
        const bool found = find_pairs(three_lanes(e_.points_, k), three_lanes(e_.slopes_, k),
                                      e_.points_.rows, pairs_);
        return is_paired_ = !e_.context_.problem.ranks.any(!found);
    }

    // With the Butcher matrix a sweep goes from f straight to the stages, and gamma can wait.
    void project(bool renew_correction) {
        if (forcing_ != nullptr)
            add_forcing();
        if (!e_.direct())
            e_.project(step_.from, renew_correction, polynomial_.gamma, polynomial_);
    }

    Confinement confine(double margin) const {
        PathStart start = start_;
        start.margin = margin;
        if (shifts())
            return e_.over_ranks(shift_->confine(start));
        return e_.over_ranks(place(&PathKernels::confine, paired().confine, start, Span::whole));
    }
    double approach(Span span) const {
        return e_.context_.problem.ranks.sum(
            shifts() ? shift_->approach(start_)
                     : place(&PathKernels::approach, paired().approach, start_, span));
    }
    // The last sweeps are plain, since the tables of a shift are not right to the last bit.
    void weigh() {
        e_.weigh(step_);
        shift_ = nullptr;
    }
    Increment refine(Span span) const {
        return e_.over_ranks(place(&PathKernels::refine, paired().refine, start_, span));
    }
    bool has_halves() const {
        return e_.direct() && e_.points_.width == 2 * lanes && forcing_ == nullptr;
    }
    bool is_lim() const { return e_.correction_.has_value(); }

private:
    // What a finer quadrature has added to the first values of f, it adds to all.
    void add_forcing() {
        const Kernels &kernels = e_.context_.kernels;
        if (!std::exchange(has_forced_, true))
            kernels.combine(1, *forcing_, -1, e_.slopes_, *forcing_);
        kernels.combine(1, e_.slopes_, 1, *forcing_, e_.slopes_);
    }

    bool shifts() const { return shift_ != nullptr && shift_->follow(start_); }
    const PairedPaths &paired() const { return e_.context_.kernels.paired; }

    template <class Result>
    Result place(PlacePath<Result> PathKernels::*at_once, PairedPaths::Place<Result> in_turn,
                 const PathStart &start, Span span) const {
        if (span == Span::whole)
            return is_paired_ ? in_turn(in_, table_, start, pairs_, e_.points_)
                              : (e_.paths_.*at_once)(in_, table_, start, e_.points_);
        const int half = span == Span::late ? 1 : 0, width = table_.width / 2;
        const LaneView table = column_range(table_, half * width, width);
        const LaneView points = column_range(e_.points_, half * lanes, lanes);
        PathStart part = start;
        part.nodes += half * lanes;
        return is_paired_
                   ? in_turn(in_, table, part, {pairs_.distance, pairs_.factors, half}, points)
                   : (e_.block_paths_.*at_once)(in_, table, part, points);
    }

    Equations &e_;
    const Step &step_;
    const PathStart &start_;
    const Product &guess_;
    const LaneView *forcing_;
    Polynomial &polynomial_;
    const LaneView &in_, &table_;
    RowPairs pairs_;
    Shift *shift_;
    bool is_paired_ = false, has_forced_ = false;
};

void Equations::find_coefficients(Polynomial &polynomial) {
    if (direct())
        project_(slopes_, tables_.projection, polynomial.gamma);
    if (correction_)
        return;
    context_.kernels.find_mean_error(slopes_, tables_.weights, tables_.weight_excess,
                                     polynomial.gamma, stages_.mean_error.data());
    has_mean_error_ = true;
}

Outcome Equations::solve_by_fixed_point(const Step &step, const Plan &plan,
                                        Polynomial &polynomial) {
    const PathStart start = begin(step, plan, polynomial);
    const Product guess = guesser_.guess_stages(plan.guess, slopes_, polynomial);
    IterationLimits bounds = limits(step, plan);
    bounds.small_noise = 256 * eps; // a faint, fast part may seem to stall for a few sweeps
    StoppingRule rule(bounds);
    Sweeper sweeper(*this, step, start, guess, plan, polynomial);
    // A plain guess does not show how fast the point moves.
    const bool gyrates =
        plan.pairs && context_.problem.may_gyrate() && plan.guess.kind != Guess::Kind::plain;
    const auto [verdict, confined, paired] =
        small_ && plan.fine_slopes == nullptr
            ? small_->iterate(start, guess, sweeper.pair_factors(), gyrates, rule)
            : iterate(sweeper, start, rule);

    if (rule.sweeps() == 0) // the confined stages did not settle
        return conclude(
            {context_.problem.ranks.any(!is_finite(slopes_)) ? Verdict::not_finite : verdict,
             confined});
    find_coefficients(polynomial);
    const bool one_more = verdict == Verdict::all_but_converged;
    return conclude({one_more ? Verdict::converged : verdict,
                     confined + rule.sweeps() + (one_more ? 1 : 0), confined + rule.effort(),
                     rule.fall(), rule.relative_fall(), confined, paired});
}

} // namespace hbvm
