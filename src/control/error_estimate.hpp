#pragma once

#include "kernels/routine.hpp"
#include "linear/linearization.hpp"
#include "step/second_quadrature.hpp"

#include <optional>

namespace hbvm {

// Where f has equations q' = mu p. Checkpoints hold these numbers.
enum class Pairs { none = 0, other = 1, halves = 2 };

// What a step is measured by.
struct Accuracy {
    double rtol;
    const double *atol;
    double iteration_tolerance;
    double relative;                // the tolerances as one relative error; may be 0 for unknown
    double conservation;            // the relative error that the quadrature may have
    bool is_cautious;               // about a slow decay, as befits a method that the caller chose
    bool expects_jump;              // the step is short for that reason
    double longest;                 // of the steps so far
    double noise_sum;               // 0 if none has been measured
    const double *noise;            // in each component of f
    const double *floors = nullptr; // added to the size of each component of y
};

// Each is 1 where it is only just allowed.
struct Errors {
    double local;               // against the tolerances
    double smooth;              // the part of that which has the method's order
    double conservation;        // of the quadrature, against round-off
    double smooth_conservation; // likewise
    bool rough;                 // the series of f has a part that does not decay
    bool jumps;                 // and that part is not far below f itself
    double bearing;             // see singularity_bearing()
    double inner = 0;           // of the polynomial inside the step, against the tolerances
};

// Where the singularity of f lies that limits the step: 1 straight ahead, -1 behind, 0 abreast.
// Near a pole pair gamma_j is about cos(j phi + c) / rho^j, and this is cos phi, by Prony's method.
double singularity_bearing(const SeriesSummary &sums);

struct Suspicions {
    bool vibrations = false; // that the step does not resolve
    bool jump = false;
    bool table = false; // the gap is that of a FineQuadrature, and has no smooth part
};

// The errors, from the norms of the series of f over a step of size h and degree s.
Errors judge_series(const SeriesNorms &norms, double h, int s, const Suspicions &suspects);

// Whether the defects at the ends leave room for a jump in f that exceeds the tolerances.
bool may_hide_jump(const Errors &errors, int s);

// Estimates the local error from how fast the Legendre series of f falls. If gamma_s is the first
// term left out, the error is about h gamma_s^2 / gamma_0, which has the method's order 2s + 1.
// gamma_s is read from the defect f - u' at the ends of the step, so k = s works too. What does not
// fall, as at a jump or a kink, shows in the gap between two quadratures.
class ErrorEstimator {
public:
    struct Input {
        const Step &step;
        const State &end;
        const Polynomial &polynomial;
        const double *f0, *f1;
    };

    explicit ErrorEstimator(const Context &context);

    // Describes the step that `second` has just evaluated. `stiff` has its factors, or is null.
    // False if f was not finite there.
    bool describe(const Input &input, const SecondQuadrature &second, Linearization *stiff);

    // The same for a step of fixed point, with the gap of a FineQuadrature or with none.
    void describe(const Input &input, const double *gap);

    // The errors of that step.
    Errors estimate(const Input &input, const Accuracy &accuracy) const;

    // Bounds gamma_s in each component of f, noise included. Returns the greatest of those, as a
    // part of the largest coefficient.
    double bound_tails(const Input &input, const Accuracy &accuracy, double *tails) const;

    // The kernels find the error of a routine step with this. It is what estimate() would give if
    // the gap is round-off and no tail is. Then there is a bearing.
    RoutineMeasure routine_measure(const Step &step, const Accuracy &accuracy) const;
    std::optional<double> plain_bearing(const Input &input, const Glance &glance,
                                        const Accuracy &accuracy) const;

    Pairs pairs() const { return pairs_; }

    // How far the step moves each component, about.
    double motion(Index i, double h) const { return std::abs(h) * largest_[i]; }

    // The sum of that over the arguments of f, on this rank.
    double motion(double h) const {
        return std::abs(h) *
               sum_over(context_.problem.arguments(), [&](Index i) { return largest_[i]; });
    }

private:
    static constexpr double defect_round_off = 64; // in units of eps

    SeriesSummary describe_series(const Input &input, const double *f0, const double *f1);
    void filter_defects(const Input &input, Linearization &stiff);
    void isolate_stiff_defect(const Input &input, Linearization &stiff);
    void describe_pairs(const Input &input, const SecondQuadrature &second);
    static double tail_round_off(const Step &step);
    struct NoiseLevels {
        double gap, tail;
    };
    NoiseLevels noise_levels(const Input &input, const Accuracy &accuracy,
                             const SeriesSummary &summary) const;
    double stiff_error(const Input &input, const Accuracy &accuracy) const;

    Context context_;
    std::array<double, HBVM_MAX_S + 2> end_values_{}, xi_{};
    mutable Array<double> largest_, last_, tail_;
    Array<double> defect0_, defect1_, gap_, late_gap_;
    bool has_fine_gap_ = false;
    SeriesSummary summary_{};

    Pairs pairs_ = Pairs::none;
    double lesser_norm_ = 0; // of q and p
    Array<double> noise_shares_;

    double zeta_power_ = 0; // 0 unless the step is stiff
    LaneArray filtered_;
    LaneArray stiff_defect_, solved_; // a row for each argument of f
    Array<double> filtered_f0_, filtered_f1_;
};

} // namespace hbvm
