#pragma once

#include "kernels/routine.hpp"
#include "problem/problem.hpp"
#include "step/step.hpp"

namespace hbvm {

// What a step's iteration starts from.
struct Guess {
    enum class Kind {
        plain,   // gamma = 0
        after,   // the step follows that of `source`
        part_of, // the step is the first part of that of `source`, which may be its own polynomial
        same     // the step is that of `source`, by a method of no lower degree
    };

    Kind kind = Kind::plain;
    const Polynomial *source = nullptr;
    double source_h = source != nullptr ? source->h : 0;
    const double *slope = nullptr; // f where the source ends, if that is known and smooth

    // Whether a step of size h can be extrapolated from the source.
    bool reaches(double h) const {
        constexpr double greatest_ratio = 32;
        return kind == Kind::after && std::abs(h) <= greatest_ratio * std::abs(source_h);
    }
};

class Guesser {
public:
    // `integral` takes coefficients to stages.
    Guesser(const Context &context, const LaneArray &integral);

    // Fills the coefficients of `out`, whose h is set. `scratch` has a block of their rows.
    void guess_gamma(const Guess &guess, const LaneView &scratch, Polynomial &out);

    // The same as the two factors of the stages, which saves a product.
    Product guess_stages(const Guess &guess, const LaneView &scratch, Polynomial &out);

    void lend_tables(RoutineTables &routine);

private:
    int continue_series(const Guess &guess, double h, const LaneView &taylor,
                        int (*cut)(const double *, int)) const;

    Context context_;
    const LaneArray &integral_;
    Multiply expand_;
    LaneArray to_taylor_, taylor_to_gamma_, taylor_to_stages_, restriction_;
};

} // namespace hbvm
