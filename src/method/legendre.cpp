#include "method/legendre.hpp"

#include <cmath>

namespace hbvm {
namespace {

// (2c - 1) P_j = beta_(j+1) P_(j+1) + beta_j P_(j-1), with beta_j = 2 j xi_j.
struct Recurrence {
    std::array<Extended, HBVM_MAX_S + 2> xi{}, beta{}, inverse_beta{};

    Recurrence() {
        for (int j = 1; j <= HBVM_MAX_S + 1; ++j) {
            xi[j] = 1 / (2 * std::sqrt(Extended{4} * j * j - 1));
            beta[j] = 2 * j * xi[j];
            inverse_beta[j] = 1 / beta[j];
        }
    }
};

const Recurrence &recurrence() {
    static const Recurrence constants;
    return constants;
}

} // namespace

Extended xi(int j) { return recurrence().xi[j]; }

Basis legendre(int s, Extended c) {
    const Recurrence &r = recurrence();
    Basis p{1};
    Extended before = 0;
    for (int j = 0; j < s; ++j) {
        p[j + 1] = ((2 * c - 1) * p[j] - r.beta[j] * before) * r.inverse_beta[j + 1];
        before = p[j];
    }
    return p;
}

Basis legendre_integrals(int s, Extended c, const Basis &p) {
    const Recurrence &r = recurrence();
    Basis integrals{c};
    for (int j = 1; j < s; ++j)
        integrals[j] = r.xi[j + 1] * p[j + 1] - r.xi[j] * p[j - 1];
    return integrals;
}

Basis times_x(int s, const Basis &v) {
    const Recurrence &r = recurrence();
    Basis product{v[0] / 2};
    for (int j = 1; j < s; ++j) {
        product[j - 1] += r.xi[j] * v[j];
        product[j] = -r.xi[j] * v[j - 1];
    }
    return product;
}

} // namespace hbvm
