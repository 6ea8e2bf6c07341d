#include "step/guess.hpp"

#include "kernels/taylor_terms.hpp"
#include "method/transfer.hpp"

namespace hbvm {
namespace {

constexpr int most_terms = lanes;

// A divergent series is best cut after its smallest term. Terms go in pairs, since one may be small
// by chance.
int terms_for_least_error(const double *sizes, int count) {
    int best = count;
    double least = 2 * sizes[count - 1];
    for (int l = count - 2; l >= 0; --l) {
        const double pair = sizes[l] + sizes[l + 1];
        best = pair <= least ? l + 1 : best;
        least = std::min(pair, least);
    }
    return best;
}

} // namespace

Guesser::Guesser(const Context &context, const LaneArray &integral)
    : context_(context), integral_(integral),
      expand_(context.kernels.multiply_for(context.problem.m(), most_terms)) {
    const int s = static_cast<int>(integral.rows());
    const int terms = std::min(s, most_terms);
    to_taylor_ = taylor_table(HBVM_MAX_S + 1, terms);
    taylor_to_gamma_ = monomial_table(terms, s);
    taylor_to_stages_ = LaneArray(terms, integral.width());
    context.kernels.multiply(taylor_to_gamma_, integral, taylor_to_stages_);
    restriction_ = LaneArray(s, s);
}

void Guesser::lend_tables(RoutineTables &routine) {
    routine.to_taylor = to_taylor_.first_block();
    routine.taylor_to_stages = taylor_to_stages_.first_block();
}

// Expands the last polynomial about its end, in powers of the new c, and returns how many terms to
// use, as `cut` tells from their sizes.
int Guesser::continue_series(const Guess &guess, double h, const LaneView &taylor,
                             int (*cut)(const double *, int)) const {
    if (!guess.reaches(h))
        return 0;
    expand_(guess.source->gamma, row_range(to_taylor_, 0, guess.source->gamma.width()), taylor);
    if (guess.slope != nullptr) // the defect at the end shows the first term that is left out
        context_.kernels.meet_slope(guess.slope, &entry(to_taylor_, guess.source->gamma.width(), 0),
                                    taylor);
    std::array<double, lanes> sizes;
    context_.kernels.stretch_series(h / guess.source_h, taylor, sizes.data());
    return cut(sizes.data(), taylor.width);
}

void Guesser::guess_gamma(const Guess &guess, const LaneView &scratch, Polynomial &out) {
    const Kernels &kernels = context_.kernels;
    if (guess.kind == Guess::Kind::same) {
        if (guess.source == &out)
            return;
        const LaneView &source = guess.source->gamma;
        out.gamma.clear();
        kernels.combine(1, source, 0, source, first_columns(out.gamma, source.width));
    } else if (guess.kind == Guess::Kind::part_of) {
        const LaneView part = first_columns(scratch, restriction_.width());
        fill_restriction_table(out.h / guess.source_h, restriction_);
        kernels.multiply(guess.source->gamma, restriction_, part);
        kernels.combine(1, part, 0, part, out.gamma);
    } else {
        const LaneView taylor = first_columns(scratch, to_taylor_.width());
        const int terms = continue_series(guess, out.h, taylor, terms_for_least_error);
        kernels.multiply(taylor, row_range(taylor_to_gamma_, 0, terms), out.gamma);
    }
}

Product Guesser::guess_stages(const Guess &guess, const LaneView &scratch, Polynomial &out) {
    if (guess.kind == Guess::Kind::part_of || guess.kind == Guess::Kind::same) {
        guess_gamma(guess, scratch, out);
        return {out.gamma, integral_};
    }
    const LaneView taylor = first_columns(scratch, to_taylor_.width());
    return {taylor, row_range(taylor_to_stages_, 0,
                              continue_series(guess, out.h, taylor, terms_for_fewest_sweeps))};
}

} // namespace hbvm
