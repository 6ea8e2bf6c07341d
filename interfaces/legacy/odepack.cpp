// DLSODE, DLSODA, DLSODAR and DINTDY.

#include "odepack_input.hpp"
#include "odepack_record.hpp"
#include "settings.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <limits>

namespace hbvm::legacy {
namespace {

constexpr double unit_roundoff = std::numeric_limits<double>::epsilon();

// ISTATE on return.
enum Istate {
    nothing_done = 1,
    succeeded = 2,
    found_root = 3,
    too_much_work = -1,
    too_much_accuracy = -2,
    illegal_input = -3,
    error_test_failures = -4,
    convergence_failures = -5,
    weight_vanished = -6
};

Istate istate_of(int status) {
    switch (status) {
    case HBVM_STEP_TOO_SMALL:
        return error_test_failures;
    case HBVM_BAD_INPUT:
    case HBVM_UNSUPPORTED:
    case HBVM_OUT_OF_MEMORY:
    case HBVM_EVENTS_FAILED:
    case HBVM_INVARIANTS_FAILED:
        return illegal_input;
    default:
        return convergence_failures;
    }
}

// ODEPACK takes two times for the same within 100 roundings.
double time_slack(double t, double h) { return 100 * unit_roundoff * (std::abs(t) + std::abs(h)); }

bool is_in_shown_step(const Integration &run, double t) {
    const auto [begin, end] = run.shown_step();
    const double slack = time_slack(end, end - begin);
    return t >= std::min(begin, end) - slack && t <= std::max(begin, end) + slack;
}

// One call of a solver.
class OdepackTask {
public:
    explicit OdepackTask(const OdepackCall &call) : call_(call) {}

    Istate carry_out();

private:
    void start();
    void resume();
    void prepare();
    Istate integrate();
    std::optional<Istate> take_step();
    std::optional<Istate> check_weights();
    void write_outputs(Istate istate);
    void write_method(bool is_stiff);
    void keep_state();

    const OdepackCall &call_;
    OdepackOptions options_;
    SharedIntegration run_;
    int nyh_ = 0;
    std::optional<double> output_stop_; // TOUT, where no step may pass it
    int steps_ = 0;
    Text message_{};
};

void OdepackTask::start() {
    nyh_ = *call_.neq;
    options_ = read_options(call_, nyh_);
    const int direction = call_.tout > *call_.t ? 1 : -1;
    if (options_.first_step * direction < 0)
        refuse("H0, in RWORK(5), is %g, but TOUT = %.17g lies the other way from T = %.17g",
               options_.first_step, call_.tout, *call_.t);
    SharedIntegration run = take_unused(nyh_, call_.rwork, true);
    run->start(*call_.t, call_.y, direction, std::abs(options_.first_step));
    run_ = std::move(run);
}

void OdepackTask::resume() {
    const std::optional<Record> record = read_record(call_.rwork, call_.lrw);
    if (!record)
        refuse("ISTATE is %d, but RWORK holds no problem; begin with ISTATE = 1, and leave RWORK "
               "alone from its 21st word on",
               call_.istate);
    const int n = *call_.neq;
    if (n > record->n)
        refuse("NEQ has grown from %d to %d; begin again with ISTATE = 1", record->n, n);
    nyh_ = record->nyh;
    options_ = read_options(call_, nyh_);

    // A record from a file may bear the ticket of another problem.
    SharedIntegration run = take_out(record->ticket);
    if (!run || run->size() != n || run->point().t != record->t ||
        !std::equal(record->y, record->y + n, run->point().y.begin())) {
        const int *counts = call_.iwork;
        const CallCounts calls{counts[iwork::nfe], call_.finds_roots ? counts[iwork::nge] : 0};
        run = take_unused(n, call_.rwork, false);
        run->start(record->t, record->y, record->direction, 0,
                   {counts[iwork::nst], 0, counts[iwork::nje], calls});
    }
    run_ = std::move(run);
}

// All that can be refused before a step.
void OdepackTask::prepare() {
    Integration &run = *run_;
    const double t = run.point().t;
    const bool backs_up = !call_.takes_one_step() && run.is_beyond(t, call_.tout);
    if (backs_up && !is_in_shown_step(run, call_.tout))
        refuse("TOUT = %.17g is behind the last step, which began at %.17g; to turn back, begin "
               "again with ISTATE = 1",
               call_.tout, run.shown_step().begin);

    std::optional<double> tcrit;
    if (call_.has_tcrit()) {
        tcrit = call_.rwork[rwork::tcrit];
        const bool needs_tout = call_.itask == 4 || call_.istate == 1;
        if (!std::isfinite(*tcrit) || run.is_beyond(t, *tcrit))
            refuse("TCRIT, in RWORK(1), is %.17g, which is behind T = %.17g", *tcrit, t);
        if (needs_tout && run.is_beyond(call_.tout, *tcrit))
            refuse("TCRIT, in RWORK(1), is %.17g, which is behind TOUT = %.17g", *tcrit,
                   call_.tout);
    }

    bool was_dropped = false;
    Setup &setup = options_.setup;
    setup.hold = claim_hold(call_.rwork, setup.caller.f, nyh_, was_dropped);
    if (was_dropped)
        print(message_unit(), call_.name, compose("%s", dropped_hold_warning));

    // The step that TOUT is in must be read before a change can discard it.
    run.set_caller(setup.caller);
    if (backs_up && call_.interpolates())
        run.move_to(call_.tout);
    const bool shows_change = run.configure(setup);
    run.limit_to(tcrit);

    // ISTATE = 3 announces a change. If the arguments show none, it must be in F.
    if (call_.istate == 3 && !shows_change && !backs_up)
        run.restart();
    else if (!backs_up)
        run.notice_new_f(call_.takes_one_step() ? t + run.next_shown_size() : call_.tout);

    // A program that restarts once may well do so at every call, and then has no use for a long
    // step past TOUT.
    const bool ends_by_tout = call_.interpolates() || (call_.takes_one_step() && call_.istate == 1);
    if (ends_by_tout && (run.is_fresh() || !settings().overshoots))
        output_stop_ = call_.tout;
}

// The originals' two tests of the tolerances, which they make before each step.
std::optional<Istate> OdepackTask::check_weights() {
    const Point &front = run_->front();
    const Tolerances &tolerances = run_->tolerances();
    const bool is_first = call_.istate == 1 && steps_ == 0;
    double squares = 0, largest = 0;
    for (int i = 0; i < run_->size(); ++i) {
        if (tolerances.weight(i, front.y[i]) <= 0) {
            message_ = compose("at T = %.17g the tolerances allow Y(%d) no error at all; give it "
                               "a positive ATOL",
                               front.t, i + 1);
            return is_first ? illegal_input : weight_vanished;
        }
        const double size = tolerances.in_weights(i, front.y[i], front.y[i]);
        squares += size * size;
        largest = std::max(largest, size);
    }
    const double excess =
        unit_roundoff * (call_.switches_methods ? largest : std::sqrt(squares / run_->size()));
    if (excess <= 1)
        return {};
    call_.rwork[rwork::tolsf] = 2 * excess;
    message_ = compose("at T = %.17g the tolerances are below round-off; multiply them by %.3g, "
                       "which is in RWORK(14)",
                       front.t, 2 * excess);
    return is_first ? illegal_input : too_much_accuracy;
}

// Returns why there can be no further step, if so.
std::optional<Istate> OdepackTask::take_step() {
    std::optional<Istate> obstacle = check_weights();
    if (!obstacle && steps_ >= options_.most_steps) {
        message_ = compose("MXSTEP = %d steps have reached T = %.17g, short of TOUT; go on with "
                           "ISTATE = 2, or raise MXSTEP",
                           options_.most_steps, run_->front().t);
        obstacle = too_much_work;
    }
    if (obstacle) {
        run_->move_to(run_->front().t);
        return obstacle;
    }
    const int steps = run_->advance_front(output_stop_);
    steps_ += steps;
    if (call_.interpolates())
        run_->count_shown_steps(steps);
    return {};
}

Istate OdepackTask::integrate() {
    Integration &run = *run_;
    bool is_at_root = false;
    if (call_.interpolates()) {
        while (run.needs_step_for(call_.tout))
            if (const std::optional<Istate> obstacle = take_step())
                return *obstacle;
        is_at_root = run.move_to(call_.tout);
    } else {
        const double t = run.point().t;
        const auto wants_more = [&] {
            if (call_.itask == 3)
                return run.is_beyond(call_.tout, run.point().t);
            return run.point().t == t && !(call_.itask == 5 && t == call_.rwork[rwork::tcrit]);
        };
        while (!is_at_root && wants_more()) {
            while (run.needs_step_for_knot())
                if (const std::optional<Istate> obstacle = take_step())
                    return *obstacle;
            is_at_root = run.move_to_next_knot();
        }
    }
    run.remember_f(false);
    return is_at_root ? found_root : succeeded;
}

// DLSODA's "stiff method" is any iteration that has a Jacobian.
void OdepackTask::write_method(bool is_stiff) {
    int *report = call_.iwork;
    const int method = is_stiff ? 2 : 1, before = call_.istate == 1 ? 1 : report[iwork::mcur];
    if (call_.istate == 1 || method != before)
        call_.rwork[rwork::tsw] = method != before ? run_->shown_step().begin : *call_.t;
    if (method != before && options_.prints_switches)
        print(message_unit(), call_.name,
              compose("by T = %.17g the steps are solved %s a Jacobian", run_->point().t,
                      is_stiff ? "with" : "without"));
    report[iwork::mused] = report[iwork::mcur] = method;
}

void OdepackTask::write_outputs(Istate istate) {
    const Integration &run = *run_;
    const auto [begin, end] = run.shown_step();
    if (end != begin || call_.istate == 1) {
        call_.rwork[rwork::hu] = end - begin;
        call_.rwork[rwork::hcur] = run.next_shown_size();
    }
    call_.rwork[rwork::tcur] = end;

    int *report = call_.iwork;
    const Statistics statistics = run.statistics();
    report[iwork::nst] = saturated(statistics.steps);
    report[iwork::nfe] = saturated(statistics.calls.f);
    report[iwork::nje] = saturated(statistics.jacobians);
    report[iwork::nqu] = report[iwork::nqcur] = run.shown_order();
    report[iwork::lenrw] = saturated(options_.real_length);
    report[iwork::leniw] = saturated(options_.integer_length);
    if (istate == error_test_failures || istate == convergence_failures)
        report[iwork::imxer] = run.fastest_component() + 1;
    if (call_.switches_methods)
        write_method(run.uses_jacobian());
    if (call_.finds_roots)
        report[iwork::nge] = saturated(statistics.calls.g);
    if (istate == found_root)
        std::transform(run.crossings().begin(), run.crossings().end(), call_.jroot,
                       [](int crossing) { return std::abs(crossing); });
}

// Once in the cache, the integration is another thread's to take.
void OdepackTask::keep_state() {
    const Point &point = run_->point();
    Record record{0, run_->size(), nyh_, run_->direction(), point.t, call_.y};
    *call_.t = point.t;
    std::copy(point.y.begin(), point.y.end(), call_.y);
    record.ticket = put_away(std::move(run_), call_.rwork,
                             call_.rwork + rwork::yh + 3 * std::int64_t(call_.ng));
    write_record(call_.rwork, record);
}

Istate OdepackTask::carry_out() {
    Istate istate = nothing_done;
    bool has_begun = false;
    int status = attempt(message_, [&] {
        check_flags(call_);
        if (call_.istate == 1 && call_.tout == *call_.t)
            return;
        call_.istate == 1 ? start() : resume();
        prepare();
        has_begun = true;
        istate = integrate();
    });
    if (status < 0)
        istate = istate_of(status);
    if (run_) {
        status = attempt(message_, [&] {
            if (has_begun && (istate != illegal_input || steps_ > 0))
                write_outputs(istate);
            keep_state();
        });
        istate = status < 0 ? istate_of(status) : istate;
    }
    if (istate < 0)
        print(message_unit(), call_.name, compose("ISTATE = %d: %s", istate, message_.data()));
    return istate;
}

// A program that passes each error back in would never end. The originals stop it at once.
void stop_endless_loop(const OdepackCall &call) {
    constexpr int most_ignored_errors = 5;
    thread_local int ignored_errors = 0;
    ignored_errors = call.istate < 0 ? ignored_errors + 1 : 0;
    if (ignored_errors < most_ignored_errors)
        return;
    print(message_unit(), call.name,
          compose("%d calls in a row came with a negative ISTATE; the run is stopped",
                  most_ignored_errors));
    std::exit(EXIT_FAILURE);
}

int solve(const OdepackCall &call) {
    stop_endless_loop(call);
    return OdepackTask(call).carry_out();
}

// IFLAG of DINTDY.
enum Iflag { interpolated = 0, illegal_order = -1, illegal_time = -2 };

void interpolate(double t, int k, const double *yh, double *dky, Iflag &iflag) {
    iflag = illegal_time;
    const SharedIntegration run = find_by_history(yh);
    if (!run)
        refuse("YH is not that of a problem's last step; pass RWORK(21), or RWORK(21 + 3 NG) for "
               "DLSODAR, right after the solver returns");
    if (k < 0 || k > run->shown_order()) {
        iflag = illegal_order;
        refuse("K is %d; it must be from 0 to %d", k, run->shown_order());
    }
    if (!std::isfinite(t) || !is_in_shown_step(*run, t))
        refuse("T = %.17g is outside the last step, from %.17g to %.17g", t,
               run->shown_step().begin, run->shown_step().end);

    // The dense output may call F, which is given the program's Y. That may also be DKY.
    double *y = run->caller().y;
    const std::vector<double> kept(y, y + run->size());
    std::vector<double> result(run->size());
    Text message;
    const int status = attempt(message, [&] { run->interpolate(t, k, result.data()); });
    if (std::memcmp(y, kept.data(), kept.size() * sizeof(double)) != 0)
        std::copy(kept.begin(), kept.end(), y);
    if (status < 0)
        throw Failure(status, message);
    std::copy(result.begin(), result.end(), dky);
    iflag = interpolated;
}

} // namespace
} // namespace hbvm::legacy

void hbvm_dlsode_(hbvm_odepack_f *f, int *neq, double *y, double *t, const double *tout,
                  const int *itol, const double *rtol, const double *atol, const int *itask,
                  int *istate, const int *iopt, double *rwork, const int *lrw, int *iwork,
                  const int *liw, hbvm_odepack_jac *jac, const int *mf) {
    *istate = hbvm::legacy::solve({"DLSODE", false, f, neq, y, t, *tout, *itol, rtol, atol, *itask,
                                   *istate, *iopt, rwork, *lrw, iwork, *liw, jac, *mf});
}

void hbvm_dlsoda_(hbvm_odepack_f *f, int *neq, double *y, double *t, const double *tout,
                  const int *itol, const double *rtol, const double *atol, const int *itask,
                  int *istate, const int *iopt, double *rwork, const int *lrw, int *iwork,
                  const int *liw, hbvm_odepack_jac *jac, const int *mf) {
    *istate = hbvm::legacy::solve({"DLSODA", true, f, neq, y, t, *tout, *itol, rtol, atol, *itask,
                                   *istate, *iopt, rwork, *lrw, iwork, *liw, jac, *mf});
}

void hbvm_dlsodar_(hbvm_odepack_f *f, int *neq, double *y, double *t, const double *tout,
                   const int *itol, const double *rtol, const double *atol, const int *itask,
                   int *istate, const int *iopt, double *rwork, const int *lrw, int *iwork,
                   const int *liw, hbvm_odepack_jac *jac, const int *jt, hbvm_odepack_g *g,
                   const int *ng, int *jroot) {
    *istate = hbvm::legacy::solve({"DLSODAR", true, f,      neq,     y,     t,     *tout, *itol,
                                   rtol,      atol, *itask, *istate, *iopt, rwork, *lrw,  iwork,
                                   *liw,      jac,  *jt,    true,    g,     *ng,   jroot});
}

void hbvm_dintdy_(const double *t, const int *k, const double *yh, const int *, double *dky,
                  int *iflag) {
    using namespace hbvm::legacy;
    Iflag outcome = illegal_time;
    Text message;
    if (attempt(message, [&] { interpolate(*t, *k, yh, dky, outcome); }) < 0)
        print(message_unit(), "DINTDY", compose("IFLAG = %d: %s", outcome, message.data()));
    *iflag = outcome;
}
