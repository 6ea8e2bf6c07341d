// The choice of the method, of the iteration and of the way to outputs, and the costs behind them.
#include "control/controller.hpp"
#include "control/iteration_choice.hpp"
#include "control/memory.hpp"
#include "control/method_choice.hpp"
#include "control/output_choice.hpp"
#include "step/shift.hpp"

#include "control/checks.hpp"

using namespace hbvm;

namespace {

constexpr std::array accuracies{1e-3, 1e-6, 1e-9, 1e-12, 1e-16};
constexpr std::array degrees{2, 3, 5, 8, 12, 16};

int unused_rhs(const double *t, const double *y, double *ydot, void *user_data) { return -1; }

Problem problem_of(Index n, bool batch = false) {
    Problem problem;
    problem.n = n;
    problem.rhs_batch = batch ? unused_rhs : nullptr;
    return problem;
}

Costs costs_for(const Problem &problem, double rhs_cost) {
    MethodOptions options;
    options.rhs_cost = rhs_cost;
    return costs_of(problem, options);
}

// Work

void more_of_anything_is_more_work(void **state) {
    const Costs costs = costs_for(problem_of(4), 100);
    const double work = fixed_point_work(costs, {8, 8}, 10);
    assert_below(work, fixed_point_work(costs, {8, 8}, 11));
    assert_below(work, fixed_point_work(costs, {9, 8}, 10));
    assert_below(work, fixed_point_work(costs_for(problem_of(40), 100), {8, 8}, 10));
    assert_below(work, fixed_point_work(costs_for(problem_of(4), 200), {8, 8}, 10));
    assert_below(0, costs_for(problem_of(4), 0).point);
}

// Each sweep calls f at k points, and so does the second quadrature. A batch has no half blocks.
void the_work_of_a_costly_f_is_its_calls(void **state) {
    const double cost = 1e20;
    assert_close(fixed_point_work(costs_for(problem_of(4), cost), {5, 5}, 9), 10 * 5 * cost);
    assert_close(fixed_point_work(costs_for(problem_of(4, true), cost), {5, 5}, 9),
                 10 * lanes * cost);
}

bool model_pays(const Problem &problem, double rhs_cost) {
    const Costs costs = costs_for(problem, rhs_cost);
    return model_work(costs, {12, 12}, 20, digits_to(0)) < fixed_point_work(costs, {12, 12}, 20);
}

void a_costlier_f_never_prefers_more_calls(void **state) {
    for (const Index n : {2, 6, 20}) {
        bool paid = false;
        for (int exponent = 0; exponent <= 30; ++exponent) {
            const bool pays = model_pays(problem_of(n), std::ldexp(1, exponent));
            assert_true(pays || !paid);
            paid = pays;
        }
    }
    assert_false(model_pays(problem_of(2), 1));
    assert_true(model_pays(problem_of(2), 1e9));
}

// By differences a dense Jacobian takes n calls, and a band one as many as it is wide.
void a_model_pays_only_if_its_jacobian_is_cheap(void **state) {
    Problem problem = problem_of(500);
    assert_false(model_pays(problem, 1e9));
    problem.jacobian.storage = Storage::band;
    problem.jacobian.lower = problem.jacobian.upper = 1;
    assert_true(model_pays(problem, 1e9));
    problem.jacobian.storage = Storage::user;
    assert_false(model_pays(problem, 1e9));
}

// The method

void size_ratios_compose(void **state) {
    for (const double accuracy : accuracies)
        for (const int a : degrees)
            for (const int b : degrees) {
                assert_about(size_ratio(a, b, accuracy) * size_ratio(b, 7, accuracy),
                             size_ratio(a, 7, accuracy));
                if (a < b) {
                    assert_below(1, size_ratio(a, b, accuracy));
                    assert_below(size_ratio(a, b, accuracy), size_ratio(a, b, accuracy / 10));
                }
            }
}

// A sweep of q'' = a does the work of two of y' = f.
void contraction_is_read_from_the_increments(void **state) {
    const Outcome outcome{Verdict::converged, 8, 8, {std::pow(0.04, -8), 8}};
    assert_about(observed_contraction(outcome, 1), 0.04);
    assert_about(observed_contraction(outcome, 2), 0.2);
    assert_about(contraction(outcome, 1, std::pow(0.04, 7), true), 0.04);
    assert_true(observed_contraction({Verdict::converged, 1, 1, {1e6, 1}}, 1) == 0);
}

// With a loose tolerance even the fastest iteration gains few digits in each of its sweeps.
void the_fewest_sweeps_and_those_in_a_growing_region_are_no_sign_of_stiffness(void **state) {
    const double h = 1;
    for (const int order : {1, 2}) {
        const auto size = [&](const Outcome &outcome, bool settled) {
            return efficient_size(
                contraction_rate(contraction(outcome, order, 1e-3, settled), h, 4), 4);
        };
        const Outcome fast{Verdict::converged, 3, 3},
            confined{Verdict::converged, 20, 20, {}, {}, 18};
        assert_below(2 * h, size(fast, true));
        assert_below(2 * h, size(confined, false));
        assert_below(size(confined, true), h);
    }
}

void the_expected_sweeps_gain_the_digits(void **state) {
    const double h = 3, factor = 0.1, digits = digits_to(1e-12);
    for (const int s : degrees)
        for (const int order : {1, 2}) {
            const double rate = contraction_rate(factor, h, s);
            const double sweeps = expected_sweeps(h, s, order, rate, digits);
            assert_at_most(12.0 / order, sweeps);
            assert_at_most(sweeps, 12.0 / order + 2);
            assert_below(expected_sweeps(h / 2, s, order, rate, digits), sweeps);
            assert_below(expected_sweeps(h, s + 1, order, rate, digits), sweeps);
        }
}

void the_efficient_size_has_the_fewest_sweeps_in_a_unit_of_time(void **state) {
    for (const int s : degrees) {
        const double rate = 5, best = efficient_size(rate, s);
        const auto density = [&](double h) { return expected_sweeps(h, s, 1, rate, 36) / h; };
        assert_below(density(best), density(best / 2));
        assert_below(density(best), density(best * 1.5));
    }
}

// A solution with that time scale, seen from a method of degree s.
Outlook outlook_of(int s, double accuracy, double time_scale, int greatest_s) {
    const double size = time_scale * std::pow(accuracy, 1.0 / 17) * size_ratio(8, s, accuracy);
    return {{s, s},    size, infinity, infinity, 1 / time_scale, accuracy, digits_to(accuracy),
            greatest_s};
}

void the_choice_settles_at_once_and_does_not_depend_on_units(void **state) {
    for (const bool batch : {false, true})
        for (const double rhs_cost : {0.0, 1e4})
            for (const double accuracy : accuracies)
                for (const int s : degrees) {
                    const Costs costs = costs_for(problem_of(4, batch), rhs_cost);
                    const Method best = cheapest_method(outlook_of(s, accuracy, 1, 16), costs);
                    assert_int_equal(best.k, best.s);
                    assert_true(cheapest_method(outlook_of(best.s, accuracy, 1, 16), costs) ==
                                best);
                    assert_true(cheapest_method(outlook_of(s, accuracy, 0x1p40, 16), costs) ==
                                best);
                }
}

void the_order_rises_with_the_accuracy_up_to_its_limit(void **state) {
    const Costs costs = costs_for(problem_of(1000), 0);
    const auto degree = [&](double accuracy, int greatest_s) {
        return cheapest_method(outlook_of(2, accuracy, 1, greatest_s), costs).s;
    };
    for (const double accuracy : accuracies) {
        assert_at_most(degree(accuracy, 16), degree(accuracy / 100, 16));
        for (const int greatest_s : degrees)
            assert_at_most(degree(accuracy, greatest_s), greatest_s);
    }
    assert_below(degree(1e-3, 16), degree(1e-16, 16));
}

void no_degree_is_used_beyond_what_the_iteration_can_use(void **state) {
    assert_at_most(greatest_automatic.s, greatest_useful_s(eps, false));
    assert_below(greatest_useful_s(1e-4, false), greatest_automatic.s);
    assert_below(greatest_useful_s(eps, true), greatest_automatic.s);
    const Method loose = cheapest_method(outlook_of(2, 1e-2, 1, 16), costs_for(problem_of(4), 0));
    assert_at_most(bearing_order, 2 * loose.s);
}

void a_span_that_any_method_crosses_gets_a_low_order(void **state) {
    Outlook outlook = outlook_of(16, 1e-12, 1, 16);
    outlook.cap = 1e-6;
    assert_at_most(cheapest_method(outlook, costs_for(problem_of(1000), 0)).s, 4);
}

void a_stiff_method_is_valid_and_has_spare_nodes_unless_it_must_damp(void **state) {
    for (const double accuracy : accuracies)
        for (const double rows : {2.0, 1e6})
            for (const int greatest_s : degrees) {
                const Method fewest = stiff_method(accuracy, rows, HBVM_ITERATION_NEWTON,
                                                   Nodes::fewest, greatest_s),
                             usual = stiff_method(accuracy, rows, HBVM_ITERATION_NEWTON,
                                                  Nodes::usual, greatest_s),
                             more = stiff_method(accuracy, rows, HBVM_ITERATION_NEWTON, Nodes::more,
                                                 greatest_s);
                assert_int_equal(fewest.k, fewest.s);
                assert_below(usual.s, usual.k);
                assert_at_most(usual.k, more.k);
                assert_at_most(more.k, greatest_automatic.k);
                for (const Method method : {fewest, usual, more})
                    assert_in_range(method.s, 1, std::min(greatest_s, greatest_stiff_s));
            }
}

// The iteration

constexpr int patience = 100000; // steps

IterationChoice choice_for(const Problem &problem, int iteration = HBVM_ITERATION_AUTO,
                           Index jacobian_lifetime = 0) {
    MethodOptions options;
    options.k = options.s = 4;
    options.iteration = iteration;
    options.jacobian_lifetime = jacobian_lifetime;
    return {problem, options};
}

void failures_lead_to_blended_and_then_to_newton(void **state) {
    const IterationChoice choice = choice_for(problem_of(4));
    IterationMemory memory;
    assert_int_equal(choice.current(memory), HBVM_ITERATION_FIXED_POINT);
    for (const int stronger : {HBVM_ITERATION_BLENDED, HBVM_ITERATION_NEWTON}) {
        assert_true(choice.escalate(memory, 1));
        assert_int_equal(choice.current(memory), stronger);
    }
    assert_false(choice.escalate(memory, 1));
}

void the_callers_iteration_is_obeyed(void **state) {
    for (const int asked : {HBVM_ITERATION_FIXED_POINT, HBVM_ITERATION_BLENDED}) {
        const IterationChoice choice = choice_for(problem_of(4), asked);
        IterationMemory memory;
        assert_false(choice.escalate(memory, 1));
        for (int step = 0; step < 1000; ++step) {
            choice.review(memory, 1, 500, true);
            assert_int_equal(choice.probe_budget(memory, 1), 0);
        }
        assert_int_equal(choice.current(memory), asked);
    }
}

// The blended iteration has a matrix of n rows, and Newton's one of n s.
void no_large_dense_matrix_is_formed_unasked(void **state) {
    IterationMemory memory;
    Problem large = problem_of(HBVM_MAX_AUTO_DENSE + 1);
    assert_false(choice_for(large).escalate(memory, 1));
    assert_non_null(choice_for(large).obstacle());

    const IterationChoice largest = choice_for(problem_of(HBVM_MAX_AUTO_DENSE));
    assert_true(largest.escalate(memory, 1));
    assert_false(largest.escalate(memory, 1));

    large.jacobian.storage = Storage::band;
    assert_null(choice_for(large).obstacle());
}

int steps_on_fixed_point(const IterationChoice &choice, IterationMemory &memory, bool held_back) {
    int steps = 0;
    for (; steps < patience && choice.current(memory) == HBVM_ITERATION_FIXED_POINT; ++steps)
        choice.review(memory, 1, choice.target_sweeps(), held_back);
    return steps;
}

void fixed_point_is_left_if_it_holds_the_run_back_and_later_each_time(void **state) {
    const IterationChoice choice = choice_for(problem_of(4));
    IterationMemory memory;
    assert_int_equal(steps_on_fixed_point(choice, memory, false), patience);
    const int first = steps_on_fixed_point(choice, memory, true);
    choice.return_to_fixed_point(memory);
    assert_in_range(steps_on_fixed_point(choice, memory, true), first + 1, patience - 1);

    IterationMemory large;
    assert_in_range(steps_on_fixed_point(choice_for(problem_of(2000)), large, true), first + 1,
                    patience - 1);
}

void a_matrix_is_kept_only_while_it_buys_longer_steps(void **state) {
    const IterationChoice choice = choice_for(problem_of(4));
    for (const double h : {1.0, 1000.0}) {
        IterationMemory memory;
        choice.escalate(memory, 1);
        int probes = 0;
        for (int step = 0; step < 1000; ++step) {
            probes += choice.probe_budget(memory, h) > 0 ? 1 : 0;
            choice.review(memory, h, 10, false);
        }
        assert_int_equal(choice.current(memory),
                         h > 1 ? HBVM_ITERATION_BLENDED : HBVM_ITERATION_FIXED_POINT);
        if (h > 1)
            assert_in_range(probes, 2, 100);
    }
}

// The steps that a Jacobian lasts, if each takes so many more sweeps than the last.
int life_of_jacobian(Index lifetime, int slowing) {
    const IterationChoice choice = choice_for(problem_of(4), HBVM_ITERATION_BLENDED, lifetime);
    IterationMemory memory;
    memory.jacobian.h = 1;
    int steps = 0;
    for (; steps < patience && memory.jacobian.h != 0; ++steps)
        choice.review(memory, 1, 10 + slowing * steps, false);
    return steps;
}

void a_jacobian_lasts_until_the_iteration_slows_or_its_time_is_up(void **state) {
    assert_int_equal(life_of_jacobian(0, 0), patience);
    assert_int_equal(life_of_jacobian(7, 0), 7);
    assert_in_range(life_of_jacobian(0, 1), 2, 100);
}

// Pairs

// The share of 2000 steps that are paired, where those take so many sweeps and the others 16.
double paired_share(Pairing &pairing, int paired_sweeps) {
    int paired = 0;
    for (int step = 0; step < 2000; ++step) {
        paired += pairing.is_next() ? 1 : 0;
        pairing.review(pairing.is_next() ? paired_sweeps : 16);
    }
    return paired / 2000.0;
}

void a_paired_sweep_counts_between_the_two_orders(void **state) {
    assert_below(sweep_order(1, false), sweep_order(1, true));
    assert_below(sweep_order(1, true), sweep_order(2, false));
}

void pairs_are_used_while_they_save_sweeps(void **state) {
    Pairing helps, idle;
    for (int step = 0; step < Pairing::first_wait; ++step) {
        assert_true(idle.is_next());
        idle.review(15);
    }
    assert_below(0.99, paired_share(helps, 9));
    assert_below(paired_share(idle, 15), 0.01);
    assert_below(0.79, paired_share(idle, 9));
    assert_below(paired_share(helps, 16), 0.21);
}

void one_trial_changes_nothing(void **state) {
    Pairing pairing;
    while (pairing.is_next())
        pairing.review(9);
    pairing.review(5); // a plain step that is short by chance
    assert_true(pairing.is_next());
    assert_below(0.99, paired_share(pairing, 9));
}

// A change dq of two parts, with da = -sigma dq in each.
Secant secant_of(double first_sigma, double second_sigma) {
    return {2, -(first_sigma + second_sigma), square(first_sigma) + square(second_sigma)};
}

void the_shift_is_that_of_the_vibrations_in_the_error(void **state) {
    assert_close(next_shift(secant_of(3, 3), 1, 0), 3);
    assert_close(next_shift(secant_of(2, 4), 1, 0), 3);
    assert_close(next_shift(secant_of(2, 4), 1, 3.5), 3.5); // New tables would gain little.
    assert_close(next_shift(secant_of(2e6, 4e6), 1e-3, 0), 3e6);
}

void there_is_no_shift_without_vibrations_on_the_scale_of_the_step(void **state) {
    for (const Secant secant : {secant_of(-3, -3), secant_of(1e-3, 1e-3), secant_of(1e4, 1e4),
                                Secant{0, 0, 0}, Secant{infinity, -infinity, infinity}})
        assert_true(next_shift(secant, 1, 3) == 0);
}

void the_probes_of_gyration_count_as_sweeps(void **state) {
    Problem problem = problem_of(6);
    Outcome outcome{Verdict::converged, 10, 9};
    outcome.paired = true;
    assert_int_equal(effort_with_probes(problem, outcome), 9);
    problem.form = Form::velocity, problem.order = 2;
    assert_int_equal(effort_with_probes(problem, outcome), 11);
    outcome.paired = false;
    assert_int_equal(effort_with_probes(problem, outcome), 9);
}

// Routine steps

void anything_unusual_ends_the_routine(void **state) {
    const auto is_routine_after = [](auto change) {
        ControlMemory memory;
        memory.choice.review_wait = memory.region.calm_steps = 4;
        change(memory);
        return memory.is_routine();
    };
    assert_true(is_routine_after([](auto &) {}));
    assert_false(is_routine_after([](auto &m) { m.choice.review_wait = 1; }));
    assert_false(is_routine_after([](auto &m) { m.choice.pairs = Pairs::other; }));
    assert_false(is_routine_after([](auto &m) { m.region.calm_steps = 0; }));
    assert_false(is_routine_after([](auto &m) { m.smoothness.sightings = 1; }));
    assert_false(is_routine_after([](auto &m) { m.noise.sum = 1e-9; }));
    assert_false(is_routine_after([](auto &m) { m.controller.reject_for_failure(1, 1); }));
    assert_false(is_routine_after([](auto &m) { m.iteration.automatic = HBVM_ITERATION_NEWTON; }));
    assert_false(is_routine_after([](auto &m) { m.progress.crawling_steps = 1; }));
}

// Tables

void fine_nodes_go_up_and_down_one_ladder(void **state) {
    int nodes = 0;
    for (; nodes < most_fine_nodes; nodes = more_fine_nodes(nodes)) {
        assert_below(nodes, more_fine_nodes(nodes));
        assert_int_equal(fewer_fine_nodes(more_fine_nodes(nodes)), nodes);
    }
    assert_int_equal(more_fine_nodes(nodes), most_fine_nodes);
    assert_int_equal(fewer_fine_nodes(0), 0);
}

void fine_nodes_grow_while_a_table_holds_the_steps_back(void **state) {
    const Errors felt{0.5, 1e-6, 0, 0, true, false, 0}, smooth{0.5, 0.5, 0, 0, false, false, 0};
    assert_below(24, next_fine_nodes(24, felt, 0.1, 0));
    assert_int_equal(next_fine_nodes(24, felt, 0.9, 0), 24);
    assert_int_equal(next_fine_nodes(24, smooth, 0.1, 100), 24);
    assert_below(next_fine_nodes(24, smooth, 0.9, 100), 24);

    assert_true(suggests_table(felt, 5));
    assert_false(suggests_table(felt, fine_method.s));
    assert_false(suggests_table(smooth, 5));
}

// More stages would add nothing to the fine nodes.
void with_fine_nodes_the_degree_is_the_least_that_the_smooth_error_allows(void **state) {
    Outlook outlook = outlook_of(8, 1e-7, 1, 8);
    outlook.fine_nodes = 16;
    const auto degree = [&](double part) {
        outlook.rough_size = part * outlook.smooth_size;
        const Method best = cheapest_method(outlook, costs_for(problem_of(4), 0));
        assert_true(takes_fine_nodes(best));
        return best.s;
    };
    assert_below(degree(0.1), 8);
    assert_int_equal(degree(1), 8);
}

// Outputs

// Inside a step a polynomial of degree d has the order d + 1, and the end of the step has 2s.
void the_series_has_the_order_of_the_step(void **state) {
    for (const bool batch : {false, true})
        for (int s = 1; s <= greatest_automatic.s; ++s) {
            const Method series = series_method({{s, s}}, batch);
            assert_in_range(series.s, 2 * s, HBVM_MAX_S);
            assert_at_most(series.s, series.k);
            assert_true(!batch || series.k % lanes == 0);
        }
}

void a_series_serves_only_where_it_keeps_what_a_step_would(void **state) {
    const Solved conserving{{8, 8}, 0, false, true}, loose{{8, 8}, 1e-6}, stiff{{8, 4}, 0, true};
    assert_true(may_have_series(conserving, 100));
    assert_false(may_have_series(conserving, 1e9));
    assert_false(may_have_series(stiff, 100));

    MethodOptions options;
    assert_false(outputs_use_series(options, conserving, false));
    options.automatic = true;
    assert_true(outputs_use_series(options, conserving, true));
    assert_true(outputs_use_series(options, loose, false));
    assert_false(outputs_use_series(options, loose, true));
}

void a_conserving_series_is_held_to_round_off_at_any_tolerance(void **state) {
    const Solved conserving{{8, 8}, 0, false, true}, loose{{8, 8}, 1e-6};
    const double y_norm = 5, size = 2;
    for (const auto &[rtol, atol] :
         {std::pair{1e-3, 0.0}, {0.0, 1e-3}, {1e-9, 1e-3}, {1e-3, 1e-9}}) {
        const double allowed = allowed_in_series(conserving, rtol, atol, size, y_norm, 1e-4);
        assert_at_most(eps * size, allowed);
        assert_below(allowed, 100 * eps * y_norm);
        assert_close(allowed_in_series(loose, rtol, atol, size, y_norm, 0), atol + rtol * size);
    }
}

void the_end_of_a_step_is_never_worse_than_its_inside(void **state) {
    for (int digits = 1; digits <= 15; ++digits) {
        const double inner = std::pow(10, -digits);
        assert_at_most(end_error_for(inner), inner);
        assert_at_most(square(inner), end_error_for(inner));
    }
    assert_close(end_error_for(1e-6) / end_error_for(1e-7), 100);
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        cmocka_unit_test(more_of_anything_is_more_work),
        cmocka_unit_test(the_work_of_a_costly_f_is_its_calls),
        cmocka_unit_test(a_costlier_f_never_prefers_more_calls),
        cmocka_unit_test(a_model_pays_only_if_its_jacobian_is_cheap),
        cmocka_unit_test(size_ratios_compose),
        cmocka_unit_test(contraction_is_read_from_the_increments),
        cmocka_unit_test(the_fewest_sweeps_and_those_in_a_growing_region_are_no_sign_of_stiffness),
        cmocka_unit_test(the_expected_sweeps_gain_the_digits),
        cmocka_unit_test(the_efficient_size_has_the_fewest_sweeps_in_a_unit_of_time),
        cmocka_unit_test(the_choice_settles_at_once_and_does_not_depend_on_units),
        cmocka_unit_test(the_order_rises_with_the_accuracy_up_to_its_limit),
        cmocka_unit_test(no_degree_is_used_beyond_what_the_iteration_can_use),
        cmocka_unit_test(a_span_that_any_method_crosses_gets_a_low_order),
        cmocka_unit_test(a_stiff_method_is_valid_and_has_spare_nodes_unless_it_must_damp),
        cmocka_unit_test(failures_lead_to_blended_and_then_to_newton),
        cmocka_unit_test(the_callers_iteration_is_obeyed),
        cmocka_unit_test(no_large_dense_matrix_is_formed_unasked),
        cmocka_unit_test(fixed_point_is_left_if_it_holds_the_run_back_and_later_each_time),
        cmocka_unit_test(a_matrix_is_kept_only_while_it_buys_longer_steps),
        cmocka_unit_test(a_jacobian_lasts_until_the_iteration_slows_or_its_time_is_up),
        cmocka_unit_test(a_paired_sweep_counts_between_the_two_orders),
        cmocka_unit_test(pairs_are_used_while_they_save_sweeps),
        cmocka_unit_test(one_trial_changes_nothing),
        cmocka_unit_test(the_shift_is_that_of_the_vibrations_in_the_error),
        cmocka_unit_test(there_is_no_shift_without_vibrations_on_the_scale_of_the_step),
        cmocka_unit_test(the_probes_of_gyration_count_as_sweeps),
        cmocka_unit_test(anything_unusual_ends_the_routine),
        cmocka_unit_test(fine_nodes_go_up_and_down_one_ladder),
        cmocka_unit_test(fine_nodes_grow_while_a_table_holds_the_steps_back),
        cmocka_unit_test(with_fine_nodes_the_degree_is_the_least_that_the_smooth_error_allows),
        cmocka_unit_test(the_end_of_a_step_is_never_worse_than_its_inside),
        cmocka_unit_test(the_series_has_the_order_of_the_step),
        cmocka_unit_test(a_series_serves_only_where_it_keeps_what_a_step_would),
        cmocka_unit_test(a_conserving_series_is_held_to_round_off_at_any_tolerance),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
