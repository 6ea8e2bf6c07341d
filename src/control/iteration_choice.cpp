#include "control/iteration_choice.hpp"

#include "control/method_choice.hpp"
#include "support/numbers.hpp"

namespace hbvm {
namespace {

constexpr int efficient_sweeps = 36; // for y' = f; a sweep of q'' = a does the work of two
constexpr int slow_sweeps = 60;
constexpr int first_probe_interval = 6;
constexpr int longest_probe_interval = 64;
constexpr int greatest_reluctance = 4096;
constexpr double cheap_dense_rows = 1024;
constexpr double most_newton_entries = 0x1p27;

// Up to so many entries in a row of its matrix, a sweep of Newton's iteration costs about two
// blended ones. It takes four, where the other takes 10 to 40 if the data stir the stiff modes.
constexpr double narrow_newton_row = 24;
constexpr int usual_stiff_s = 6;

} // namespace

void IterationMemory::reset() {
    Array<double> storage = std::move(jacobian.y);
    *this = {};
    jacobian.y = std::move(storage);
}

void IterationMemory::assign(const IterationMemory &other) {
    automatic = other.automatic;
    jacobian.h = 0;
    if (other.jacobian.h != 0)
        jacobian.assign(other.jacobian.t, other.jacobian.h, other.jacobian.y.data());
    factored_h = other.factored_h;
    jacobian_age = other.jacobian_age;
}

IterationChoice::IterationChoice(const Problem &problem, const MethodOptions &options)
    : asked_(options.iteration), automatic_(asked_ == HBVM_ITERATION_AUTO),
      adaptive_(options.adaptive), lifetime_(options.jacobian_lifetime),
      target_sweeps_(efficient_sweeps / problem.feedback_order()) {
    const Storage storage = problem.jacobian.storage;
    const auto m = static_cast<double>(problem.m());
    const int s = options.automatic ? greatest_stiff_s : options.s;
    if (options.automatic)
        stage_ratio_ = 0.5;
    if (storage == Storage::user)
        return;
    if (problem.ranks.distributed())
        obstacle_ = "across ranks the blended iteration needs hbvm_set_linear_solver";
    else if (storage != Storage::dense) {
        const int usual_s = options.automatic ? usual_stiff_s : s;
        const double entries = jacobian_entries(problem);
        newton_possible_ = newton_cheap_ = 2 * square(usual_s) * entries <= most_newton_entries;
        if (newton_cheap_ && storage == Storage::band && usual_s * entries <= narrow_newton_row * m)
            first_implicit_ = HBVM_ITERATION_NEWTON;
    } else if (m > HBVM_MAX_AUTO_DENSE)
        obstacle_ = "the blended iteration would need a dense matrix of more than "
                    "HBVM_MAX_AUTO_DENSE = 4096 rows: use hbvm_set_band_jacobian, "
                    "hbvm_set_sparse_jacobian or hbvm_set_linear_solver, or ask for "
                    "HBVM_ITERATION_BLENDED";
    else {
        newton_possible_ = m * s <= HBVM_MAX_AUTO_DENSE;
        newton_cheap_ = m * s <= cheap_dense_rows;
        sweep_cost_ += m / 16;
        factor_cost_ = m * m / 3e4;
    }
}

bool IterationChoice::escalate(IterationMemory &memory, double h) const {
    if (!can_escalate())
        return false;
    if (memory.automatic == HBVM_ITERATION_FIXED_POINT) {
        memory.automatic = first_implicit_;
        memory.fixed_point_h = std::abs(h);
        memory.probe_wait = memory.probe_interval = first_probe_interval;
        memory.laboured_steps = 0;
        memory.renew_jacobian();
        return true;
    }
    if (memory.automatic == HBVM_ITERATION_NEWTON ||
        !(adaptive_ ? newton_cheap_ : newton_possible_))
        return false;
    memory.automatic = HBVM_ITERATION_NEWTON;
    return true;
}

void IterationChoice::return_to_fixed_point(IterationMemory &memory) const {
    memory.automatic = HBVM_ITERATION_FIXED_POINT;
    memory.reluctance = std::min(2 * memory.reluctance, greatest_reluctance);
    memory.renew_jacobian();
}

int IterationChoice::probe_budget(IterationMemory &memory, double h) const {
    if (!automatic_ || memory.automatic == HBVM_ITERATION_FIXED_POINT || memory.probe_wait > 0)
        return 0;
    memory.probe_wait = memory.probe_interval =
        std::min(2 * memory.probe_interval, longest_probe_interval);
    if (!adaptive_)
        return static_cast<int>(std::clamp(sweep_cost_ * memory.best_sweeps, 40.0, 400.0));
    if (std::abs(h) >= stage_ratio_ * sweep_cost_ * memory.fixed_point_h)
        return target_sweeps_;
    return_to_fixed_point(memory); // the longer steps have not paid for their cost
    return 0;
}

// A Jacobian is kept until the iteration slows down.
void IterationChoice::review_implicit(IterationMemory &memory, int sweeps) const {
    const bool fresh = memory.jacobian_age++ == 0;
    memory.best_sweeps = fresh ? sweeps : std::min(memory.best_sweeps, sweeps);
    memory.probe_wait = std::max(0, memory.probe_wait - 1);
    if (2 * sweeps > 3 * memory.best_sweeps + 4 ||
        (lifetime_ > 0 && memory.jacobian_age >= lifetime_))
        memory.renew_jacobian();
    if (automatic_ && newton_cheap_ && memory.best_sweeps > slow_sweeps)
        memory.automatic = HBVM_ITERATION_NEWTON;
}

void IterationChoice::review(IterationMemory &memory, double h, int sweeps, bool held_back) const {
    if (current(memory) != HBVM_ITERATION_FIXED_POINT)
        return review_implicit(memory, sweeps);
    const bool laboured = adaptive_ ? held_back : sweeps > slow_sweeps * sweep_cost_ / 3;
    memory.laboured_steps =
        std::clamp(memory.laboured_steps + (laboured ? 1 : -1), 0, 2 * greatest_reluctance);
    if (memory.laboured_steps >= memory.reluctance + factor_cost_)
        escalate(memory, h);
}

} // namespace hbvm
