#pragma once

#include "method/legendre.hpp"

namespace hbvm {

// A rule on [0, 1], symmetric about 1/2, with its nodes in ascending order.
struct Quadrature {
    int count = 0;
    std::array<Extended, HBVM_MAX_K> nodes{}, weights{};
};

// The interpolatory rule. `family` is one of HBVM_NODES_*.
Quadrature make_quadrature(int family, int k);

// The rule with its nodes more evenly spaced, by Hale and Trefethen's change of variable. It gives
// up order for what is not smooth, where the widest space between two nodes decides the error.
Quadrature spread_evenly(Quadrature rule);

// The rule is exact for polynomials of lower degree than this.
int quadrature_order(int family, int k);

// HBVM_BAD_INPUT unless HBVM(k,s) exists on these nodes and has order 2s.
void require_valid_method(int family, int k, int s);

} // namespace hbvm
