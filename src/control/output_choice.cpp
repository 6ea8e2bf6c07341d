#include "control/output_choice.hpp"

namespace hbvm {
namespace {

// The series and its work space take about a kilobyte for each unknown.
constexpr double most_series_unknowns = 1 << 18;

constexpr double series_round_off = 8; // in units of eps

} // namespace

// A step that needed the Jacobian is too long for fixed point, and for its stiff part.
bool may_have_series(const Solved &solved, double n) {
    return !solved.implicit && n <= most_series_unknowns;
}

// Away from round-off, only a step of LIM keeps LIM's invariants.
bool outputs_use_series(const MethodOptions &options, const Solved &solved, bool has_lim) {
    return options.automatic && (solved.conserves || !has_lim);
}

// Two more terms show whether it has converged.
Method series_method(const Solved &solved, bool batch) {
    const int s = 2 * solved.method.k + 2;
    const int filled = std::min(batch ? lanes * blocks_for(s) : s, HBVM_MAX_S);
    return {filled, filled};
}

// The one is about gamma_s / s, and the other gamma_s^2.
double end_error_for(double inner_error) {
    constexpr double usual_s = 12;
    return std::min(inner_error, square(usual_s * inner_error));
}

double allowed_in_series(const Solved &solved, double rtol, double atol, double size, double y_norm,
                         double miss) {
    if (!solved.conserves)
        return std::max(atol + rtol * size, miss);
    return series_round_off * eps *
           std::max(size, atol < rtol * y_norm ? atol / rtol
                          : atol > 0           ? y_norm
                                               : 0);
}

} // namespace hbvm
