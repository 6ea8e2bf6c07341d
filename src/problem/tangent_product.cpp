#include "problem/tangent_product.hpp"

#include "support/numbers.hpp"

#include <numeric>

namespace hbvm {
namespace {

constexpr Culprit product_culprit{"tangent product", HBVM_RHS_FAILED, HBVM_RHS_RETRIES_FAILED};

// A matrix takes a product for each of its columns, and an iteration at least so many for each
// tangent. Beyond this size, a dense matrix costs more to apply than a typical product.
constexpr Index least_products = 8;
constexpr Index greatest_probed_size = 64;

// Probes so much larger than the effect of df/dp lose nothing when it is subtracted.
constexpr int probe_excess_bits = 20;

} // namespace

TangentProduct::TangentProduct(const Context &context, RightHandSide &rhs, int k)
    : times(1, k), points(context.problem.n, k), context_(context), form_(context.problem.tangents),
      m_(context.problem.m()), arguments_(context.problem.arguments()),
      argument_transposes_(context.kernels.transposes_for(arguments_)),
      result_transposes_(context.kernels.transposes_for(m_)), vector_(arguments_, k),
      plain_points_(arguments_ * lanes * blocks_for(k)), plain_v_(arguments_ * lanes),
      plain_vdot_(m_ * lanes) {
    const Problem &problem = context.problem;
    if (!form_.has_callback() && problem.jacobian.has_callback()) {
        jacobian_.emplace(context, rhs);
        point_.y = Array<double>(arguments_);
        compress_rows([&](Index j, auto visit) {
            jacobian_->for_column(j, [&](Index i, double) { visit(i); });
        });
    } else if (!problem.ranks.distributed() &&
               arguments_ <= std::min(least_products * form_.count, greatest_probed_size))
        compress_rows([&](Index, auto visit) {
            for (Index i = 0; i < m_; ++i)
                visit(i);
        });
    if (!form_.has_callback() && !jacobian_)
        differences_.emplace(context, rhs, k);
    if (has_matrices()) {
        entries_ = LaneArray(slots_.size(), k);
        forcing_ = LaneArray(checked_product(m_, form_.count), k);
    }
}

Index TangentProduct::stacked_row(Index argument) const {
    return argument < m_ ? argument : argument + m_ * (form_.count - 1);
}

// for_rows(j, visit) calls visit(i) for each entry of column j.
template <class ForRows>
void TangentProduct::compress_rows(ForRows for_rows) {
    starts_ = Array<Index>(m_ + 1);
    for (Index j = 0; j < arguments_; ++j)
        for_rows(j, [&](Index i) { ++starts_[i + 1]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    slots_ = columns_ = Array<Index>(starts_[m_]);
    Array<Index> next = starts_;
    for (Index j = 0, slot = 0; j < arguments_; ++j)
        for_rows(j, [&](Index i) {
            slots_[next[i]] = slot++;
            columns_[next[i]++] = stacked_row(j);
        });
}

void TangentProduct::call_for_points(int column, const LaneView &out, Calls &calls) {
    const Problem &problem = context_.problem;
    for (int b = 0; b * lanes < k_; ++b) {
        argument_transposes_.to_points(block(vector_, b), arguments_, plain_v_.data());
        const double *t = block(times, b), *y = &plain_points_[arguments_ * lanes * b];
        const int count = std::min(lanes, k_ - b * lanes);
        for (int l = 0; l < count && calls.should_go_on(problem.ranks); ++l)
            calls.make(t[l], [&] {
                return form_.product(t[l], y + l * arguments_, column, &plain_v_[l * arguments_],
                                     &plain_vdot_[l * m_], problem.user_data);
            });
        for (int l = count; l < lanes; ++l)
            std::copy_n(&plain_vdot_[(count - 1) * m_], m_, &plain_vdot_[l * m_]);
        result_transposes_.from_points(plain_vdot_.data(), m_, block(out, b));
    }
}

// out <- the product with vector_
void TangentProduct::call(int column, const LaneView &out) {
    if (differences_)
        return differences_->apply(first_columns(vector_, k_), first_columns(out, k_));
    const Problem &problem = context_.problem;
    Calls calls;
    if (form_.product != nullptr)
        call_for_points(column, out, calls);
    else
        for (int b = 0; b * lanes < k_ && calls.should_go_on(problem.ranks); ++b)
            calls.make(*block(times, b), [&] {
                return form_.product_batch(block(times, b), block(points, b), column,
                                           block(vector_, b), block(out, b), problem.user_data);
            });
    calls.settle(problem.ranks, product_culprit, times(0, 0));
}

void TangentProduct::read_jacobians(double h) {
    for (int l = 0; l < lanes * blocks_for(k_); ++l) {
        if (l < k_) {
            point_.assign(times(0, l), h, &plain_points_[l * arguments_]);
            jacobian_->evaluate(point_);
        }
        double *place = &entries_(0, l);
        for (Index j = 0; j < arguments_; ++j)
            jacobian_->for_column(j, [&](Index, double value) {
                *place = value;
                place += lanes;
            });
    }
}

// The product with zero is df/dp, and that with a unit vector is a column of J more.
void TangentProduct::probe_matrices(double h) {
    const auto fill_row = [&](Index j, double value) {
        for (int b = 0; b * lanes < k_; ++b)
            std::fill_n(block(vector_, b) + j * lanes, lanes, value);
    };
    for (Index j = 0; j < arguments_; ++j)
        fill_row(j, 0);
    for (int column = 0; column < form_.count && !differences_; ++column)
        call(column, row_range(forcing_, column * m_, m_));

    double forced = 0;
    for (int b = 0; b * lanes < k_; ++b)
        forced = std::max(forced, max_norm(block(forcing_, b), m_ * lanes));
    const double effect = forced * to_order(std::abs(h), context_.problem.order);
    const double size =
        forced > 0 ? std::ldexp(1, probe_excess_bits + std::ilogb(std::clamp(effect, 1.0, 1e200)))
                   : 1;
    for (Index j = 0; j < arguments_; ++j) {
        const LaneView out = first_columns(row_range(entries_, j * m_, m_), k_);
        fill_row(j, size);
        call(0, out);
        fill_row(j, 0);
        if (forced > 0)
            context_.kernels.combine(1 / size, out, -1 / size, forcing_, out);
    }
    list_nonzero_entries();
}

// In the first-order form of a mechanical system, most entries are zero at every stage.
void TangentProduct::list_nonzero_entries() {
    const auto is_zero = [&](Index slot) {
        const auto is_entry = [](double value) { return value != 0; };
        for (int b = 0; b * lanes < k_; ++b)
            if (const double *row = block(entries_, b) + slot * lanes;
                std::any_of(row, row + lanes, is_entry))
                return false;
        return true;
    };
    for (Index i = 0, e = 0; i < m_; starts_[++i] = e)
        for (Index j = 0; j < arguments_; ++j)
            if (!is_zero(i + j * m_)) {
                slots_[e] = i + j * m_;
                columns_[e++] = stacked_row(j);
            }
}

void TangentProduct::prepare(int k, double h) {
    k_ = k;
    if (differences_)
        differences_->move_to(first_columns(times, k),
                              first_columns(row_range(points, 0, arguments_), k));
    else if (form_.product_batch == nullptr)
        for (int b = 0; b * lanes < k; ++b)
            argument_transposes_.to_points(block(points, b), arguments_,
                                           &plain_points_[arguments_ * lanes * b]);
    if (jacobian_)
        read_jacobians(h);
    else if (has_matrices())
        probe_matrices(h);
}

void TangentProduct::apply(const LaneView &v, const LaneView &out) {
    if (has_matrices())
        return context_.kernels.apply_rows(matrices(), v, forcing_, out);
    for (int column = 0; column < form_.count; ++column) {
        for (int b = 0; b * lanes < k_; ++b)
            for (Index j = 0; j < arguments_; j += m_)
                std::copy_n(block(v, b) + (stacked_row(j) + column * m_) * lanes, m_ * lanes,
                            block(vector_, b) + j * lanes);
        call(column, row_range(out, column * m_, m_));
    }
}

} // namespace hbvm
