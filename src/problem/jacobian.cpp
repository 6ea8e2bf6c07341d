#include "problem/jacobian.hpp"

#include "support/error.hpp"
#include "support/numbers.hpp"

#include <cinttypes>

namespace hbvm {
namespace {

Index leading_dimension(const Problem &problem) {
    const JacobianForm &form = problem.jacobian;
    return form.storage == Storage::band ? form.lower + form.upper + 1 : problem.m();
}

Index squares(const Problem &problem) { return problem.reads_velocity() ? 2 : 1; }

} // namespace

double jacobian_entries(const Problem &problem) {
    if (problem.jacobian.storage == Storage::sparse)
        return static_cast<double>(squares(problem) * problem.jacobian.pattern.rows.size());
    return static_cast<double>(leading_dimension(problem)) *
           static_cast<double>(problem.arguments());
}

Jacobian::Jacobian(const Context &context, RightHandSide &rhs)
    : context_(context), form_(context.problem.jacobian), rhs_(rhs), m_(context.problem.m()),
      ld_(leading_dimension(context.problem)), colour_count_(std::min(ld_, m_)) {
    point_.y = Array<double>(context.problem.arguments());
    if (form_.storage == Storage::user)
        return;
    const bool sparse = form_.storage == Storage::sparse;
    square_ = sparse ? form_.pattern.rows.size() : checked_product(ld_, m_);
    values_ = Array<double>(checked_product(squares(context.problem), square_));
    if (form_.has_callback())
        return;
    f_ = Array<double>(m_);
    if (sparse) {
        colours_ = colour_columns(form_.pattern);
        colour_count_ = 1 + *std::max_element(colours_.begin(), colours_.end());
    }
    turns_ = Array<Index>(squares(context.problem) * colour_count_);
}

void Jacobian::evaluate(const JacobianPoint &point, const double *f, const bool *steady) {
    forget();
    const Problem &problem = context_.problem;
    if (form_.storage != Storage::user) {
        ++context_.counters[HBVM_COUNTER_JACOBIANS];
        if (form_.has_callback()) {
            values_.fill(0);
            call_once(problem.ranks, jacobian_culprit, point.t, [&] {
                return form_.matrix != nullptr
                           ? form_.matrix(point.t, point.y.data(), values_.data(), ld_,
                                          problem.user_data)
                           : form_.entries(point.t, point.y.data(), values_.data(),
                                           problem.user_data);
            });
        } else
            take_differences(point, f, steady);
        require_finite(point.t);
    }
    point_.assign(point.t, point.h, point.y.data());
}

// Returns the number of turns.
Index Jacobian::number_colours(const bool *steady) {
    turns_.fill(-1);
    for (Index j = 0; j < columns(); ++j)
        if (steady == nullptr || !steady[j])
            turns_[colour(j)] = 0;
    Index count = 0;
    for (Index &turn : turns_)
        turn = turn < 0 ? turn : count++;
    return count;
}

// Forward differences, away from zero, for 8 colours at a time.
void Jacobian::take_differences(const JacobianPoint &point, const double *f, const bool *steady) {
    const Array<double> &y = point.y;
    if (f != nullptr)
        f_.assign(f);
    else
        rhs_.evaluate_at(point.t, y.data(), f_.data());
    rhs_.require_finite(point.t, f_.data());

    // A component near zero borrows its scale from the others, or f would not notice the change.
    const double motion = context_.problem.reach(std::abs(point.h)) * max_norm(f_.data(), m_);
    const double scale = std::max(max_norm(y.data(), columns()), motion);
    const double least = scale > 1e-280 ? 1e-11 * scale : std::sqrt(eps);

    const Index colours = number_colours(steady);
    for (Index first = 0; first < colours; first += lanes) {
        const int count = static_cast<int>(std::min<Index>(lanes, colours - first));
        const auto for_perturbed = [&](auto visit) {
            for (Index j = 0; j < columns(); ++j)
                if (const Index lane = turns_[colour(j)] - first; lane >= 0 && lane < count)
                    visit(j, static_cast<int>(lane));
        };
        rhs_.spread(point.t, y.data());
        for_perturbed([&](Index j, int lane) {
            rhs_.points(j, lane) +=
                std::copysign(std::max(std::sqrt(eps) * std::abs(y[j]), least), y[j]);
        });
        rhs_.evaluate(count);
        for_perturbed([&](Index j, int lane) {
            const double delta = rhs_.points(j, lane) - y[j];
            for_slots(j, [&](Index i, Index slot) {
                values_[slot] = (rhs_.slopes(i, lane) - f_[i]) / delta;
            });
        });
    }
}

void Jacobian::require_finite(double t) const {
    for (Index j = 0; j < columns(); ++j)
        for_column(j, [&](Index i, double value) {
            if (!std::isfinite(value))
                throw Setback(HBVM_LINEAR_SETUP_FAILED,
                              compose("entry (%" PRId64 ", %" PRId64 ") of the Jacobian is not "
                                      "finite at t = %.17g; check the %s callback",
                                      i, j, t,
                                      form_.has_callback() ? "Jacobian" : "right-hand side"));
        });
}

} // namespace hbvm
