// What the solver does for the caller's tangents.

#include "driver/solver.hpp"

namespace hbvm {

// They do not act on the orbit, so its mesh stays.
void Solver::set_tangents(const TangentForm &form) {
    const TangentForm old = problem_.tangents;
    if (form.count != old.count) {
        run_.tangents = TangentMemory(checked_product(problem_.n, form.count));
        run_.tangents.start(problem_.n);
    } else if (form.product == old.product && form.product_batch == old.product_batch)
        return;
    run_.tangents.rebase(run_.distance_into_step());
    problem_.tangents = form;
    drop_work_space();
}

void Solver::init_tangents(const double *v) {
    run_.tangents.here.assign(v);
    run_.tangents.given = true;
    run_.tangents.rebase(run_.distance_into_step());
}

// A rank does not know where its slice lies, and so not its part of the identity.
void Solver::require_tangents_given() const {
    if (problem_.tangents.count > 0 && problem_.ranks.distributed() && !run_.tangents.given)
        fail(HBVM_NOT_INITIALIZED, "across ranks the tangents have no default; call "
                                   "hbvm_init_tangents after hbvm_init");
}

} // namespace hbvm
