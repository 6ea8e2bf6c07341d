#pragma once

#include "problem/right_hand_side.hpp"
#include "step/path.hpp"

#include <map>
#include <vector>

namespace hbvm {

// Over a table the error of a step is that of its quadrature, and only more nodes lower it. They
// need not take part in the sweeps. This integrates f along the nearly solved step of a Gauss
// method, once, by a Gauss and a Lobatto rule whose nodes alternate, both spread evenly. What their
// mean adds to gamma stays fixed in the last sweeps, and their gap measures the error, as in
// SecondQuadrature.
class FineQuadrature {
public:
    FineQuadrature(const Context &context, int greatest_s, RightHandSide &rhs);

    // Calls f at about `nodes` nodes for each rule, and returns the series of the mean at the
    // stages, for Plan::fine_slopes.
    const LaneView &evaluate(const Step &step, const Polynomial &polynomial, int nodes);

    // The gap in each component, and f at the end of the step.
    const double *gap() const { return gap_.data(); }
    const double *end_slope() const { return end_slope_.data(); }

private:
    // As many points as the right-hand side takes at once.
    struct Part {
        PathTables path;
        LaneArray weights; // for gamma, and then for the gaps in gamma_0 and gamma_1
    };

    struct Tables {
        Tables(const Problem &problem, int s, int nodes, int width);

        std::vector<Part> parts;
        LaneArray to_stages;
    };

    Context context_;
    RightHandSide &rhs_;
    std::map<std::pair<int, int>, Tables> tables_; // by s and the nodes
    LaneArray sums_, at_stages_;
    Array<double> gap_, end_slope_;
    PathSampler sampler_;
};

} // namespace hbvm
