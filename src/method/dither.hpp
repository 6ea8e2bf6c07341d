#pragma once

#include "method/tables.hpp"

namespace hbvm {

// Rounds the tables of a method anew from time to time.
//
// Rounded once, they are those of a slightly different method, which loses about eps / 100 of the
// energy in each step. With equal steps symmetry cancels that, but not with adaptive ones. So each
// entry goes up or down in turn, as often as makes its mean exact.
class Dither {
public:
    // `butcher` is I W or I X_s W, by the order of the equations, and may be empty. If the tables
    // have a phase, it is interleaved as that is.
    Dither(int order, const QuadratureTables &tables, const LaneArray &butcher);

    // Phase 0 is the rounding that the tables came with.
    void round(Index phase, QuadratureTables &tables, LaneArray &butcher) const;

private:
    int order_;
    Array<double> first_; // the entries in phase 0
    Array<Extended> exact_;
    double first_excess_;
};

} // namespace hbvm
