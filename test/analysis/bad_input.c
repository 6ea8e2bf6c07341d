/* What the analysis functions refuse, and that a refused call writes nothing. */
#include "support/allocations.h"
#include "support/assertions.h"

#include <hbvm/analysis.h>
#include <limits.h>

static double out[4];

static void assert_refusal(int status) {
    assert_int_equal(status, HBVM_BAD_INPUT);
    for (int i = 0; i < COUNT(out); ++i)
        assert_exactly(out[i], 0);
}

static void methods_that_do_not_exist(void **state) {
    const int methods[][3] = {{-1, 2, 1},
                              {3, 2, 1},
                              {HBVM_NODES_GAUSS, 2, 0},
                              {HBVM_NODES_GAUSS, 1, 2},
                              {HBVM_NODES_GAUSS, INT_MIN, INT_MIN},
                              {HBVM_NODES_GAUSS, HBVM_MAX_K + 1, 1},
                              {HBVM_NODES_GAUSS, HBVM_MAX_K, HBVM_MAX_S + 1},
                              {HBVM_NODES_LOBATTO, 2, 2},
                              {HBVM_NODES_NEWTON_COTES, 4, 3},
                              {HBVM_NODES_NEWTON_COTES, HBVM_MAX_NEWTON_COTES_K + 1, 1}};
    const int fundamental[3] = {1, 2, 3};
    for (int i = 0; i < COUNT(methods); ++i) {
        const int *m = methods[i];
        describe_case("family %d, HBVM(%d,%d)", m[0], m[1], m[2]);
        assert_refusal(hbvm_butcher_tableau(m[0], m[1], m[2], out, out, out));
        assert_refusal(hbvm_fundamental_stages(m[0], m[1], m[2], fundamental, out, out, out));
    }
}

static void s_out_of_range(void **state) {
    const int values[] = {INT_MIN, 0, HBVM_MAX_S + 1, INT_MAX};
    const double one = 1;
    for (int i = 0; i < COUNT(values); ++i) {
        const int s = values[i];
        assert_refusal(hbvm_x_matrix(s, out, out, out));
        assert_refusal(hbvm_blended_parameters(s, out, out, out));
        assert_refusal(hbvm_line_integral_tableau(s, s, &one, &one, &one, &one, out, out));
    }
}

/* Stage 0 of a Lobatto method is y0 itself. */
static void bad_choices_of_stages(void **state) {
    const int choices[][2] = {{1, 1}, {-1, 2}, {1, 4}, {0, 2}};
    for (int i = 0; i < COUNT(choices); ++i)
        assert_refusal(
            hbvm_fundamental_stages(HBVM_NODES_LOBATTO, 4, 2, choices[i], out, out, out));
    assert_refusal(hbvm_fundamental_stages(HBVM_NODES_GAUSS, 4, 2, NULL, out, out, out));
}

static void bad_bases_and_quadratures(void **state) {
    const double one = 1, nan = NAN, infinite = INFINITY, outside = 1.5, huge = 1e200;
    const double *bad[] = {NULL, &nan, &infinite};
    for (int i = 0; i < 4 * COUNT(bad); ++i) {
        const double *in[4] = {&one, &one, &one, &one};
        in[i % 4] = bad[i / 4];
        assert_refusal(hbvm_line_integral_tableau(1, 1, in[0], in[1], in[2], in[3], out, out));
    }
    assert_refusal(hbvm_line_integral_tableau(1, 1, &outside, &one, &one, &one, out, out));
    assert_refusal(hbvm_line_integral_tableau(1, 1, &one, &one, &huge, &one, out, out));
}

static int call(int function, double *result) {
    const double one = 1;
    const int first = 0;
    switch (function) {
    case 0:
        return hbvm_butcher_tableau(HBVM_NODES_GAUSS, 1, 1, result, result, result);
    case 1:
        return hbvm_line_integral_tableau(1, 1, &one, &one, &one, &one, result, result);
    case 2:
        return hbvm_x_matrix(1, result, result, result);
    case 3:
        return hbvm_blended_parameters(1, result, result, result);
    default:
        return hbvm_fundamental_stages(HBVM_NODES_GAUSS, 1, 1, &first, result, result, result);
    }
}

static void every_output_is_optional(void **state) {
    for (int function = 0; function < 5; ++function)
        assert_int_equal(call(function, NULL), HBVM_SUCCESS);
}

static void each_allocation_may_fail(void **state) {
    for (int function = 0; function < 5; ++function) {
        const allocation_record before = allocations;
        assert_int_equal(call(function, NULL), HBVM_SUCCESS);
        const int64_t requests = allocations.requests - before.requests;
        assert_true(requests > 0);
        for (int64_t request = 1; request <= requests; ++request) {
            double result = -1;
            allocations.first_refused = allocations.last_refused = allocations.requests + request;
            assert_int_equal(call(function, &result), HBVM_OUT_OF_MEMORY);
            assert_exactly(result, -1);
            assert_int_equal(allocations.live_blocks, before.live_blocks);
        }
    }
}

RUN_TESTS(TEST(methods_that_do_not_exist), TEST(s_out_of_range), TEST(bad_choices_of_stages),
          TEST(bad_bases_and_quadratures), TEST(every_output_is_optional),
          TEST(each_allocation_may_fail))
