#include "routines.hpp"

#include <algorithm>

namespace hbvm::legacy {
namespace {

// Calls a routine that has the arguments of the right-hand side. Old routines may skip results that
// are always zero.
void call_like_f(const Routines &routines, hbvm_legacy_routine *routine, double t, const double *y,
                 double *results, int count) {
    const Caller &caller = routines.caller;
    std::copy_n(y, routines.n, caller.y);
    std::fill_n(results, count, 0.0);
    if (caller.has_parameters)
        reinterpret_cast<hbvm_dopri_fcn *>(routine)(caller.neq, &t, caller.y, results, caller.rpar,
                                                    caller.ipar);
    else
        reinterpret_cast<hbvm_odepack_f *>(routine)(caller.neq, &t, caller.y, results);
}

} // namespace

void Routines::evaluate_f(double t, const double *y, double *ydot) {
    ++calls.f;
    call_like_f(*this, caller.f, t, y, ydot, n);
}

int rhs_callback(double t, const double *y, double *ydot, void *routines) {
    static_cast<Routines *>(routines)->evaluate_f(t, y, ydot);
    return 0;
}

// ODEPACK promises JAC a call of F at the same point just before. It also lets JAC write anything
// to the corners of a band, and gives PD spare rows that some routines count on.
int jacobian_callback(double t, const double *y, double *jac, std::int64_t ld, void *routines) {
    Routines &self = *static_cast<Routines *>(routines);
    const JacobianForm &form = self.jacobian;
    const std::int64_t n = self.n;
    const std::int64_t rows = form.is_band ? 2 * form.lower + form.upper + 1 : n;
    self.matrix.resize(rows * n);
    self.evaluate_f(t, y, self.matrix.data());
    std::fill(self.matrix.begin(), self.matrix.end(), 0.0);

    int ml = form.lower, mu = form.upper, nrowpd = static_cast<int>(rows);
    form.routine(self.caller.neq, &t, self.caller.y, &ml, &mu, self.matrix.data(), &nrowpd);
    for (std::int64_t j = 0; j < n; ++j) {
        const std::int64_t first = form.is_band ? std::max<std::int64_t>(form.upper - j, 0) : 0;
        const std::int64_t end =
            form.is_band ? form.upper + std::min<std::int64_t>(form.lower + 1, n - j) : n;
        std::copy_n(&self.matrix[first + j * rows], end - first, &jac[first + j * ld]);
    }
    return 0;
}

int events_callback(double t, const double *y, double *g, void *routines) {
    Routines &self = *static_cast<Routines *>(routines);
    int ng = self.roots.count;
    ++self.calls.g;
    std::copy_n(y, self.n, self.caller.y);
    self.roots.routine(self.caller.neq, &t, self.caller.y, &ng, g);
    return 0;
}

int invariants_callback(const double *y, double *values, void *routines) {
    const Routines &self = *static_cast<Routines *>(routines);
    call_like_f(self, self.hold.values, self.hold_time, y, values, self.hold.count);
    return 0;
}

} // namespace hbvm::legacy
