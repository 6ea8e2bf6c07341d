#include "api/handle.hpp"

using namespace hbvm;

namespace {

int set_tangents(hbvm_solver *handle, const TangentForm &form) {
    return command(handle, [&](Solver &solver) {
        if (form.count < 0 || form.count > HBVM_MAX_TANGENTS)
            fail(HBVM_BAD_INPUT, "the count of tangents is %d; choose 0 <= count <= %d", form.count,
                 HBVM_MAX_TANGENTS);
        solver.set_tangents(form.count > 0 ? form : TangentForm{});
    });
}

const Array<double> &tangents_of(const Solver &solver) {
    if (solver.problem().tangents.count == 0)
        fail(HBVM_BAD_INPUT, "there are no tangents; call hbvm_set_tangents first");
    return solver.run().tangents.here;
}

} // namespace

int hbvm_set_tangents(hbvm_solver *solver, int count, hbvm_tangent_fn product) {
    return set_tangents(solver, {count, product, nullptr});
}

int hbvm_set_tangents_batch(hbvm_solver *solver, int count, hbvm_tangent_batch_fn product) {
    return set_tangents(solver, {count, nullptr, product});
}

int hbvm_init_tangents(hbvm_solver *solver, const double *v) {
    return query_at_rest(solver, "change the tangents of", [&](const Solver &self) {
        require_finite("v", v, tangents_of(self).size());
        solver->solver.init_tangents(v);
    });
}

int hbvm_get_tangents(hbvm_solver *solver, double *v) {
    return query(solver, [&](const Solver &self) {
        const Array<double> &tangents = tangents_of(self);
        require_present("v", v);
        self.require_tangents_given();
        std::copy(tangents.begin(), tangents.end(), v);
    });
}
