#pragma once

#include "driver/solver.hpp"

#include <atomic>
#include <mutex>

namespace hbvm {

// What the threads of an ensemble share: the model, the next member, and the statuses.
class Ensemble {
public:
    // `statuses` may be null.
    Ensemble(const Solver &model, Index members, int *statuses);

    // A member that no thread has had yet, while there is one.
    std::optional<Index> claim();

    // Each thread copies this once, and calls start_member() on its copy.
    const Solver &model() const { return model_; }
    void start_member(Solver &solver) const;

    void record(Index member, int status, const Message &message);

    // With no array of statuses, throws the error of the failed member of lowest number.
    void report_unrecorded_failure() const;

private:
    struct Failure {
        Index member;
        Error error;
    };

    Solver model_;
    bool shares_work_space_ = false;
    Index members_;
    int *statuses_;
    std::mutex failure_mutex_;
    std::optional<Failure> first_failure_;
    std::atomic<Index> next_{0}; // far from the model, which all threads read
};

} // namespace hbvm
