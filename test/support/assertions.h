/* CMocka, with assertions on numbers and statuses that print what they saw. */
#ifndef HBVM_TEST_ASSERTIONS_H
#define HBVM_TEST_ASSERTIONS_H

#include "run.h"

#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#include <cmocka.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* Defines main() to run the listed tests. */
#define RUN_TESTS(...)                                                                             \
    int main(void) {                                                                               \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        return cmocka_run_group_tests(tests, NULL, NULL);                                          \
    }
#define TEST(function) cmocka_unit_test_setup(function, forget_case)

/* A NaN fails each of these. */
#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
#define assert_at_most(value, bound) assert_between(value, -INFINITY, bound)
#define assert_at_least(value, bound) assert_between(value, bound, INFINITY)
#define assert_exactly(value, expected) assert_near(value, expected, 0)
#define assert_near(value, expected, tolerance)                                                    \
    check_near(value, expected, tolerance, #value, __FILE__, __LINE__)

/* The two runs last returned the same time and state, bit for bit. */
#define assert_same_point(a, b) check_same_point(a, b, __FILE__, __LINE__)

/* A call on the solver of run r gives this status; an error also leaves a message. */
#define assert_status(r, call, expected) check_status(r, call, expected, #call, __FILE__, __LINE__)
#define assert_ok(r, call) assert_status(r, call, HBVM_SUCCESS)
#define assert_refused(r, call) assert_status(r, call, HBVM_BAD_INPUT)

/* The last error holds this text, in any letter case. */
#define assert_message(r, text) check_message(r, text, __FILE__, __LINE__)

/* Names the case of a loop in any failure that follows. */
void describe_case(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A run of HBVM(k,s) with fixed steps. */
run *fixed_run(problem p, int form, int k, int s, double h);

/* A run of HBVM(k,s) with rtol = atol = tolerance. */
run *adaptive_run(problem p, int form, int k, int s, double tolerance);

/* A run of the default method, adaptive if h is 0. */
run *default_run(problem p, int form, double h);

/* A run of the automatic method with rtol = atol = tolerance. */
run *automatic_run(problem p, int form, double tolerance);

/* Evolves to tout, which must be reached. */
#define reach(r, tout) check_reach(r, tout, __FILE__, __LINE__)

/* Takes `count` steps forward. */
void take_steps(run *r, int count);

/* Evolves to tout past any events, and returns their number. The times of the first `capacity` go
 * to `times`. */
int collect_events(run *r, double tout, double *times, int capacity);

/* Frees a run, in which the library must have kept its promises to the callbacks. */
void finish(run *r);

/* Frees two runs, which must have come to the same point. */
#define finish_twins(a, b) (assert_same_point(a, b), finish(a), finish(b))

/* Sets the Jacobian; false if this build lacks the kind. */
bool try_jacobian(run *r, int kind);

double counter(const run *r, int which);
int iteration_in_use(const run *r);
int degree_in_use(const run *r); /* s */
int roughness(const run *r);

/* The change of an invariant from the initial value to the point last returned, without sign. */
double invariant_error(const run *r, int index);

/* The largest invariant_error() at the next `steps` mesh points. */
double largest_invariant_error(run *r, int index, int steps);

/* The largest invariant_error() at `count` evenly spaced outputs up to `end`, relative to the
 * initial value. */
double largest_relative_drift(run *r, int index, double end, int count);

/* The Euclidean distance, and that of a run of kepler(e) from the exact solution. */
double distance(const double *a, const double *b, int n);
double kepler_error(const run *r, double e);

/* Used by the macros. */
int forget_case(void **state);
void check_between(double value, double low, double high, const char *text, const char *file,
                   int line);
void check_near(double value, double expected, double tolerance, const char *text, const char *file,
                int line);
void check_same_point(const run *a, const run *b, const char *file, int line);
void check_status(const run *r, int status, int expected, const char *text, const char *file,
                  int line);
void check_message(const run *r, const char *text, const char *file, int line);
void check_reach(run *r, double tout, const char *file, int line);

#ifdef __cplusplus
}
#endif

#endif
