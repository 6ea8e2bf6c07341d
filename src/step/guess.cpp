#include "step/guess.hpp"

#include "method/transfer.hpp"

namespace hbvm {
namespace {

constexpr int most_terms = lanes;
constexpr double greatest_ratio = 32; // of a step to the one that it is extrapolated from

} // namespace

Guesser::Guesser(const Context &context, const LaneArray &integral)
    : context_(context), integral_(integral),
      expand_(context.kernels.multiply_for(context.problem.m(), most_terms)),
      sample_(
          context.kernels.paths_for(context.problem.m(), integral.width(), context.problem.order)
              .sample) {
    const int s = static_cast<int>(integral.rows());
    const int terms = std::min(s, most_terms);
    to_taylor_ = taylor_table(s, terms);
    taylor_to_gamma_ = monomial_table(terms, s);
    taylor_to_stages_ = LaneArray(terms, integral.width());
    context.kernels.multiply(taylor_to_gamma_, integral, taylor_to_stages_);
    restriction_ = LaneArray(s, s);
}

// Expands the last polynomial about its end, in powers of the new c, and returns how many terms to
// use. Each sweep adds to the order of contact at c = 0, so these are the terms that save sweeps.
int Guesser::continue_series(const Guess &guess, double h, const LaneView &taylor) const {
    if (guess.kind == Guess::Kind::plain ||
        std::abs(h) > greatest_ratio * std::abs(guess.source->h))
        return 0;
    expand_(guess.source->gamma, to_taylor_, taylor);
    return context_.kernels.stretch_series(h / guess.source->h, taylor);
}

void Guesser::guess_gamma(const Guess &guess, const LaneView &scratch, Polynomial &out) {
    if (guess.kind == Guess::Kind::part_of) {
        fill_restriction_table(out.h / guess.source->h, restriction_);
        context_.kernels.multiply(guess.source->gamma, restriction_, out.gamma);
        return;
    }
    const LaneView taylor = first_columns(scratch, to_taylor_.width());
    const int terms = continue_series(guess, out.h, taylor);
    context_.kernels.multiply(taylor, row_range(taylor_to_gamma_, 0, terms), out.gamma);
}

double Guesser::guess_stages(const Guess &guess, const LaneView &scratch, Polynomial &out,
                             const PathStart &start, const LaneView &stages) {
    if (guess.kind == Guess::Kind::part_of) {
        guess_gamma(guess, scratch, out);
        return sample_(out.gamma, integral_, start, stages);
    }
    const LaneView taylor = first_columns(scratch, to_taylor_.width());
    const int terms = continue_series(guess, out.h, taylor);
    return sample_(taylor, row_range(taylor_to_stages_, 0, terms), start, stages);
}

} // namespace hbvm
