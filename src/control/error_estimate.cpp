#include "control/error_estimate.hpp"

#include "method/legendre.hpp"
#include "support/numbers.hpp"

namespace hbvm {
namespace {

constexpr double noise_blur = 1.0 / 64;
constexpr double least_rtol = eps / 4;

// If f is smooth the gap is about tail^2 / largest, and far below the tail. A gap this many times
// the one, and within this factor of the other, comes from a part that does not decay.
constexpr double rough_excess = 1e3;
constexpr double plain_gap = 1.0 / 16; // of the tail, that is rough in any case

// At a jump the gap is about the weight of a node, and the error at most as large.
// Otherwise it is a second opinion, which prevails only if the first is far too low.
constexpr double rough_gap_weight = 1.5, smooth_gap_weight = 0.125;
constexpr double jump_gap = 1e-3; // of the largest coefficient

// A component this far below the greatest holds no part of the energy, in any usual units.
constexpr double negligible_size = 0x1p-26;

// And one this far below needs no relative accuracy, as ahead of a front.
constexpr double vanishing_size = 0x1p-100;

// The round-off in a gap and in y, in units of eps.
constexpr double gap_round_off = 16, state_round_off = 256;
constexpr double gap_gain = 4;      // h times the greatest frequency at which fixed point converges
constexpr double resting_gain = 32; // the same where y only hops between neighbouring doubles
constexpr double steep_force = 16;  // a step that it limits changes q' by more than 1 / this

// What an iteration leaves in a gap and in a defect, in units of its tolerance. The latter counts
// only if it could reach this part of the tolerances: otherwise it would just hide the error.
constexpr double iteration_in_gap = 2, iteration_in_defect = 16;
constexpr double harmful_iteration = 0.1;

// The most of f that passes for the rounding of y, and of t. Without these caps the steps would
// shrink into a singularity until it passed for noise.
constexpr double most_state_noise = 1e-7, most_time_noise = 1e-4;

double power(double x, int exponent) {
    double result = 1;
    for (; exponent > 0; exponent /= 2, x *= x)
        if (exponent % 2 == 1)
            result *= x;
    return result;
}

SeriesNorms over_ranks(const Ranks &ranks, const SeriesNorms &n) {
    std::array all{n.smooth, n.last, n.tail, n.gap, n.fine_smooth, n.fine_tail, n.fine_gap};
    ranks.max(all.data(), all.size());
    return {all[0], all[1], all[2], all[3], all[4], all[5], all[6]};
}

SeriesSummary over_ranks(const Ranks &ranks, const SeriesSummary &own) {
    std::array sums{own.xx, own.xy, own.yy, own.xz, own.yz};
    ranks.sum(sums.data(), sums.size());
    std::array maxima{own.largest, own.y_norms[0], own.y_norms[1]};
    ranks.max(maxima.data(), maxima.size());
    return {maxima[0], sums[0], sums[1], sums[2], sums[3], sums[4], {maxima[1], maxima[2]}};
}

} // namespace

double singularity_bearing(const SeriesSummary &sums) {
    // The least-squares fit of z = p y - q x, whose roots are exp(+-i phi) / rho.
    const double xy = sums.xy / sums.yy, yz = sums.yz / sums.yy;
    const double xx = sums.xx / sums.yy, xz = sums.xz / sums.yy;
    // Both times the determinant, which is not negative.
    const double q = xy * yz - xz, p = xx * yz - xy * xz;
    const double bearing = p / std::sqrt(std::max(4 * q * (xx - xy * xy), p * p));
    // Real roots of both signs are singularities on both sides, so one is ahead.
    return q < 0 ? 1 : std::isfinite(bearing) ? bearing : 0;
}

Errors judge_series(const SeriesNorms &norms, double h, int s, const Suspicions &suspects) {
    // A faint fast part makes the series fall more slowly at its end than on the whole. Continue
    // that last rate for s more terms.
    const double decay = norms.tail < norms.last / 2 ? 2 * norms.tail / norms.last : 1;
    const double slow = suspects.vibrations ? norms.tail * power(decay, std::max(1, s / 2)) : 0;

    const double gap = norms.fine_gap, tail = norms.fine_tail;
    const bool rough = (gap > rough_excess * norms.fine_smooth && rough_excess * gap > tail) ||
                       ((s > 2 || suspects.jump) && gap > plain_gap * tail) ||
                       (suspects.table && gap > 0);
    return {h * std::max({norms.smooth, slow,
                          (rough ? rough_gap_weight : smooth_gap_weight) * norms.gap}),
            h * norms.smooth,
            h * std::max(norms.fine_smooth, norms.fine_gap),
            h * norms.fine_smooth,
            rough,
            false,
            0,
            h * norms.tail / s};
}

// Between any two Gauss nodes, a jump moves the end of the step by less than 2 h times the tail
// that it adds.
bool may_hide_jump(const Errors &errors, int s) { return !(2 * s * errors.inner <= 1); }

ErrorEstimator::ErrorEstimator(const Context &context)
    : context_(context), filtered_(context.problem.m(), 4),
      stiff_defect_(context.problem.arguments(), 1), solved_(stiff_defect_) {
    for (Array<double> *array : {&largest_, &last_, &tail_})
        *array = Array<double>(context.problem.n);
    for (Array<double> *array :
         {&defect0_, &defect1_, &gap_, &late_gap_, &filtered_f0_, &filtered_f1_, &noise_shares_})
        *array = Array<double>(context.problem.m());
    for (int j = 0; j <= HBVM_MAX_S + 1; ++j) {
        end_values_[j] = std::sqrt(2.0 * j + 1);
        xi_[j] = static_cast<double>(xi(j));
    }
}

SeriesSummary ErrorEstimator::describe_series(const Input &input, const double *f0,
                                              const double *f1) {
    const Problem &problem = context_.problem;
    const double *velocity = problem.order == 2 ? &input.step.from.y[problem.m()] : nullptr;
    SeriesSummary own = context_.kernels.describe_series(
        input.polynomial.gamma,
        {f0, f1, defect0_.data(), defect1_.data(), velocity, input.end.y.data(), end_values_.data(),
         xi_.data(), input.step.h, problem.order},
        {largest_.data(), last_.data(), tail_.data()});
    if (problem.ranks.distributed())
        own = over_ranks(problem.ranks, own);
    return own;
}

void ErrorEstimator::describe_pairs(const Input &input, const SecondQuadrature &second) {
    const Problem &problem = context_.problem;
    RowPairs pairs{0, noise_shares_.data()};
    const bool is_paired = problem.order == 1 && !problem.ranks.any(!second.shows_pairs(pairs));
    pairs_ = !is_paired                        ? Pairs::none
             : 2 * pairs.distance == problem.n ? Pairs::halves
                                               : Pairs::other;
    if (!is_paired)
        return;
    const Index run = std::abs(pairs.distance), end = problem.n - problem.n % (2 * run);
    const auto for_pairs = [&](auto visit) {
        for (Index first = pairs.distance > 0 ? 0 : run; first < end; first += 2 * run)
            for (Index i = first; i < first + run; ++i)
                visit(i, i + pairs.distance);
    };
    PairNorms norms;
    for_pairs([&](Index q, Index p) {
        norms.add(input.end.y.data(), largest_.data(), std::abs(input.step.h), q, p);
    });
    for (double *norm : {&norms.q, &norms.p, &norms.force})
        *norm = problem.ranks.max(*norm);
    lesser_norm_ = norms.least();
    noise_shares_.fill(1);
    const double share = norms.share(summary_.largest);
    for_pairs([&](Index, Index p) { noise_shares_[p] = share; });
}

void ErrorEstimator::describe(const Input &input, const double *gap) {
    summary_ = describe_series(input, input.f0, input.f1);
    has_fine_gap_ = gap != nullptr;
    if (has_fine_gap_)
        gap_.assign(gap);
    else
        gap_.fill(0);
    pairs_ = Pairs::none;
    zeta_power_ = 0;
}

bool ErrorEstimator::describe(const Input &input, const SecondQuadrature &second,
                              Linearization *stiff) {
    if (context_.problem.ranks.any(!second.find_gap(input.polynomial, input.f0, gap_.data())))
        return false;
    summary_ = describe_series(input, input.f0, input.f1);
    describe_pairs(input, second);
    has_fine_gap_ = false;
    zeta_power_ = stiff != nullptr ? stiff->zeta_power() : 0;
    if (stiff == nullptr)
        return true;
    second.find_late_gap(input.polynomial, input.f0, late_gap_.data());
    filter_defects(input, *stiff);
    return true;
}

// The part of f that its own rounding and that of t may put in the tail of its series.
double ErrorEstimator::tail_round_off(const Step &step) {
    const double t_resolution = 4 * eps * std::abs(step.end.rounded / step.h);
    return std::max(defect_round_off * eps, std::min(t_resolution, most_time_noise));
}

// How much of f may be noise that nobody has measured: from its own rounding, from that of y and of
// t, and from a loose iteration.
ErrorEstimator::NoiseLevels ErrorEstimator::noise_levels(const Input &input,
                                                         const Accuracy &accuracy,
                                                         const SeriesSummary &summary) const {
    const Problem &problem = context_.problem;
    const double h = std::abs(input.step.h);
    const double largest = summary.largest;
    const double left = iteration_in_defect * accuracy.iteration_tolerance;
    const double iteration = square(left) > harmful_iteration * accuracy.relative ? left : 0;
    NoiseLevels levels{
        std::max(std::max(gap_round_off * eps, iteration_in_gap * accuracy.iteration_tolerance) *
                     largest,
                 accuracy.noise_sum),
        std::max(tail_round_off(input.step), iteration) * largest};

    // The rounding of an argument reaches f through the Jacobian, which is at most a few times
    // 1 / h for each integration that leads to it.
    const auto allow_for = [&](double norm, int order) {
        const double in_long_step = eps * norm / to_order(std::max(h, accuracy.longest), order);
        // A step in which q' hardly changes is short for another reason than a steep force.
        const double turn =
            order == 2 ? steep_force * h * largest / (summary.y_norms[1] + 1e-300) : 1;
        const double in_this_step = std::min(turn, 1.0) * (eps * norm) / to_order(h, order);
        const auto from_y = [&](double factor) {
            return std::max(factor * in_long_step,
                            std::min(factor * in_this_step, most_state_noise * largest));
        };
        const bool rests = order == 1 && largest < state_round_off * in_long_step;
        const double gain = rests ? resting_gain : to_order(gap_gain, order);
        levels.gap =
            std::max(levels.gap, accuracy.expects_jump ? gain * in_long_step : from_y(gain));
        levels.tail = std::max(levels.tail, from_y(state_round_off));
    };
    allow_for(summary.y_norms[0], problem.order);
    if (problem.reads_velocity())
        allow_for(summary.y_norms[1], 1);
    return levels;
}

double ErrorEstimator::bound_tails(const Input &input, const Accuracy &accuracy,
                                   double *tails) const {
    const Problem &problem = context_.problem;
    const double noise = noise_levels(input, accuracy, summary_).gap;
    for (Index i = 0; i < problem.m(); ++i)
        tails[i] = tail_[problem.n - problem.m() + i] + noise;
    return problem.ranks.max(max_norm(tails, problem.m())) / (summary_.largest + 1e-300);
}

Errors ErrorEstimator::estimate(const Input &input, const Accuracy &accuracy) const {
    const Problem &problem = context_.problem;
    const Index m = problem.m();
    const double h = std::abs(input.step.h);
    const bool stiff = zeta_power_ > 0;

    const NoiseLevels levels = noise_levels(input, accuracy, summary_);
    const auto part_of_state = [&](double norm, double to_series) -> PartOfState {
        // The noise in one component blurs the energy of all.
        const double blur = accuracy.noise_sum == 0
                                ? 0
                                : std::min(1.0, noise_blur * h * to_series * accuracy.noise_sum /
                                                    (norm * problem.ranks.sum(1.0 * m) + 1e-300));
        return {to_series, vanishing_size * norm, std::max(accuracy.conservation, blur),
                pairs_ != Pairs::none ? std::min(norm, lesser_norm_) : norm,
                negligible_size * norm};
    };
    Tolerances by;
    by.y0 = input.step.from.y.data();
    by.y1 = input.end.y.data();
    by.atol = accuracy.atol;
    by.floors = accuracy.floors;
    by.rtol = std::max(accuracy.rtol, least_rtol);
    by.h = h;
    by.gap = gap_.data();
    by.late_gap = stiff ? late_gap_.data() : nullptr;
    by.noise = accuracy.noise_sum > 0 ? accuracy.noise : nullptr;
    by.tail_noise = levels.tail;
    by.gap_noise = levels.gap;
    by.shares = pairs_ != Pairs::none ? noise_shares_.data() : nullptr;
    by.order = problem.order;
    by.parts[0] = part_of_state(summary_.y_norms[0], problem.order == 2 ? h : 1); // q' is h times a
    if (problem.order == 2)
        by.parts[1] = part_of_state(summary_.y_norms[1], 1);
    SeriesNorms norms =
        context_.kernels.series_norms({largest_.data(), last_.data(), tail_.data()}, m, by);
    if (problem.ranks.distributed())
        norms = over_ranks(problem.ranks, norms);

    Errors errors =
        judge_series(norms, h, input.polynomial.gamma.width(),
                     {stiff || accuracy.is_cautious, accuracy.expects_jump, has_fine_gap_});
    if (errors.rough)
        errors.jumps = problem.ranks.max(max_norm(gap_.data(), m)) > jump_gap * summary_.largest;
    if (summary_.yy > square(levels.tail + accuracy.noise_sum))
        errors.bearing = singularity_bearing(summary_);
    if (stiff)
        errors.local = std::max(errors.local, stiff_error(input, accuracy));
    return errors;
}

RoutineMeasure ErrorEstimator::routine_measure(const Step &step, const Accuracy &accuracy) const {
    return {
        end_values_.data(),    xi_.data(),     accuracy.atol,   std::max(accuracy.rtol, least_rtol),
        accuracy.conservation, vanishing_size, negligible_size, tail_round_off(step)};
}

std::optional<double> ErrorEstimator::plain_bearing(const Input &input, const Glance &glance,
                                                    const Accuracy &accuracy) const {
    const NoiseLevels levels = noise_levels(input, accuracy, glance.summary);
    if (!(glance.gap <= levels.gap && glance.flat_tail > levels.tail))
        return {};
    return glance.summary.yy > square(levels.tail) ? singularity_bearing(glance.summary) : 0;
}

} // namespace hbvm
