#include "step/guess.hpp"

#include "method/transfer.hpp"
#include "support/tune.hpp"

namespace hbvm {
namespace {

constexpr int most_terms = 16;
constexpr double greatest_ratio = 32; // of a step to the one that it is extrapolated from

using Terms = std::array<double, most_terms>;

// A divergent series is best cut at its smallest term. Terms go in pairs, since one may be small by
// chance, and are weighed inside the step, since errors near its end are soonest iterated away.
int useful_terms(const Terms &norms, int count, double ratio) {
    const double reach = TUNE(reach, 0.7) * ratio;
    int best = 0;
    double least = 0;
    double power = 1;
    for (int m = 0; m < count; ++m, power *= reach) {
        const double pair = power * (norms[m] + (m + 1 < count ? reach * norms[m + 1] : norms[m]));
        if (m == 0 || pair < least) {
            best = m;
            least = pair;
        }
    }
    return best == count - 1 ? count : best;
}

} // namespace

Guesser::Guesser(const Context &context, int s)
    : context_(context), to_taylor_(taylor_table(s, std::min(s, most_terms))),
      from_taylor_(monomial_table(to_taylor_.width(), s)), restriction_(s, s) {}

void Guesser::make(const Guess &guess, const LaneView &scratch, Polynomial &out) {
    out.shift.fill(0);
    if (guess.kind == Guess::Kind::part_of) {
        fill_restriction_table(out.h / guess.source->h, restriction_);
        context_.kernels.multiply(guess.source->gamma, restriction_, out.gamma);
    } else if (guess.kind == Guess::Kind::after && out.h / guess.source->h <= greatest_ratio)
        extrapolate(*guess.source, scratch, out);
    else
        out.gamma.clear();
}

// Continues the Taylor series of the last polynomial about its end.
void Guesser::extrapolate(const Polynomial &last, const LaneView &scratch, Polynomial &out) {
    const Kernels &kernels = context_.kernels;
    const LaneView taylor = first_columns(scratch, to_taylor_.width());
    const double ratio = out.h / last.h;
    kernels.multiply(last.gamma, to_taylor_, taylor);

    Terms norms;
    kernels.column_norms(taylor, norms.data());
    context_.problem.ranks.sum(norms.data(), taylor.width);
    const int terms = useful_terms(norms, taylor.width, ratio);

    if (ratio != 1) {
        Terms powers{1};
        for (int m = 1; m < terms; ++m)
            powers[m] = powers[m - 1] * ratio;
        kernels.scale_columns(powers.data(), first_columns(taylor, terms));
    }
    kernels.multiply(taylor, row_range(from_taylor_, 0, terms), out.gamma);
}

} // namespace hbvm
