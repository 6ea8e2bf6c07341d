#include "api/handle.hpp"
#include "problem/derivative_check.hpp"

#include <cinttypes>

using namespace hbvm;

namespace {

constexpr int most_events = 65536;

int set_rhs(hbvm_solver *handle, Form form, hbvm_rhs_fn rhs, hbvm_rhs_batch_fn rhs_batch) {
    return command(handle, [&](Solver &solver) { solver.set_rhs(form, rhs, rhs_batch); });
}

int set_invariants(hbvm_solver *handle, const InvariantForm &form, int r) {
    return command(handle, [&](Solver &solver) {
        const Problem &problem = solver.problem();
        if (form.count < 0 || (form.count >= problem.n && !problem.ranks.distributed()))
            fail(HBVM_BAD_INPUT, "the count of invariants is %d; choose 0 <= count < n = %" PRId64,
                 form.count, problem.n);
        if (form.count > 0 && form.held)
            require_present("values", form.values);
        else if (form.count > 0 && form.gradients_batch == nullptr)
            require_present("gradients", form.gradients);
        solver.set_invariants(form.count > 0 ? form : InvariantForm{}, r);
    });
}

} // namespace

int hbvm_set_user_data(hbvm_solver *solver, void *user_data) {
    return command(solver, [&](Solver &self) { self.set_user_data(user_data); });
}

int hbvm_set_rhs(hbvm_solver *solver, hbvm_rhs_fn f) {
    return set_rhs(solver, Form::first_order, f, nullptr);
}

int hbvm_set_rhs_batch(hbvm_solver *solver, hbvm_rhs_batch_fn f) {
    return set_rhs(solver, Form::first_order, nullptr, f);
}

int hbvm_set_acceleration(hbvm_solver *solver, hbvm_rhs_fn a) {
    return set_rhs(solver, Form::second_order, a, nullptr);
}

int hbvm_set_acceleration_batch(hbvm_solver *solver, hbvm_rhs_batch_fn a) {
    return set_rhs(solver, Form::second_order, nullptr, a);
}

int hbvm_set_acceleration_qv(hbvm_solver *solver, hbvm_rhs_fn a) {
    return set_rhs(solver, Form::velocity, a, nullptr);
}

int hbvm_set_acceleration_qv_batch(hbvm_solver *solver, hbvm_rhs_batch_fn a) {
    return set_rhs(solver, Form::velocity, nullptr, a);
}

int hbvm_set_jacobian(hbvm_solver *solver, hbvm_jacobian_fn jac) {
    return command(solver, [&](Solver &self) {
        JacobianForm form;
        form.matrix = jac;
        self.set_jacobian(std::move(form));
    });
}

int hbvm_set_band_jacobian(hbvm_solver *solver, int64_t lower, int64_t upper,
                           hbvm_jacobian_fn jac) {
    return command(solver, [&](Solver &self) {
        if (std::min(lower, upper) < 0 || std::max(lower, upper) >= self.problem().n)
            fail(HBVM_BAD_INPUT,
                 "the band widths are %" PRId64 " and %" PRId64 "; choose them from 0 to n - 1",
                 lower, upper);
        JacobianForm form;
        form.storage = Storage::band;
        form.matrix = jac;
        form.lower = lower;
        form.upper = upper;
        self.set_jacobian(std::move(form));
    });
}

int hbvm_set_sparse_jacobian(hbvm_solver *solver, int64_t m, const int64_t *column_starts,
                             const int64_t *rows, hbvm_sparse_jacobian_fn jac) {
    return command(solver, [&](Solver &self) {
        require_sparse_factors();
        require_present("column_starts", column_starts);
        require_present("rows", rows);
        const Index n = self.problem().n;
        if (m != n && (n % 2 != 0 || m != n / 2))
            fail(HBVM_BAD_INPUT,
                 "the pattern has %" PRId64 " columns; give n = %" PRId64
                 ", or half as many for an acceleration",
                 m, n);
        JacobianForm form;
        form.storage = Storage::sparse;
        form.entries = jac;
        form.pattern = SparsePattern(m, column_starts, rows);
        self.set_jacobian(std::move(form));
    });
}

int hbvm_set_linear_solver(hbvm_solver *solver, hbvm_linear_setup_fn setup,
                           hbvm_linear_solve_fn solve) {
    return command(solver, [&](Solver &self) {
        require_present("setup", setup);
        require_present("solve", solve);
        JacobianForm form;
        form.storage = Storage::user;
        form.setup = setup;
        form.solve = solve;
        self.set_jacobian(std::move(form));
    });
}

int hbvm_set_invariants(hbvm_solver *solver, int count, int r, hbvm_invariants_fn values,
                        hbvm_gradients_fn gradients) {
    return set_invariants(solver, {count, values, gradients, nullptr}, r);
}

int hbvm_set_invariants_batch(hbvm_solver *solver, int count, int r, hbvm_invariants_fn values,
                              hbvm_gradients_batch_fn gradients) {
    return set_invariants(solver, {count, values, nullptr, gradients}, r);
}

int hbvm_set_held_invariants(hbvm_solver *solver, int count, hbvm_invariants_fn values,
                             hbvm_gradients_fn gradients) {
    return set_invariants(solver, {count, values, gradients, nullptr, true}, 0);
}

int hbvm_check_derivatives(hbvm_solver *solver, double t, const double *y) {
    return command(solver, [&](const Solver &self) {
        require_finite("t", t);
        require_finite("y", y, self.problem().n);
        check_derivatives(self.problem(), self.kernels(), t, y);
    });
}

int hbvm_set_events(hbvm_solver *solver, int count, hbvm_events_fn g) {
    return command(solver, [&](Solver &self) {
        if (count < 0 || count > most_events)
            fail(HBVM_BAD_INPUT, "the count of event functions is %d; choose 0 <= count <= %d",
                 count, most_events);
        if (count > 0)
            require_present("g", g);
        self.set_events(count, g);
    });
}

int hbvm_set_event_direction(hbvm_solver *solver, int index, int direction) {
    return command(solver, [&](Solver &self) {
        const int count = self.problem().event_count;
        if (index < 0 || index >= count)
            fail(HBVM_BAD_INPUT,
                 "there is no event function %d among the %d set; call hbvm_set_events "
                 "first, and count from 0",
                 index, count);
        if (direction < -1 || direction > 1)
            fail(HBVM_BAD_INPUT, "the direction is %d; choose -1, 0 or 1", direction);
        self.set_event_direction(index, direction);
    });
}

int hbvm_set_observer(hbvm_solver *solver, hbvm_observer_fn observer) {
    return command(solver, [&](Solver &self) { self.set_observer(observer); });
}

int hbvm_set_reduction(hbvm_solver *solver, hbvm_reduction_fn reduce, void *context) {
    return command(solver, [&](Solver &self) { self.set_ranks({reduce, context}); });
}
