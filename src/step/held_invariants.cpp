#include "step/held_invariants.hpp"

#include "support/error.hpp"

#include <numeric>

namespace hbvm {
namespace {

constexpr int path_directions = 8;

// Of a component's size and of its motion. The first keeps a difference above round-off, and the
// second keeps it local for an angle that has grown large.
constexpr double size_part = 0x1p-26, motion_part = 0x1p-20;

// Near round-off each try rounds the values anew, so a few more may come closer.
constexpr int most_tries = 24, spare_tries = 6;
constexpr double spare_part = 0.6;   // of a correction: whole ones may hop over the best double
constexpr double noise_band = 2;     // within which a weak gradient is not followed
constexpr double held_distance = 64; // in units of the round-off of a value
constexpr double cancelling_terms = 1024; // how far h times a term of f may exceed the largest y_i

// Differences have six digits or so, and what is left of a gradient below this is mostly their
// error.
constexpr double least_independence = 1e-5;

bool differences_by_components(const Problem &problem) {
    return problem.n <= most_held_differences && !problem.ranks.distributed();
}

} // namespace

HeldInvariants::HeldInvariants(const Context &context)
    : context_(context), n_(context.problem.n), count_(context.problem.invariants.count),
      units_(context.problem.ranks, n_, true),
      least_change_(context.problem.ranks, n_, count_, least_independence), end_(n_, 1),
      gradients_(checked_product(n_, count_)), delta_(n_), trial_(n_), best_(n_),
      residuals_(count_), shifted_(count_), round_off_(count_) {
    if (context.problem.invariants.gradients != nullptr)
        given_.emplace(context, 1);
    else if (!differences_by_components(context.problem))
        directions_ = Array<double>(checked_product(n_, path_directions + count_));
}

void HeldInvariants::evaluate(const double *y, double *residuals) {
    ++context_.counters[HBVM_COUNTER_VALUE_POINTS];
    evaluate_invariants(context_.problem, t_, y, residuals);
    for (int v = 0; v < count_; ++v)
        residuals[v] -= targets_[v];
    context_.problem.ranks.sum(residuals, count_);
}

void HeldInvariants::differentiate_by_components(const State &from, const double *y) {
    trial_.assign(y);
    for (Index i = 0; i < n_; ++i) {
        const double size = units_[i] * units_.sizes()[i];
        const double move = size_part * size + motion_part * std::abs(y[i] - from.y[i]);
        trial_[i] += std::copysign(move, from.y[i] - y[i]); // back into the step
        const double difference = trial_[i] - y[i];
        if (difference != 0)
            evaluate(trial_.data(), shifted_.data());
        for (int v = 0; v < count_; ++v)
            gradient(v)[i] = difference != 0 ? (shifted_[v] - residuals_[v]) / difference : 0;
        trial_[i] = y[i];
    }
}

// The projections of the gradients on the two halves of y and on the coefficients of the path,
// which bends within the level sets and so has a part across them.
void HeldInvariants::differentiate_along_path(const Polynomial &path, const double *y) {
    const Ranks &ranks = context_.problem.ranks;
    const auto dot = [&](const double *a, const double *b) {
        return ranks.sum(std::inner_product(a, a + n_, b, 0.0));
    };
    const Index positions = n_ - path.gamma.rows();
    const int parts = positions > 0 ? 2 : 1;
    const double length = motion_part * std::sqrt(dot(units_.sizes(), units_.sizes()));
    gradients_.fill(0);
    for (int next = 0, found = 0;
         next < parts * (path.gamma.width() + 1) && found < path_directions + count_; ++next) {
        double *d = &directions_[found * n_];
        const int j = next / parts - 1;
        for (Index i = 0; i < n_; ++i) {
            const bool in_part = parts == 1 || (i < positions) == (next % 2 == 0);
            d[i] = !in_part ? 0
                            : (j < 0 ? y[i] : path.gamma(i < positions ? i : i - positions, j)) /
                                  units_[i];
        }
        const double whole = dot(d, d);
        for (const double *e = directions_.data(); e != d; e += n_) {
            const double along = dot(e, d);
            for (Index i = 0; i < n_; ++i)
                d[i] -= along * e[i];
        }
        const double norm2 = dot(d, d);
        if (!(norm2 > size_part * whole))
            continue;
        ++found;
        for (Index i = 0; i < n_; ++i) {
            d[i] /= std::sqrt(norm2);
            trial_[i] = y[i] + length * units_[i] * d[i];
        }
        evaluate(trial_.data(), shifted_.data());
        for (int v = 0; v < count_; ++v)
            for (Index i = 0; i < n_; ++i)
                gradient(v)[i] += (shifted_[v] - residuals_[v]) / length * d[i] / units_[i];
    }
}

void HeldInvariants::find_gradients(const State &from, const Polynomial &path, const double *y) {
    for (Index i = 0; i < n_; ++i)
        end_(i, 0) = y[i];
    units_.choose(from.y.data(), end_);
    if (!given_)
        return directions_.empty() ? differentiate_by_components(from, y)
                                   : differentiate_along_path(path, y);

    context_.kernels.spread_point(y, n_, given_->points.first_block());
    given_->evaluate(t_);
    for (Index at = 0; at < gradients_.size(); ++at)
        gradients_[at] = given_->values(at, 0);
    const Index wrong = first_non_finite(gradients_.data(), gradients_.size());
    if (const double v =
            context_.problem.ranks.max(wrong < 0 ? -1.0 : std::floor(1.0 * wrong / n_));
        v >= 0)
        fail(HBVM_INVARIANTS_FAILED,
             "the gradient of invariant %.0f is not finite at t = %.17g; check the gradients "
             "callback",
             v, t_);
}

// That of the value itself, and what the rounding of y adds.
void HeldInvariants::find_round_off(const double *y) {
    for (int v = 0; v < count_; ++v) {
        double sensitivity = 0;
        for (Index i = 0; y != nullptr && i < n_; ++i)
            sensitivity += std::abs(gradient(v)[i] * y[i]);
        round_off_[v] = eps * std::max(std::abs(targets_[v]), sensitivity / 16);
    }
    context_.problem.ranks.sum(round_off_.data(), count_);
}

// From the level set, in units of round-off.
double HeldInvariants::distance() const {
    double worst = 0;
    for (int v = 0; v < count_; ++v)
        worst = std::max(worst, std::abs(residuals_[v]) / (round_off_[v] + 1e-300));
    return worst;
}

// Whether a small part of the correction changes the value as its gradient says. If not, the
// residual is noise, as where the terms of the value cancel.
bool HeldInvariants::is_resolved(int v, const double *y) {
    constexpr double part = 0x1p-8;
    double norm2 = 0;
    for (Index i = 0; i < n_; ++i)
        norm2 += square(units_[i] * gradient(v)[i]);
    norm2 = context_.problem.ranks.sum(norm2);
    for (int j = 1; j <= 3 && norm2 > 0; ++j) {
        const double change = j * part * residuals_[v];
        for (Index i = 0; i < n_; ++i)
            trial_[i] = y[i] - change / norm2 * square(units_[i]) * gradient(v)[i];
        evaluate(trial_.data(), shifted_.data());
        if (!(std::abs(residuals_[v] - shifted_[v] - change) <= std::abs(change) / 4))
            return false;
    }
    return norm2 > 0;
}

// Where the terms of f cancel, as gravity and the force of a rod do in a slight swing, a small
// component has the round-off of the large ones.
double HeldInvariants::explained_change(int v, const double *errors, const double *y) {
    const double noise = cancelling_terms * eps * context_.problem.ranks.max(max_norm(y, n_));
    double change = 0;
    for (Index i = 0; i < n_; ++i)
        change += std::abs(gradient(v)[i]) * (errors[i] + noise);
    return context_.problem.ranks.sum(change) + held_distance * round_off_[v];
}

void HeldInvariants::require_invariance(const Bounds &bounds, const double *y) {
    bool may_widen = bounds.widen != nullptr;
    for (int v = 0; v < count_; ++v) {
        double explained = explained_change(v, bounds.errors, y);
        if (std::abs(residuals_[v]) > explained && std::exchange(may_widen, false)) {
            bounds.widen();
            explained = explained_change(v, bounds.errors, y);
        }
        if (std::abs(residuals_[v]) <= explained)
            continue;
        if (is_resolved(v, y))
            fail(HBVM_INVARIANTS_FAILED,
                 "held invariant %d is no invariant of these equations: the step to t = %.17g "
                 "changes it by %.3g, where its error explains at most %.3g; check that value and "
                 "f, or do not hold it",
                 v, t_, residuals_[v], explained);
        std::fill_n(gradient(v), n_, 0.0);
    }
}

// One step of Newton's method with the first gradients: g_v . delta = g_v . (last delta) +
// residual.
void HeldInvariants::correct(const double *y) {
    const Ranks &ranks = context_.problem.ranks;
    for (int v = 0; v < count_; ++v) {
        double *in_units = least_change_.gradient(v);
        for (Index i = 0; i < n_; ++i)
            in_units[i] = units_[i] * gradient(v)[i];
        const double largest = ranks.max(max_norm(in_units, n_));
        const double scale = largest > 1e-300 ? 1 / largest : 0;
        const double met =
            ranks.sum(std::inner_product(in_units, in_units + n_, delta_.data(), 0.0));
        for (Index i = 0; i < n_; ++i)
            in_units[i] *= scale;
        least_change_.constraint(v) = {scale * (met + residuals_[v]),
                                       noise_band * scale * round_off_[v]};
    }
    delta_.assign(least_change_.solve());
    for (Index i = 0; i < n_; ++i)
        trial_[i] = y[i] - units_[i] * delta_[i];
}

bool HeldInvariants::hold(const double *targets, const State &from, const Polynomial &path,
                          const Bounds *bounds, State &state) {
    constexpr double close_enough = 2;
    const double *y = state.y.data();
    targets_ = targets;
    t_ = state.t.rounded;
    evaluate(y, residuals_.data());
    find_round_off(nullptr);
    if (distance() <= close_enough)
        return true;

    find_gradients(from, path, y);
    find_round_off(y);
    if (bounds != nullptr)
        require_invariance(*bounds, y);
    least_change_.begin(units_.sizes(), 1);
    delta_.fill(0);
    best_.assign(y);
    double least = distance();
    for (int tries = 0, stalls = 0;
         least > close_enough && tries < most_tries && stalls <= spare_tries; ++tries) {
        correct(y);
        if (context_.problem.ranks.any(!all_finite(trial_.data(), n_)))
            break;
        evaluate(trial_.data(), residuals_.data());
        const double now = distance();
        stalls += now < least / 2 ? 0 : 1;
        for (int v = 0; stalls > 0 && now <= held_distance && v < count_; ++v)
            residuals_[v] *= spare_part;
        // What is left out keeps its distance, while the others come closer.
        if (now < least || (least_change_.left_out() && now < 2 * least && least > held_distance))
            best_.assign(trial_.data());
        least = std::min(least, now);
    }
    swap(state.y, best_);
    return least <= held_distance;
}

} // namespace hbvm
