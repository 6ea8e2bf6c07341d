#include "ensemble/ensemble.hpp"

#include <cinttypes>

namespace hbvm {
namespace {

// Makes it a solver that has just been set up, and started at its present point if it has one.
void forget_history(Solver &solver) {
    const Array<Watch> filters = solver.events().watches;
    solver.set_events(solver.problem().event_count, solver.problem().events);
    for (int index = 0; index < filters.size(); ++index)
        solver.set_event_direction(index, filters[index].direction);
    if (solver.is_started()) {
        const Array<double> y = solver.run().position().y;
        const Array<double> tangents = solver.run().tangents.here;
        solver.init(solver.time(), y.data());
        solver.init_tangents(tangents.data());
    }
}

} // namespace

Ensemble::Ensemble(const Solver &model, Index members, int *statuses)
    : model_(model), members_(members), statuses_(statuses) {
    if (model.problem().ranks.distributed())
        fail(HBVM_UNSUPPORTED, "the model is one rank of a distributed system; give each rank a "
                               "whole model, and call hbvm_mpi_run_ensemble");
    forget_history(model_);
    try {
        model_.build(); // gives its run the arrays that go with a work space
        shares_work_space_ = true;
    } catch (const Error &) { // members may set what it lacks; if not, each gets this error
    }
    model_.drop_work_space();
}

std::optional<Index> Ensemble::claim() {
    const Index member = next_.fetch_add(1, std::memory_order_relaxed);
    return member < members_ ? std::optional(member) : std::nullopt;
}

void Ensemble::start_member(Solver &solver) const {
    if (!shares_work_space_)
        solver.drop_work_space();
    solver.return_to(model_);
}

void Ensemble::record(Index member, int status, const Message &message) {
    if (statuses_ != nullptr) {
        statuses_[member] = status;
        return;
    }
    if (status >= 0)
        return;
    const std::lock_guard lock(failure_mutex_);
    if (first_failure_ && first_failure_->member < member)
        return;
    const char *cause = message[0] != '\0' ? message.data() : "its solver reported no error";
    first_failure_ = {
        member, {status, compose("member %" PRId64 " returned %d: %s", member, status, cause)}};
}

void Ensemble::report_unrecorded_failure() const {
    if (first_failure_)
        throw Error(first_failure_->error);
}

} // namespace hbvm
