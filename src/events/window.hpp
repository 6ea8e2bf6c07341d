#pragma once

#include "events/chebyshev.hpp"

namespace hbvm {

// A piece of the last step. Throughout the search, a place x is a part of that step.
struct Window {
    double from, to;

    double width() const { return to - from; }
    double at(double part) const { return from + width() * part; }
    double node(int l) const { return l < lanes ? from + width() * ChebyshevFit::nodes[l] : to; }
    bool operator==(const Window &other) const { return from == other.from && to == other.to; }
};

inline constexpr Window whole_step{0, 1};
inline constexpr Window nowhere{-1, -1};

} // namespace hbvm
