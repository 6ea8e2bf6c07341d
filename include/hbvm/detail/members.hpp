// Runs the members of an ensemble for the C library, and turns their exceptions into failures.
#ifndef HBVM_DETAIL_MEMBERS_HPP
#define HBVM_DETAIL_MEMBERS_HPP

#include <hbvm/detail/callbacks.hpp>
#include <hbvm/detail/types.hpp>

#include <map>
#include <mutex>
#include <vector>

/// @cond
namespace hbvm {
inline namespace v1 {
namespace detail {

template <class Run>
class Members {
public:
    Members(std::int64_t count, Run run)
        : run_(std::move(run)), statuses_(count > 0 ? static_cast<std::size_t>(count) : 1) {}

    int *statuses() { return statuses_.data(); }

    static int function(hbvm_solver *solver, std::int64_t member, void *context) {
        auto &self = *static_cast<Members *>(context);
        try {
            self.run_(solver, member);
            return HBVM_SUCCESS;
        } catch (const Error &error) {
            return self.keep(member, error.status(), error.what());
        } catch (const std::exception &exception) {
            return self.keep(member, HBVM_CALLBACK_EXCEPTION, exception.what());
        } catch (...) {
            pass_on_foreign_unwinding();
            return self.keep(member, HBVM_CALLBACK_EXCEPTION, "An exception of an unknown type.");
        }
    }

    std::vector<MemberFailure> failures() {
        std::vector<MemberFailure> all;
        for (std::size_t i = 0; i < statuses_.size(); ++i) {
            const auto member = static_cast<std::int64_t>(i);
            if (const auto kept = thrown_.find(member); kept != thrown_.end()) {
                all.push_back(std::move(kept->second));
            } else if (statuses_[i] < 0) {
                all.push_back({member, statuses_[i], hbvm_status_name(statuses_[i]), nullptr});
            }
        }
        return all;
    }

private:
    int keep(std::int64_t member, int status, const char *message) {
        const std::lock_guard<std::mutex> lock(mutex_);
        thrown_[member] = {member, status, message, std::current_exception()};
        return status;
    }

    Run run_;
    std::vector<int> statuses_;
    std::mutex mutex_;
    std::map<std::int64_t, MemberFailure> thrown_;
};

} // namespace detail
} // namespace v1
} // namespace hbvm
/// @endcond

#endif
