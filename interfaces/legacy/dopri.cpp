// DOP853 and DOPRI5, with CONTD8 and CONTD5.

#include "cache.hpp"

#include <algorithm>
#include <cinttypes>
#include <limits>
#include <utility>

namespace hbvm::legacy {
namespace {

// Places in WORK and IWORK, counted from 0.
namespace dopri_work {
enum { uround = 0, safety, beta = 4, hmax, h, arrays = 20 };
}
namespace dopri_iwork {
enum { nmax = 0, method, unit, nrdens = 4, nfcn = 16, nstep, naccpt, nrejct, icomp };
}

enum Idid {
    reached_end = 1,
    interrupted = 2,
    inconsistent_input = -1,
    needs_larger_nmax = -2,
    step_too_small = -3,
    probably_stiff = -4
};

enum Iout { never_output, output_each_step, dense_each_step, dense_at_xout };

constexpr int default_nmax = 100000;
constexpr int solution_was_altered = 2; // IRTRN

struct DopriCode {
    const char *name;
    int vectors, dense_vectors; // in WORK
    ErrorModel model;
};
constexpr DopriCode dop853{"DOP853", 11, 8, dop853_model}, dopri5{"DOPRI5", 8, 5, dopri5_model};

struct DopriCall {
    const DopriCode &code;
    int *n;
    hbvm_dopri_fcn *fcn;
    double *x, *y;
    double xend;
    const double *rtol, *atol;
    int itol;
    hbvm_dopri_solout *solout;
    int iout;
    double *work;
    int lwork;
    int *iwork;
    int liwork;
    double *rpar;
    int *ipar;
};

// The parameters of the originals' step control steer nothing here, but a bad one is still a sign
// that the arrays were not cleared.
void check_parameters(const DopriCall &call) {
    const auto require = [&](int place, double above, double below) {
        const double value = call.work[place];
        if (std::isnan(value) || (value != 0 && (value <= above || value >= below)))
            refuse("WORK(%d) is %g; it must be 0, or between %g and %g", place + 1, value, above,
                   below);
    };
    constexpr double infinity = std::numeric_limits<double>::infinity();
    require(dopri_work::uround, 1e-35, 1);
    require(dopri_work::safety, 1e-4, 1);
    require(dopri_work::beta, -infinity, std::nextafter(0.2, 1));
    require(dopri_work::hmax, -infinity, infinity);
    require(dopri_work::h, -infinity, infinity);
    if (const int nmax = call.iwork[dopri_iwork::nmax]; nmax < 0)
        refuse("NMAX, in IWORK(1), is %d; it must not be negative", nmax);
    if (const int method = call.iwork[dopri_iwork::method]; method < 0 || method > 3)
        refuse("IWORK(2) is %d; it must be 0 or 1", method);
}

void check_input(const DopriCall &call) {
    const int n = *call.n, nrdens = call.iwork[dopri_iwork::nrdens];
    if (n < 1)
        refuse("N is %d; it must be positive", n);
    if (nrdens < 0 || nrdens > n)
        refuse("NRDENS, in IWORK(5), is %d; it must be from 0 to N", nrdens);
    const std::int64_t reals = dopri_work::arrays + std::int64_t(call.code.vectors) * n +
                               std::int64_t(call.code.dense_vectors) * nrdens;
    if (call.lwork < reals)
        refuse("LWORK is %d; it must be at least %" PRId64, call.lwork, reals);
    if (call.liwork < dopri_iwork::icomp + nrdens)
        refuse("LIWORK is %d; it must be at least %d", call.liwork, dopri_iwork::icomp + nrdens);
    if (call.iout < never_output || call.iout > dense_at_xout)
        refuse("IOUT is %d; it must be from 0 to 3", call.iout);
    if (call.fcn == nullptr || (call.iout != never_output && call.solout == nullptr))
        refuse("FCN or SOLOUT is a null pointer");
    if (!std::isfinite(*call.x) || !std::isfinite(call.xend))
        refuse("X is %g and XEND is %g; both must be finite", *call.x, call.xend);
    check_parameters(call);
}

Idid idid_of(int status) {
    switch (status) {
    case HBVM_BAD_INPUT:
    case HBVM_UNSUPPORTED:
    case HBVM_OUT_OF_MEMORY:
    case HBVM_INVARIANTS_FAILED:
        return inconsistent_input;
    case HBVM_NO_CONVERGENCE:
    case HBVM_LINEAR_SETUP_FAILED:
        return probably_stiff;
    default:
        return step_too_small;
    }
}

// One call of a solver.
class DopriTask {
public:
    explicit DopriTask(const DopriCall &call) : call_(call) {}

    Idid carry_out();

    // CONTD8 and CONTD5, for the task of this thread whose SOLOUT was given `con`.
    static double continuous(const char *name, int i, double x, const double *con);

private:
    void start();
    Idid integrate();
    bool show_point(double xold);
    void write_outputs();
    double component_at(int i, double x);
    int unit() const;
    double *con() const;

    static thread_local DopriTask *innermost_; // that is in its SOLOUT
    DopriTask *outer_ = nullptr;

    const DopriCall &call_;
    SharedIntegration run_;
    std::vector<double> stage_; // FCN's Y: SOLOUT has the program's, while CONTD8 may call FCN
    double xout_ = 0;
    std::optional<double> dense_time_;
    std::vector<double> dense_state_;
    Text message_{};
};

thread_local DopriTask *DopriTask::innermost_ = nullptr;

int DopriTask::unit() const {
    const int unit = call_.iwork[dopri_iwork::unit];
    return unit == 0 ? standard_output_unit : unit;
}

double *DopriTask::con() const {
    return call_.work + dopri_work::arrays + std::int64_t(call_.code.vectors) * *call_.n;
}

void DopriTask::start() {
    const int n = *call_.n;
    if (call_.iwork[dopri_iwork::nrdens] == n)
        for (int i = 0; i < n; ++i)
            call_.iwork[dopri_iwork::icomp + i] = i + 1;

    stage_.resize(n);
    Setup setup;
    setup.caller = {reinterpret_cast<hbvm_legacy_routine *>(call_.fcn),
                    call_.n,
                    stage_.data(),
                    true,
                    call_.rpar,
                    call_.ipar};
    setup.rtol = {call_.rtol, call_.itol != 0};
    setup.atol = {call_.atol, call_.itol != 0};
    setup.greatest_step = std::abs(call_.work[dopri_work::hmax]);
    setup.original = call_.code.model;
    bool was_dropped = false;
    setup.hold = claim_hold(call_.work, setup.caller.f, n, was_dropped);
    if (was_dropped)
        print(unit(), call_.code.name, compose("%s", dropped_hold_warning));

    SharedIntegration run = take_unused(n, nullptr, true);
    run->start(*call_.x, call_.y, call_.xend < *call_.x ? -1 : 1,
               std::abs(call_.work[dopri_work::h]));
    run->configure(setup);
    run->limit_to(call_.xend);
    run_ = std::move(run);
}

// Calls SOLOUT, and takes over what it has changed. False if it asks to stop.
bool DopriTask::show_point(double xold) {
    Integration &run = *run_;
    const Point &point = run.point();
    *call_.x = point.t;
    std::copy(point.y.begin(), point.y.end(), call_.y);
    run.remember_f(true);
    dense_time_.reset();

    int nr = static_cast<int>(run.statistics().steps) + 1, irtrn = 1;
    int nd = call_.iwork[dopri_iwork::nrdens];
    {
        const std::unique_ptr<DopriTask, void (*)(DopriTask *)> leave(
            this, [](DopriTask *task) { innermost_ = task->outer_; });
        outer_ = std::exchange(innermost_, this);
        call_.solout(&nr, &xold, call_.x, call_.y, call_.n, con(), call_.iwork + dopri_iwork::icomp,
                     &nd, call_.rpar, call_.ipar, &irtrn, &xout_);
    }
    if (irtrn < 0)
        return false;
    if (irtrn >= solution_was_altered || *call_.x != point.t ||
        !std::equal(point.y.begin(), point.y.end(), call_.y)) {
        if (!std::isfinite(*call_.x) || run.is_beyond(*call_.x, call_.xend))
            refuse("SOLOUT has moved X to %.17g, beyond XEND", *call_.x);
        run.restart_at(*call_.x, call_.y);
    } else if (point.t != call_.xend)
        run.notice_new_f(call_.xend);
    return true;
}

Idid DopriTask::integrate() {
    Integration &run = *run_;
    const int given_nmax = call_.iwork[dopri_iwork::nmax];
    const int nmax = given_nmax == 0 ? default_nmax : given_nmax;
    xout_ = run.point().t;
    if (call_.iout != never_output && !show_point(run.point().t))
        return interrupted;

    while (run.point().t != call_.xend) {
        const double xold = run.point().t;
        if (run.statistics().steps >= nmax) {
            message_ = compose("NMAX = %d steps have reached X = %.17g, short of XEND; call again, "
                               "or raise NMAX",
                               nmax, xold);
            return needs_larger_nmax;
        }
        if (call_.iout == never_output) {
            run.count_shown_steps(run.advance_front());
            run.move_to(run.front().t);
            continue;
        }
        while (run.needs_step_for_knot())
            run.advance_front();
        run.move_to_next_knot();
        const bool is_wanted = call_.iout != dense_at_xout || !run.is_beyond(xout_, run.point().t);
        if (is_wanted && !show_point(xold))
            return interrupted;
    }
    return reached_end;
}

void DopriTask::write_outputs() {
    const Statistics statistics = run_->statistics();
    if (const double next = run_->next_shown_size(); next != 0)
        call_.work[dopri_work::h] = next;
    int *report = call_.iwork;
    report[dopri_iwork::nfcn] = saturated(statistics.calls.f);
    report[dopri_iwork::nstep] = saturated(statistics.steps + statistics.rejected_steps);
    report[dopri_iwork::naccpt] = saturated(statistics.steps);
    report[dopri_iwork::nrejct] = saturated(statistics.rejected_steps);
}

Idid DopriTask::carry_out() {
    Idid idid = reached_end;
    int status = attempt(message_, [&] {
        check_input(call_);
        start();
        idid = integrate();
    });
    if (status < 0)
        idid = idid_of(status);
    if (run_) {
        // A SOLOUT that stops the run may have put a point of its own in X and Y.
        if (idid != interrupted) {
            *call_.x = run_->point().t;
            std::copy_n(run_->point().y.begin(), run_->size(), call_.y);
        }
        status = attempt(message_, [&] {
            write_outputs();
            put_away(std::move(run_), nullptr, nullptr);
        });
        idid = status < 0 ? idid_of(status) : idid;
    }
    if (idid < 0)
        print(unit(), call_.code.name, compose("IDID = %d: %s", idid, message_.data()));
    return idid;
}

// SOLOUT asks for one component at a time.
double DopriTask::component_at(int i, double x) {
    if (i < 1 || i > run_->size() || !std::isfinite(x))
        refuse("there is no component %d at X = %g", i, x);
    if (dense_time_ != x) {
        dense_time_.reset();
        dense_state_.resize(run_->size());
        run_->interpolate(x, 0, dense_state_.data());
        dense_time_ = x;
    }
    return dense_state_[i - 1];
}

double DopriTask::continuous(const char *name, int i, double x, const double *con) {
    DopriTask *task = innermost_;
    while (task != nullptr && task->con() != con)
        task = task->outer_;
    double value = std::numeric_limits<double>::quiet_NaN();
    Text message;
    const int status = attempt(message, [&] {
        if (task == nullptr)
            refuse("call it from SOLOUT, with the CON that SOLOUT was given");
        value = task->component_at(i, x);
    });
    if (status < 0)
        print(task != nullptr ? task->unit() : standard_output_unit, name, message);
    return value;
}

} // namespace
} // namespace hbvm::legacy

void hbvm_dop853_(int *n, hbvm_dopri_fcn *fcn, double *x, double *y, const double *xend,
                  const double *rtol, const double *atol, const int *itol,
                  hbvm_dopri_solout *solout, const int *iout, double *work, const int *lwork,
                  int *iwork, const int *liwork, double *rpar, int *ipar, int *idid) {
    using namespace hbvm::legacy;
    *idid = DopriTask({dop853, n, fcn, x, y, *xend, rtol, atol, *itol, solout, *iout, work, *lwork,
                       iwork, *liwork, rpar, ipar})
                .carry_out();
}

void hbvm_dopri5_(int *n, hbvm_dopri_fcn *fcn, double *x, double *y, const double *xend,
                  const double *rtol, const double *atol, const int *itol,
                  hbvm_dopri_solout *solout, const int *iout, double *work, const int *lwork,
                  int *iwork, const int *liwork, double *rpar, int *ipar, int *idid) {
    using namespace hbvm::legacy;
    *idid = DopriTask({dopri5, n, fcn, x, y, *xend, rtol, atol, *itol, solout, *iout, work, *lwork,
                       iwork, *liwork, rpar, ipar})
                .carry_out();
}

double hbvm_contd8_(const int *i, const double *x, const double *con, const int *, const int *) {
    return hbvm::legacy::DopriTask::continuous("CONTD8", *i, *x, con);
}

double hbvm_contd5_(const int *i, const double *x, const double *con, const int *, const int *) {
    return hbvm::legacy::DopriTask::continuous("CONTD5", *i, *x, con);
}
