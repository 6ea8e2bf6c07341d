#include "control/method_choice.hpp"

#include "control/controller.hpp"
#include "control/fine_nodes.hpp"
#include "support/rough_power.hpp"

namespace hbvm {
namespace {

// The energy error depends on k as the local error does on s, and a sweep costs the same for any
// s <= k. So where fixed point converges, k = s is the best that k nodes can give.
constexpr std::array degrees{2, 3, 4, 5, 6, 7, 8, 10, 12, 16};

// Legendre coefficients fall as (h / T)^j near a pole, and as (h / T)^j / j! if f has none.
constexpr double factorial_weight = 0.3;

// A change of method costs its tables, and what the controller has learnt. With fine nodes the size
// stays as it is.
constexpr double worthwhile_gain = 0.85, gain_with_fine_nodes = 0.97;

// Sweeps grow as 1 / log(1 / h), so the work for each unit of time is least at this factor.
constexpr double efficient_contraction = 0.37;
constexpr double suspect_contraction = 0.3;
constexpr double safe_contraction = 0.05; // at which the first sweeps stay near the path

// No iteration does with fewer, so they show only that it is fast.
constexpr int telling_sweeps = 3;
constexpr double fast_contraction = 0.12;

constexpr int always_useful_s = 8;

constexpr double few_rows = 64;
constexpr int least_large_s = 4, greatest_large_s = 8; // for a stiff system with more
constexpr int greatest_s_in_block = lanes - 2;         // of nodes, with two to spare

// The spectral radius of X_s is about 0.6 / s, and its powers fall more slowly than that at first.
double spread(int s) { return 0.1 + 0.5 / s; }

double work_per_time(Method method, const Outlook &outlook, const Costs &costs) {
    const int s = method.s, now = outlook.method.s;
    if (outlook.fine_nodes > 0 && !takes_fine_nodes(method))
        return infinity;
    const double held_to =
        std::min(outlook.cap, outlook.rough_size * rough_ratio(now, s, outlook.fine_nodes));
    const double h = std::min({outlook.smooth_size * size_ratio(now, s, outlook.accuracy),
                               efficient_size(outlook.rate, s), held_to});
    // A short series shows no singularity ahead, so it serves only where the steps are short
    // anyway.
    if (2 * s < bearing_order && h < held_to && outlook.greatest_s > s)
        return infinity;
    const double sweeps = expected_sweeps(h, s, outlook.order, outlook.rate, outlook.digits);
    // A method that only just fails to reach the cap may need two steps for it.
    const double advance =
        outlook.must_land && h < outlook.cap && 2 * h > outlook.cap ? outlook.cap / 2 : h;
    const double solving = std::min(fixed_point_work(costs, method, sweeps),
                                    model_work(costs, method, sweeps, outlook.digits));
    return (solving + 2 * outlook.fine_nodes * costs.point) / advance;
}

} // namespace

double size_ratio(int from, int to, double accuracy) {
    if (from == to)
        return 1;
    return rough_exp2(rough_log2(accuracy) * (1.0 / (2 * to + 1) - 1.0 / (2 * from + 1)) +
                      factorial_weight * (rough_log2(to) - rough_log2(from)));
}

double rough_ratio(int from, int to, int fine_nodes) {
    return fine_nodes > 0 ? 1 : 1.0 * to / from;
}

// With q placed by the new p it is 2 if the forces depend on q, and 1 if on p. Steps that are sized
// by the mean are within 10% of the least work in either case.
double sweep_order(int order, bool paired) { return paired ? 1.5 : order; }

double observed_contraction(const Outcome &outcome, int order) {
    const Fall &fall = outcome.whole.sweeps >= telling_sweeps ? outcome.whole : outcome.smallest;
    return fall.sweeps >= telling_sweeps
               ? rough_power(fall.gain, -1 / (sweep_order(order, outcome.paired) * fall.sweeps))
               : 0;
}

// A good guess saves sweeps and so hides a stiff component, which shows in how the increments fall.
// But so does noise: that may hold the step back, and not shorten it.
double contraction(const Outcome &outcome, int order, double tolerance, bool region_is_settled) {
    const double digits = digits_to(tolerance);
    const int idle = (region_is_settled ? 0 : std::max(outcome.confined - 1, 0)) +
                     (tolerance > 0 ? 1 : 0); // the last sweep only confirms
    const int sweeps = std::max(outcome.effort - idle, 1);
    const double powers = sweep_order(order, outcome.paired) * sweeps;
    const double counted = rough_exp2(-digits / (ln_2 * powers));
    if (sweeps <= telling_sweeps)
        return std::min(counted, fast_contraction);
    if (counted >= efficient_contraction || powers > digits / 2)
        return counted;
    return observed_contraction(outcome, order) > suspect_contraction ? efficient_contraction
                                                                      : counted;
}

double contraction_rate(double factor, double h, int s) { return factor / (h * spread(s)); }

double efficient_size(double rate, int s) { return efficient_contraction / (rate * spread(s)); }

bool may_overshoot(double h, int s, double rate) { return rate * h * spread(s) > safe_contraction; }

double expected_sweeps(double h, int s, double order, double rate, double digits) {
    const double factor = std::min(rate * h * spread(s), 2 * efficient_contraction);
    return 1 + digits / (order * ln_2 * -rough_log2(factor));
}

// The error is rho^-2s.
int greatest_useful_s(double accuracy, bool rough) {
    const double s = rough_log2(accuracy) / (-2 * rough_log2(nearest_rho));
    return rough ? always_useful_s : std::max(always_useful_s, static_cast<int>(s));
}

Method cheapest_method(const Outlook &outlook, const Costs &costs) {
    Method best = outlook.method;
    const double gain = outlook.must_land        ? 1
                        : outlook.fine_nodes > 0 ? gain_with_fine_nodes
                                                 : worthwhile_gain;
    double least = best.k == best.s && best.s <= outlook.greatest_s
                       ? gain * work_per_time(best, outlook, costs)
                       : infinity;
    for (const int s : degrees) {
        // A batch costs the same whether it is full or not.
        const bool wastes_lanes = costs.batch && s % lanes != 0 && outlook.greatest_s >= lanes;
        if (s > outlook.greatest_s || wastes_lanes || s == outlook.method.s)
            continue;
        if (const double work = work_per_time({s, s}, outlook, costs); work < least) {
            least = work;
            best = {s, s};
        }
    }
    return best;
}

// The sweeps of the blended iteration and the cost of each both grow with s, so that for a large
// system the best order is about the number of digits asked for (the `stiff` benchmark). Newton's
// sweeps do not grow. A small system can afford a high degree, which damps stiff decay over far
// longer steps.
Method stiff_method(double accuracy, double rows, int iteration, Nodes nodes, int greatest_s) {
    const int half_digits = static_cast<int>(std::lround(-std::log10(accuracy) / 2));
    const int least = iteration == HBVM_ITERATION_NEWTON ? greatest_s_in_block : least_large_s;
    const int s =
        std::min(greatest_s, rows <= few_rows ? greatest_stiff_s
                                              : std::clamp(half_digits, least, greatest_large_s));
    if (nodes == Nodes::fewest)
        return {s, s};
    return {nodes == Nodes::more || s > greatest_s_in_block ? 2 * lanes : lanes, s};
}

} // namespace hbvm
