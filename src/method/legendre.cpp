#include "method/legendre.hpp"

#include <cmath>
#include <utility>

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

// I_j = c (c - 1) P_j' / (j (j + 1)), and P_j' is a Gegenbauer polynomial: with L the classical
// one, j L'_(j+1) = (2j + 1) x L'_j - (j + 1) L'_(j-1).
PathBasis path_basis(int s, double c) {
    struct Constants {
        std::array<double, HBVM_MAX_S> ahead{}, behind{}, scale{}, xi{};
    };
    static const Constants constants = [] {
        Constants made;
        for (int j = 1; j < HBVM_MAX_S; ++j) {
            made.ahead[j] = (2.0 * j + 1) / j;
            made.behind[j] = (j + 1.0) / j;
            made.scale[j] = 2 * std::sqrt(2.0 * j + 1) / (j * (j + 1));
            made.xi[j] = static_cast<double>(hbvm::xi(j));
        }
        return made;
    }();

    PathBasis basis{{c}, {c / 2}};
    double slope = c * (c - 1), before = 0;
    for (int j = 1; j < s; ++j) {
        basis.once[j] = constants.scale[j] * slope;
        basis.twice[j - 1] += constants.xi[j] * basis.once[j];
        basis.twice[j] = -constants.xi[j] * basis.once[j - 1];
        before = std::exchange(slope, constants.ahead[j] * (2 * c - 1) * slope -
                                          constants.behind[j] * before);
    }
    return basis;
}

} // namespace hbvm
