#include "linear/assembly.hpp"

namespace hbvm {
namespace {

// The caller's solver for I - c J, or for I - c da/dq' - c^2 da/dq.
class UserFactors final : public Factors {
public:
    UserFactors(const Context &context, const Jacobian &jacobian, int width)
        : context_(context), point_(jacobian.point()),
          columns_(jacobian.size() * lanes * blocks_for(width)) {}

    bool factor(const Coupling &coupling) override {
        const Problem &problem = context_.problem;
        const double c = problem.reads_velocity() ? *coupling.of_velocity : *coupling.values;
        call_once(problem.ranks, setup_culprit, point_.t, [&] {
            return problem.jacobian.setup(point_.t, point_.y.data(), c, problem.user_data);
        });
        return true;
    }

    void solve(const LaneView &b) override {
        const Problem &problem = context_.problem;
        solve_as_columns(context_.kernels, b, columns_.data(), [&](double *x) {
            call_once(problem.ranks, solve_culprit, point_.t,
                      [&] { return problem.jacobian.solve(x, b.width, problem.user_data); });
        });
    }

private:
    Context context_;
    const JacobianPoint &point_;
    Array<double> columns_;
};

} // namespace

std::unique_ptr<Factors> make_user_factors(const Context &context, const Jacobian &jacobian,
                                           int width) {
    return std::make_unique<UserFactors>(context, jacobian, width);
}

} // namespace hbvm
