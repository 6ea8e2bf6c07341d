#include "step/routine.hpp"

namespace hbvm {
namespace {

RoutineKernels plain_kernels(const Context &context) {
    const Problem &problem = context.problem;
    const Sweep sweep = problem.reads_velocity() ? Sweep::velocity
                        : problem.order == 2     ? Sweep::second_order
                                                 : Sweep::first_order;
    return context.kernels.routine_for(sweep, problem.m());
}

} // namespace

bool Routine::suits(const Context &context) {
    return SmallIteration::suits(context.problem) && plain_kernels(context).solve != nullptr;
}

Routine::Routine(const Context &context, Equations &equations, SecondQuadrature &second)
    : context_(context), equations_(equations), plain_(plain_kernels(context)),
      paired_(context.kernels.routine_for(
          context.problem.order == 1 ? Sweep::paired : Sweep::gyrating, context.problem.m())) {
    if (context.problem.feedback_order() == 2 || paired_.solve == nullptr)
        paired_ = plain_;
    equations.lend_tables(tables_);
    second.lend_tables(tables_);
}

Routine::Report Routine::take(const Step &step, const Plan &plan, const Check &check,
                              Polynomial &polynomial, State &end) {
    polynomial.h = step.h;
    polynomial.gamma.set_width(routine_stages);
    end.t = step.end;
    const SmallSystem &system = equations_.small_system();
    const State &from = step.from;
    const RoutineStep routine{from.y.data(),
                              from.carry.data(),
                              check.f0,
                              from.t.rounded,
                              from.t.remainder,
                              step.h,
                              step.first_time,
                              step.last_time,
                              block(plan.guess.source->gamma, 0),
                              plan.guess.source_h,
                              plan.guess.slope != nullptr,
                              plan.region->lowest.data(),
                              plan.region->highest.data(),
                              near_margin,
                              iteration_goal(context_.counters[HBVM_COUNTER_STEPS]),
                              polynomial.gamma.first_block(),
                              end.y.data(),
                              end.carry.data(),
                              check.f1};
    try {
        const RoutineIteration iteration =
            (plan.pairs ? paired_ : plain_).solve(system, tables_, routine);
        context_.counters[HBVM_COUNTER_ITERATIONS] += iteration.sweeps;
        if (!iteration.converged)
            return {iteration, false, {}};
        return {iteration, false,
                (check.paired ? paired_ : plain_).check(system, tables_, check.measure, routine)};
    } catch (const Setback &) {
        return {{}, true, {}};
    }
}

} // namespace hbvm
