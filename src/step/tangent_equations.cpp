#include "step/tangent_equations.hpp"

namespace hbvm {
namespace {

// The highest relative increments at which a stall can be noise: of the sums, and of stiff solves
// or differences.
constexpr double noise_of_sums = 0x1p10 * eps, noise_of_solves = 0x1p26 * eps;

// The tangents are weighed again when the increments have fallen so far.
constexpr double roughly_settled = 0x1p-7;

// Decides when a linear iteration is over. Each increment is relative to its own tangent, so the
// smallest of them converges like the largest.
class LinearStop {
public:
    LinearStop(const Plan &plan, double noise)
        : most_sweeps_(plan.most_sweeps), goal_(std::max(plan.precision.tolerance, eps / 4)),
          noise_(noise) {}

    Verdict judge(double increment) {
        constexpr double divergent = 1e10;
        constexpr int noisy_stalls = 3, hopeless_stalls = 16;
        ++sweeps_;
        if (!(increment <= divergent))
            return Verdict::diverged;
        // The increments may spiral, so the next is predicted at the rate of two sweeps.
        const double before = std::exchange(before_, std::exchange(last_, increment));
        if (increment * square(increment) <= square(goal_) * before || increment <= goal_)
            return Verdict::converged;
        stalls_ = increment < 0.9 * least_ ? 0 : stalls_ + 1;
        least_ = stalls_ == 0 ? increment : least_;
        if (stalls_ >= noisy_stalls && increment <= noise_)
            return Verdict::converged;
        return stalls_ < hopeless_stalls && sweeps_ < most_sweeps_ ? Verdict::go_on
                                                                   : Verdict::too_slow;
    }

    int sweeps() const { return sweeps_; }

private:
    int most_sweeps_, sweeps_ = 0, stalls_ = 0;
    double goal_, noise_, last_ = 0, before_ = 0, least_ = infinity;
};

} // namespace

TangentEquations::Scheme::Scheme(const Context &context, int nodes, Method method)
    : method(method), tables(nodes, method.k, method.s), butcher(method.k, method.k),
      second_butcher(method.k, method.k) {
    const Index rows = context.problem.m() * context.problem.tangents.count;
    paths = context.kernels.paths_for(rows, method.k, context.problem.order);
    rate_paths = context.kernels.paths_for(rows, method.k, 1);
    context.kernels.multiply(tables.projection, tables.integral, butcher);
    tables.make_symmetric(1, butcher);
    context.kernels.multiply(tables.projection, tables.second_integral, second_butcher);
    tables.make_symmetric(2, second_butcher);
}

TangentEquations::TangentEquations(const Context &context, const MethodOptions &options,
                                   RightHandSide &rhs)
    : context_(context), nodes_(options.nodes), count_(context.problem.tangents.count),
      m_(context.problem.m()), rows_(checked_product(m_, count_)),
      product_(context, rhs, options.k), sampler_(context),
      start_(checked_product(context.problem.n, count_)), end_(start_), zeros_(start_),
      lost_(start_), weights_(rows_), stages_(context.problem.arguments() * count_, options.k),
      slopes_(rows_, options.k), gamma_(rows_, options.s), column_weights_(count_),
      scratch_(m_, options.s) {
    if (!options.automatic)
        choose({options.k, options.s});
}

void TangentEquations::choose(Method method) {
    const auto found = std::find_if(schemes_.begin(), schemes_.end(),
                                    [&](const Scheme &scheme) { return scheme.method == method; });
    if (found == schemes_.end())
        schemes_.emplace_front(context_, nodes_, method);
    else
        schemes_.splice(schemes_.begin(), schemes_, found);
    stages_.set_width(method.k);
    slopes_.set_width(method.k);
    gamma_.set_width(method.s);
}

void TangentEquations::linearize(const Step &step, Method method, const Polynomial &orbit) {
    choose(method);
    h_ = step.h;
    const QuadratureTables &tables = schemes_.front().tables;
    context_.kernels.place_times(step.from.t.rounded, step.from.t.remainder, h_, step.first_time,
                                 step.last_time, tables.nodes,
                                 first_columns(product_.times, method.k));
    sampler_.sample(step.from, orbit, tables, first_columns(product_.points, method.k));
    product_.prepare(method.k, h_);
}

void TangentEquations::stack(const double *v) {
    const int order = context_.problem.order;
    for (int column = 0; column < count_; ++column)
        for (int half = 0; half < order; ++half, v += m_)
            std::copy_n(v, m_, &start_[half * rows_ + column * m_]);
}

PathStart TangentEquations::path_start() const {
    const double *rates = context_.problem.order == 2 ? &start_[rows_] : nullptr;
    const double *nodes = block(schemes_.front().tables.nodes, 0);
    return {start_.data(), zeros_.data(), rates, nodes, h_, weights_.data()};
}

double TangentEquations::largest(const Increment &move) const {
    return context_.problem.ranks.max(std::isfinite(move.absolute) ? move.relative : infinity);
}

// Moves the stages to the path of `in`, and returns the largest relative move.
double TangentEquations::place(const LaneView &in, const LaneView &once, const LaneView &twice) {
    const Scheme &scheme = schemes_.front();
    const PathStart start = path_start();
    Increment move = scheme.paths.refine(in, context_.problem.order == 2 ? twice : once, start,
                                         row_range(stages_, 0, rows_));
    if (context_.problem.reads_velocity()) {
        const Increment of_rates = scheme.rate_paths.refine(
            in, once, {start.velocity, zeros_.data(), nullptr, nullptr, h_, start.weights},
            row_range(stages_, rows_, rows_));
        move.relative = std::max(move.relative, std::abs(h_) * of_rates.relative);
    }
    return largest(move);
}

// All components of a tangent get the weight of its largest.
void TangentEquations::weigh() {
    context_.kernels.weigh(start_.data(), row_range(stages_, 0, rows_), weights_.data());
    for (int column = 0; column < count_; ++column) {
        const double *weights = &weights_[column * m_];
        column_weights_[column] = -*std::min_element(weights, weights + m_);
    }
    context_.problem.ranks.max(column_weights_.data(), count_);
    for (int column = 0; column < count_; ++column)
        std::fill_n(&weights_[column * m_], m_, -column_weights_[column]);
}

// Fixed point goes from the slopes straight to the stages. With the matrices at hand it takes their
// rows in turn (Gauss-Seidel): in a mechanical system p then sees the new q, which halves the
// sweeps.
double TangentEquations::sweep(const Plan &plan, ImplicitUpdate *update) {
    const Scheme &scheme = schemes_.front();
    if (update == nullptr && !context_.problem.reads_velocity() && product_.has_matrices())
        return largest(context_.kernels.relax_rows(
            product_.matrices(), product_.forcing(),
            context_.problem.order == 1 ? scheme.butcher : scheme.second_butcher, path_start(),
            stages_));
    product_.apply(stages_, slopes_);
    if (update == nullptr)
        return place(slopes_, scheme.butcher, scheme.second_butcher);
    for (Index first = 0; first < rows_; first += m_) {
        const LaneView gamma = row_range(gamma_, first, m_);
        const double *weights = &weights_[first];
        context_.kernels.multiply_add(row_range(slopes_, first, m_), scheme.tables.projection, -1,
                                      gamma, update->eta);
        context_.kernels.add_increment(update->solve(plan.iteration, scratch_, weights), weights,
                                       gamma);
    }
    return place(gamma_, scheme.tables.integral, scheme.tables.second_integral);
}

bool TangentEquations::finish(double *v) {
    const int order = context_.problem.order;
    const double xi_1 = schemes_.front().tables.xi_1;
    const bool finite =
        context_.kernels.finish_step(gamma_, {start_.data(), zeros_.data(), nullptr, nullptr,
                                              end_.data(), lost_.data(), h_, xi_1, order});
    for (int column = 0; column < count_; ++column)
        for (int half = 0; half < order; ++half, v += m_)
            std::copy_n(&end_[half * rows_ + column * m_], m_, v);
    return !context_.problem.ranks.any(!finite);
}

Outcome TangentEquations::solve(const Plan &plan, ImplicitUpdate *update, const double *v0,
                                double *v1) {
    const QuadratureTables &tables = schemes_.front().tables;
    stack(v0);
    gamma_.clear();
    place(first_columns(gamma_, 1), row_range(tables.integral, 0, 1),
          row_range(tables.second_integral, 0, 1));
    weights_.fill(0); // a tangent that starts at zero gets its size from the first sweep

    const bool noisy = update != nullptr || product_.is_noisy();
    LinearStop stop(plan, noisy ? noise_of_solves : tables.weight_sum * noise_of_sums);
    if (sweep(plan, update) == infinity)
        return {Verdict::not_finite, 1};
    weigh();
    Verdict verdict = Verdict::go_on;
    for (bool settled = false; verdict == Verdict::go_on;) {
        const double increment = sweep(plan, update);
        if (!settled && increment < roughly_settled) {
            settled = true;
            weigh();
        }
        verdict = stop.judge(increment);
    }
    if (verdict == Verdict::converged && update == nullptr) {
        product_.apply(stages_, slopes_);
        context_.kernels.multiply(slopes_, tables.projection, gamma_);
    }
    if (verdict == Verdict::converged && !finish(v1))
        verdict = Verdict::diverged;
    return {verdict, 1 + stop.sweeps()};
}

TangentSeries TangentEquations::series(int column) const {
    const int s = gamma_.width();
    const Index first = column * m_, moved = start_.size() - rows_ + first;
    std::array<double, lanes> largest{};
    std::array<double, 7> sizes{}; // in the order of TangentSeries
    for (Index i = 0; i < m_; ++i) {
        const auto raise = [&](double &size, double value) {
            size = std::max(size, std::abs(value));
        };
        for (int b = 0; b * lanes < s; ++b)
            for (int l = 0; l < lanes; ++l)
                raise(largest[l], block(gamma_, b)[(first + i) * lanes + l]);
        for (int j = 0; j < 4; ++j)
            raise(sizes[1 + j], j < s ? gamma_(first + i, s - 1 - j) : 0);
        for (const double *v : {start_.data(), end_.data()}) {
            raise(sizes[5], v[moved + i]);
            raise(sizes[6], moved > first ? v[first + i] : 0);
        }
    }
    sizes[0] = *std::max_element(largest.begin(), largest.end());
    context_.problem.ranks.max(sizes.data(), sizes.size());
    return {sizes[0], {sizes[1], sizes[2], sizes[3], sizes[4]}, sizes[5], sizes[6]};
}

} // namespace hbvm
