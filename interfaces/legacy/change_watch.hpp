// Old programs change what F computes, through COMMON or RPAR, and do not tell the solver. The
// originals notice within one short step. A long step taken with the old F must be given up, so F
// is sampled before the program gets control, and again at the same point afterwards.
#pragma once

#include "routines.hpp"
#include "tolerances.hpp"

namespace hbvm::legacy {

class ChangeWatch {
public:
    explicit ChangeWatch(int n) : y_(n), slope_(n), new_slope_(n) {}

    void begin_problem() { unlimited_looks_ = first_looks; }
    void forget() { has_sample_ = false; }
    bool has_sample() const { return has_sample_; }
    void sample(Routines &routines, double t, const double *y);

    // Whether the solution up to `target` is worth another look at F. It is for a new sample, and
    // soon after a start or a change. Otherwise the looks add only a share to the calls of the
    // step, which has this length.
    bool is_due(double target, double length, std::int64_t calls) const;

    // Whether F has changed by enough to matter over that length. The program is now at t.
    bool sees_change(Routines &routines, const Tolerances &tolerances, double t, double length);

private:
    static constexpr int first_looks = 100;

    int unlimited_looks_ = first_looks;
    bool has_sample_ = false, has_looked_ = false;
    double t_ = 0, last_look_ = 0;
    std::vector<double> y_, slope_, new_slope_;
};

} // namespace hbvm::legacy
