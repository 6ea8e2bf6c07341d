#include "assertions.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static char current_case[256];

void describe_case(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(current_case, sizeof current_case, format, arguments);
    va_end(arguments);
}

int forget_case(void **state) {
    current_case[0] = '\0';
    return 0;
}

static void fail_at(const char *file, int line) {
    if (current_case[0] != '\0')
        print_error("in the case: %s\n", current_case);
    _fail(file, line);
}

void check_between(double value, double low, double high, const char *text, const char *file,
                   int line) {
    if (value >= low && value <= high)
        return;
    print_error("%s is %.17g, outside [%.17g, %.17g]\n", text, value, low, high);
    fail_at(file, line);
}

void check_near(double value, double expected, double tolerance, const char *text, const char *file,
                int line) {
    if (fabs(value - expected) <= tolerance)
        return;
    print_error("%s is %.17g, not %.17g: off by %.3g, where %.3g is allowed\n", text, value,
                expected, value - expected, tolerance);
    fail_at(file, line);
}

void check_same_point(const run *a, const run *b, const char *file, int line) {
    check_near(a->t, b->t, 0, "the time", file, line);
    for (int i = 0; i < a->problem.n; ++i)
        check_near(a->y[i], b->y[i], 0, "an entry of the state", file, line);
    if (a->tangent_count == 0)
        return;
    double u[MAX_TANGENTS * MAX_N], v[MAX_TANGENTS * MAX_N];
    check_status(a, hbvm_get_tangents(a->solver, u), HBVM_SUCCESS, "the tangents", file, line);
    check_status(b, hbvm_get_tangents(b->solver, v), HBVM_SUCCESS, "the tangents", file, line);
    for (int i = 0; i < a->tangent_count * a->problem.n; ++i)
        check_near(u[i], v[i], 0, "an entry of a tangent", file, line);
}

void check_status(const run *r, int status, int expected, const char *text, const char *file,
                  int line) {
    const char *message = hbvm_last_error(r->solver);
    if (status == expected && (status >= 0 || message[0] != '\0'))
        return;
    print_error("%s gave %s at t = %.17g; expected %s. The message is \"%s\"\n", text,
                hbvm_status_name(status), r->t, hbvm_status_name(expected), message);
    fail_at(file, line);
}

void check_message(const run *r, const char *text, const char *file, int line) {
    const char *message = hbvm_last_error(r->solver);
    for (const char *rest = message; *rest != '\0'; ++rest)
        if (strncasecmp(rest, text, strlen(text)) == 0)
            return;
    print_error("\"%s\" is not in the message \"%s\"\n", text, message);
    fail_at(file, line);
}

void check_reach(run *r, double tout, const char *file, int line) {
    check_status(r, run_evolve(r, tout), HBVM_SUCCESS, "hbvm_evolve", file, line);
    check_near(r->t, tout, 0, "the time reached", file, line);
}

run *default_run(problem p, int form, double h) {
    run *r = run_create(p, form);
    if (h > 0)
        assert_ok(r, hbvm_set_fixed_step(r->solver, h));
    return r;
}

run *fixed_run(problem p, int form, int k, int s, double h) {
    run *r = default_run(p, form, h);
    assert_ok(r, hbvm_set_method(r->solver, k, s));
    return r;
}

run *adaptive_run(problem p, int form, int k, int s, double tolerance) {
    run *r = fixed_run(p, form, k, s, 0);
    assert_ok(r, hbvm_set_tolerances(r->solver, tolerance, tolerance));
    return r;
}

run *automatic_run(problem p, int form, double tolerance) {
    return adaptive_run(p, form, 0, 0, tolerance);
}

void take_steps(run *r, int count) {
    for (int step = 0; step < count; ++step)
        assert_ok(r, run_step(r, 1e30));
}

int collect_events(run *r, double tout, double *times, int capacity) {
    int count = 0, status = 0;
    for (; (status = run_evolve(r, tout)) == HBVM_EVENT; ++count) {
        assert_at_most(count, 100000);
        if (count < capacity)
            times[count] = r->t;
    }
    assert_ok(r, status);
    assert_exactly(r->t, tout);
    return count;
}

void finish(run *r) {
    if (r->broken_promise) {
        print_error("%s\n", r->broken_promise);
        fail_at(__FILE__, __LINE__);
    }
    run_free(r);
}

bool try_jacobian(run *r, int kind) {
    const int status = run_set_jacobian(r, kind);
    if (status == HBVM_UNSUPPORTED &&
        (kind == JACOBIAN_SPARSE || kind == JACOBIAN_SPARSE_DIFFERENCES)) {
        assert_message(r, "KLU");
        return false;
    }
    assert_ok(r, status);
    return true;
}

double counter(const run *r, int which) {
    int64_t value = -1;
    assert_ok(r, hbvm_get_counter(r->solver, which, &value));
    return (double)value;
}

int iteration_in_use(const run *r) {
    int iteration = -1;
    assert_ok(r, hbvm_get_iteration(r->solver, &iteration));
    return iteration;
}

int degree_in_use(const run *r) {
    int k = -1, s = -1, nodes = -1;
    assert_ok(r, hbvm_get_method(r->solver, &k, &s, &nodes));
    return s;
}

int roughness(const run *r) {
    int kind = -1;
    double since = NAN;
    assert_ok(r, hbvm_get_roughness(r->solver, &kind, &since));
    return kind;
}

double invariant_error(const run *r, int index) {
    return fabs(invariant(&r->problem, index, r->y) - invariant(&r->problem, index, r->problem.y0));
}

double largest_invariant_error(run *r, int index, int steps) {
    double largest = 0;
    for (int step = 0; step < steps; ++step) {
        take_steps(r, 1);
        assert_true(isfinite(invariant_error(r, index)));
        largest = fmax(largest, invariant_error(r, index));
    }
    return largest;
}

double largest_relative_drift(run *r, int index, double end, int count) {
    const double start = r->t;
    double largest = 0;
    for (int i = 1; i <= count; ++i) {
        reach(r, i == count ? end : start + (end - start) * i / count);
        assert_true(isfinite(invariant_error(r, index)));
        largest = fmax(largest, invariant_error(r, index));
    }
    return largest / fabs(invariant(&r->problem, index, r->problem.y0));
}

double distance(const double *a, const double *b, int n) {
    double length = 0;
    for (int i = 0; i < n; ++i)
        length = hypot(length, a[i] - b[i]);
    return length;
}

double kepler_error(const run *r, double e) {
    double exact[4];
    kepler_solution(e, r->t, exact);
    return distance(r->y, exact, 4);
}
