#pragma once

#include "problem/problem.hpp"
#include "step/step.hpp"

namespace hbvm {

// What a step's iteration starts from.
struct Guess {
    enum class Kind {
        plain,  // gamma = 0
        after,  // the step follows that of `source`
        part_of // the step is the first part of that of `source`
    };

    Kind kind = Kind::plain;
    const Polynomial *source = nullptr;
};

class Guesser {
public:
    Guesser(const Context &context, int s);

    // Fills `out`, whose h is set. `scratch` has the shape of its gamma, or is wider.
    void make(const Guess &guess, const LaneView &scratch, Polynomial &out);

private:
    void extrapolate(const Polynomial &last, const LaneView &scratch, Polynomial &out);

    Context context_;
    LaneArray to_taylor_, from_taylor_, restriction_;
};

} // namespace hbvm
