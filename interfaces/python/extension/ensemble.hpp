// Many runs of one course. hbvm.solve_ensemble makes the arrays, and watches from another thread.
#pragma once

#include "course.hpp"
#include "handle.hpp"

#include <atomic>
#include <map>
#include <mutex>

namespace extension {

class Ensemble {
public:
    using Integers = py::array_t<std::int64_t, py::array::c_style>;

    // Each has a row for each member. Those of an unfinished member are left as they are, but for
    // the states that it has reached.
    struct Results {
        Rows states;      // at the output times
        Rows ends;        // t and a row of the course
        Rows drifts;      // of the invariants; it may have no columns
        Integers tallies; // the status, and the points given to f
    };

    // `parameters` has a row of user data for each member, or no columns. `args` has a tuple for
    // each, or is empty.
    Ensemble(const Handle &model, Course course, double t0, Rows starts, Rows parameters,
             py::tuple args, Results results)
        : model_(model), course_(std::move(course)), t0_(t0), starts_(std::move(starts)),
          parameters_(std::move(parameters)), args_(std::move(args)), results_(std::move(results)) {
    }

    // Raises the exception of a callback, which cancels the rest.
    void run(int threads) {
        const hbvm_solver *solver = model_.get();
        const Problem &problem = model_.problem();
        const auto member = [](hbvm_solver *lent, std::int64_t index, void *self) {
            static_cast<Ensemble *>(self)->run_member(lent, index);
            return int{HBVM_SUCCESS};
        };
        int status = 0;
        {
            const UnraisableHook hook(problem.has_compiled());
            const WithoutGil released(!problem.rhs.callable || threads != 1);
            status = hbvm_run_ensemble(solver, starts_.shape(0), threads, member, this, nullptr);
        }
        if (exception_) {
            std::rethrow_exception(std::exchange(exception_, nullptr));
        }
        model_.check(status);
    }

    void cancel() { cancelled_ = true; }
    std::int64_t finished() const { return finished_; }
    std::int64_t culprit() const { return culprit_; }

    // The function, the member, t and a row for each zero, by members.
    Rows zeros() const {
        const py::ssize_t width = 2 + model_.problem().row().size();
        std::vector<double> rows;
        for (const auto &[member, own] : zeros_) {
            for (auto row = own.begin(); row != own.end(); row += width) {
                rows.insert(rows.end(), {*row, static_cast<double>(member)});
                rows.insert(rows.end(), row + 1, row + width);
            }
        }
        return table(std::move(rows), width + 1);
    }

    py::dict errors() const {
        py::dict messages;
        for (const auto &[member, message] : errors_) {
            messages[py::int_(member)] = py::bytes(message);
        }
        return messages;
    }

private:
    // It reads only the array's header, so it needs no GIL.
    template <class Array>
    static auto *row(const Array &array, std::int64_t member) {
        using Entry = typename Array::value_type;
        return const_cast<Entry *>(array.data()) + member * (array.size() / array.shape(0));
    }

    void run_member(hbvm_solver *solver, std::int64_t member) {
        if (cancelled_) {
            return;
        }
        Problem problem = model_.problem();
        problem.cancelled = &cancelled_;
        if (parameters_.size() > 0) {
            problem.user_data = row(parameters_, member);
        }
        if (PyTuple_GET_SIZE(args_.ptr()) > 0) {
            problem.args = PyTuple_GET_ITEM(args_.ptr(), member);
        }
        hbvm_set_user_data(solver, &problem);

        Logbook log;
        const int status = problem.lend_to([&] { return follow(solver, member, log); });
        if (problem.exception) {
            const std::lock_guard lock(mutex_);
            if (!exception_) {
                exception_ = problem.exception;
                culprit_ = member;
            }
            cancel();
        } else if (status != HBVM_OBSERVER_FAILED || !cancelled_) {
            finish(solver, member, status, std::move(log.zeros));
        }
    }

    int follow(hbvm_solver *solver, std::int64_t member, Logbook &log) {
        if (const int status = hbvm_init(solver, t0_, row(starts_, member)); status < 0) {
            return status;
        }
        if (tangents_.size() > 0) {
            hbvm_init_tangents(solver, tangents_.data());
        }
        const int status =
            Trip(solver, model_.problem().row(), course_, row(results_.states, member), log).run();
        if (status < 0 || results_.drifts.size() == 0) {
            return status;
        }
        const int measured = hbvm_get_invariant_drift(solver, row(results_.drifts, member));
        return measured < 0 ? measured : status;
    }

    void finish(hbvm_solver *solver, std::int64_t member, int status, std::vector<double> zeros) {
        if (status < 0 || !zeros.empty()) {
            const std::lock_guard lock(mutex_);
            if (status < 0) {
                errors_[member] = hbvm_last_error(solver);
            }
            zeros_[member] = std::move(zeros);
        }
        double *const end = row(results_.ends, member);
        *end = model_.problem().row().read(solver, end + 1);
        std::int64_t *const tally = row(results_.tallies, member);
        tally[0] = status;
        hbvm_get_counter(solver, HBVM_COUNTER_RHS_POINTS, &tally[1]);
        ++finished_;
    }

    const Handle &model_;
    Course course_;
    double t0_;
    Rows starts_, parameters_, tangents_ = model_.tangents();
    py::tuple args_;
    Results results_;

    std::atomic<bool> cancelled_{false};
    std::mutex mutex_; // guards the next four
    std::map<std::int64_t, std::vector<double>> zeros_;
    std::map<std::int64_t, std::string> errors_;
    std::exception_ptr exception_;
    std::int64_t culprit_ = -1;
    std::atomic<std::int64_t> finished_{0};
};

} // namespace extension
