#pragma once

#include "step/equations.hpp"
#include "step/fine_quadrature.hpp"
#include "step/routine.hpp"
#include "support/error.hpp"

#include <list>

namespace hbvm {

// The Jacobian that an implicit iteration is to use, and the step size in its factors.
struct Factoring {
    JacobianPoint jacobian;
    double factored_h = 0;
};

// Carries out plans. It builds the tables of a method when it first needs them.
class Stepper {
public:
    Stepper(const Context &context, const MethodOptions &options);

    Outcome attempt(const Step &step, const Plan &plan, const Factoring &factoring,
                    Polynomial &polynomial, State &end);

    // In place of attempt(), if it suits the problem.
    Routine &routine();

    // What is behind the last Verdict::refused.
    const Setback &setback() const { return *setback_; }

    // The factors of the last step; null if it needed none.
    Linearization *linearization() {
        return last_was_implicit_ ? &implicit_->linearization : nullptr;
    }

    bool left_out_invariant() const { return schemes_.front().equations.left_out_invariant(); }

    // Makes the factors now, or drops them. False if a matrix is singular.
    bool factor(const Plan &plan, const Factoring &factoring);
    void forget();
    ImplicitUpdate &implicit(int s);

    SecondQuadrature &second_quadrature(Method method) { return *find(method).second; }
    const FineQuadrature &fine_quadrature() const { return *fine_; } // of the last plan with one
    RightHandSide &rhs() { return stages_.rhs; }

private:
    struct Scheme {
        Scheme(const Context &context, const MethodOptions &options, Method method, Stages &stages);

        Method method;
        Equations equations;
        std::optional<SecondQuadrature> second; // for adaptive steps
    };

    void make_routine();
    Scheme &find(Method method);
    Outcome solve_explicitly(Equations &equations, const Step &step, const Plan &plan,
                             Polynomial &polynomial);
    Outcome solve_finely(Equations &equations, const Step &step, const Plan &plan,
                         Polynomial &polynomial);
    Outcome solve(Equations &equations, const Step &step, const Plan &plan,
                  const Factoring &factoring, Polynomial &polynomial);

    Context context_;
    MethodOptions options_;
    Stages stages_;
    std::list<Scheme> schemes_; // the latest first
    std::unique_ptr<ImplicitUpdate> implicit_;
    std::optional<LinearModel> model_;
    std::optional<FineQuadrature> fine_;
    std::optional<Routine> routine_;
    bool last_was_implicit_ = false;
    std::optional<Setback> setback_;
};

} // namespace hbvm
