#pragma once

#include "problem/tangent_product.hpp"
#include "step/implicit_update.hpp"
#include "step/path.hpp"
#include "step/plan.hpp"

#include <list>

namespace hbvm {

// The Legendre series of one tangent's derivative, by the largest entry of each term.
struct TangentSeries {
    double largest;           // term
    double last[4];           // terms s - 1, s - 2, ...; 0 where there is none
    double size;              // at the ends of the step, of the components that it moves
    double position_size = 0; // of the others, for q'' = a
};

// The equations of a step, linearised about its stages: gamma = W (J (v0 + h I gamma) + df/dp).
// LIM's correction is below the local error, and is not differentiated.
class TangentEquations {
public:
    TangentEquations(const Context &context, const MethodOptions &options, RightHandSide &rhs);

    // Takes the stages of a solved step of the orbit. This and solve() may throw a Setback.
    void linearize(const Step &step, Method method, const Polynomial &orbit);

    // From v0 to v1, each v[i + column * n]. `update` has the factors, unless it is fixed point.
    Outcome solve(const Plan &plan, ImplicitUpdate *update, const double *v0, double *v1);

    // Of the last solution, over all ranks.
    TangentSeries series(int column) const;

private:
    struct Scheme {
        Scheme(const Context &context, int nodes, Method method);

        Method method;
        QuadratureTables tables;
        LaneArray butcher, second_butcher; // I W and I X_s W
        PathKernels paths, rate_paths;
    };

    void choose(Method method);
    void stack(const double *v);
    PathStart path_start() const;
    double largest(const Increment &move) const;
    double place(const LaneView &in, const LaneView &once, const LaneView &twice);
    void weigh();
    double sweep(const Plan &plan, ImplicitUpdate *update);
    bool finish(double *v);

    Context context_;
    int nodes_, count_;
    Index m_, rows_; // of one tangent's gamma, and of all
    TangentProduct product_;
    PathSampler sampler_;
    std::list<Scheme> schemes_; // the latest first
    double h_ = 0;

    // All these are stacked, as TangentProduct describes.
    Array<double> start_, end_, zeros_, lost_, weights_;
    LaneArray stages_, slopes_, gamma_;
    Array<double> column_weights_;
    LaneArray scratch_; // for one tangent
};

} // namespace hbvm
