#include "method/legendre.hpp"

#include <utility>

namespace hbvm {
namespace {

// P_(j+1) = ahead_j (2c - 1) P_j - behind_j P_(j-1)
struct Recurrence {
    std::array<Extended, HBVM_MAX_S + 2> xi{}, ahead{}, behind{};

    constexpr Recurrence() {
        for (int j = 1; j <= HBVM_MAX_S + 1; ++j) {
            const Extended root = extended_root(4 * j * j - 1);
            xi[j] = normalized(0.5 / root);
            ahead[j - 1] = normalized(root / j);
            behind[j - 1] = normalized(2 * (j - 1) * xi[j - 1] * ahead[j - 1]);
        }
    }
};

constexpr Recurrence recurrence;

} // namespace

Extended xi(int j) { return recurrence.xi[j]; }

Basis legendre(int s, Extended c) {
    const Extended x = normalized(scaled(c, 2) - 1);
    Basis p{1, recurrence.ahead[0] * x};
    for (int j = 1; j < s; ++j)
        p[j + 1] = recurrence.ahead[j] * x * p[j] - recurrence.behind[j] * p[j - 1];
    return p;
}

Basis legendre_integrals(int s, Extended c, const Basis &p) {
    Basis integrals{c};
    for (int j = 1; j < s; ++j)
        integrals[j] = recurrence.xi[j + 1] * p[j + 1] - recurrence.xi[j] * p[j - 1];
    return integrals;
}

Basis times_x(int s, const Basis &v) {
    Basis product{scaled(v[0], 0.5)};
    for (int j = 1; j < s; ++j)
        product[j] = -(recurrence.xi[j] * v[j - 1]);
    for (int j = 1; j < s; ++j)
        product[j - 1] += recurrence.xi[j] * v[j];
    return product;
}

// I_j = c (c - 1) P_j' / (j (j + 1)), and P_j' is a Gegenbauer polynomial: with L the classical
// one, j L'_(j+1) = (2j + 1) x L'_j - (j + 1) L'_(j-1).
PathBasis path_basis(int s, double c) {
    struct Constants {
        std::array<double, HBVM_MAX_S> ahead{}, behind{}, scale{}, xi{};
    };
    static constexpr Constants constants = [] {
        Constants made;
        for (int j = 1; j < HBVM_MAX_S; ++j) {
            made.ahead[j] = (2.0 * j + 1) / j;
            made.behind[j] = (j + 1.0) / j;
            made.scale[j] = 2 * extended_root(2 * j + 1).high / (j * (j + 1));
            made.xi[j] = recurrence.xi[j].high;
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
