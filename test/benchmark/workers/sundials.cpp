// SUNDIALS: method=adams or bdf (CVODE), and erk or dirk (ARKODE) with an `order`.
// The implicit methods iterate by solver=fixed-point, or by Newton with solver=dense. The lattice
// gets Newton with the band solver and the exact Jacobian.
#include "task.hpp"

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_erkstep.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

namespace {
using namespace benchmark;

constexpr long no_step_limit = -1;

void check(int flag) {
    if (flag < 0)
        throw SolverFailure("SUNDIALS returned " + std::to_string(flag));
}

template <class Problem>
int rhs(double, N_Vector y, N_Vector f, void *problem) {
    first_order_rhs(*static_cast<const Problem *>(problem), NV_DATA_S(y), NV_DATA_S(f));
    return 0;
}

// The lattice is stored as q_0, v_0, q_1, v_1, ..., which makes its Jacobian a narrow band.
constexpr int upper = 1, lower = 3;

template <>
int rhs<SineGordon>(double, N_Vector y, N_Vector f, void *problem) {
    for (sunindextype i = 0; i < NV_LENGTH_S(y); i += 2)
        NV_Ith_S(f, i) = NV_Ith_S(y, i + 1);
    static_cast<const SineGordon *>(problem)->operator()<2>(NV_DATA_S(y), NV_DATA_S(f) + 1);
    return 0;
}

int lattice_jacobian(double, N_Vector y, N_Vector, SUNMatrix jac, void *, N_Vector, N_Vector,
                     N_Vector) {
    for (sunindextype q = 0, v = 1; v < NV_LENGTH_S(y); q += 2, v += 2) {
        SM_ELEMENT_B(jac, q, v) = 1;
        SM_ELEMENT_B(jac, v, q) = SineGordon::diagonal(NV_Ith_S(y, q));
        if (q > 0)
            SM_ELEMENT_B(jac, v, q - 2) = SM_ELEMENT_B(jac, v - 2, q) = SineGordon::coupling;
    }
    return 0;
}

enum class Method { adams, bdf, erk, dirk };
enum class Solver { fixed_point, dense, band };

struct Options {
    Method method;
    Solver solver;
    int order;
    CVRhsFn rhs;
    void *problem;
};

// The objects of one run.
class Workspace {
public:
    Workspace(const State &y0, Solver solver) : n_(y0.size()), band_(solver == Solver::band) {
        check(SUNContext_Create({}, &context));
        y = N_VNew_Serial(n_, context);
        N_VEnableFusedOps_Serial(y, SUNTRUE);
        for (sunindextype i = 0; i < n_; ++i)
            entry(i) = y0[i];
        if (solver == Solver::fixed_point) {
            fixed_point = SUNNonlinSol_FixedPoint(y, 0, context);
        } else {
            matrix =
                band_ ? SUNBandMatrix(n_, upper, lower, context) : SUNDenseMatrix(n_, n_, context);
            linear = (band_ ? SUNLinSol_Band : SUNLinSol_Dense)(y, matrix, context);
        }
    }
    Workspace(const Workspace &) = delete;
    Workspace &operator=(const Workspace &) = delete;
    ~Workspace() {
        if (memory != nullptr)
            free_memory(&memory);
        SUNNonlinSolFree(fixed_point);
        SUNLinSolFree(linear);
        SUNMatDestroy(matrix);
        N_VDestroy(y);
        SUNContext_Free(&context);
    }

    // CVode, ERKStepEvolve and ARKStepEvolve have one signature, and one value for "normal".
    template <class Evolve>
    void fill_states(Task &task, Evolve evolve) {
        static_assert(CV_NORMAL == ARK_NORMAL);
        for (std::size_t j = 0; j < task.times.size(); ++j) {
            double t = 0;
            check(evolve(memory, task.times[j], y, &t, CV_NORMAL));
            for (sunindextype i = 0; i < n_; ++i)
                task.states[j][i] = entry(i);
        }
    }

    SUNContext context = nullptr;
    N_Vector y = nullptr;
    SUNMatrix matrix = nullptr;
    SUNLinearSolver linear = nullptr;
    SUNNonlinearSolver fixed_point = nullptr;
    void *memory = nullptr;
    void (*free_memory)(void **) = nullptr;

private:
    double &entry(sunindextype i) const {
        return NV_DATA_S(y)[band_ ? 2 * (i % (n_ / 2)) + i / (n_ / 2) : i];
    }

    sunindextype n_;
    bool band_;
};

void solve_cvode(const Options &options, Workspace &work, Task &task) {
    void *memory = work.memory =
        CVodeCreate(options.method == Method::adams ? CV_ADAMS : CV_BDF, work.context);
    work.free_memory = CVodeFree;
#if SUNDIALS_VERSION_MAJOR < 7
    check(CVodeSetErrFile(memory, nullptr));
#endif
    check(CVodeInit(memory, options.rhs, 0, work.y));
    check(CVodeSetUserData(memory, options.problem));
    check(CVodeSStolerances(memory, task.tolerance, task.tolerance));
    check(CVodeSetMaxNumSteps(memory, no_step_limit));
    if (options.order > 0)
        check(CVodeSetMaxOrd(memory, options.order));
    if (options.solver == Solver::fixed_point)
        check(CVodeSetNonlinearSolver(memory, work.fixed_point));
    else
        check(CVodeSetLinearSolver(memory, work.linear, work.matrix));
    if (options.solver == Solver::band)
        check(CVodeSetJacFn(memory, lattice_jacobian));
    work.fill_states(task, CVode);
}

// ARKODE's interpolant has a lower order than its steps, so its runs end at a stop time.
void solve_erk(const Options &options, Workspace &work, Task &task) {
    void *memory = work.memory = ERKStepCreate(options.rhs, 0, work.y, work.context);
    work.free_memory = ERKStepFree;
#if SUNDIALS_VERSION_MAJOR < 7
    check(ERKStepSetErrFile(memory, nullptr));
#endif
    check(ERKStepSetUserData(memory, options.problem));
    check(ERKStepSetOrder(memory, options.order));
    check(ERKStepSStolerances(memory, task.tolerance, task.tolerance));
    check(ERKStepSetFixedStep(memory, task.step));
    check(ERKStepSetMaxNumSteps(memory, no_step_limit));
    check(ERKStepSetStopTime(memory, task.times.back()));
    work.fill_states(task, ERKStepEvolve);
}

void solve_dirk(const Options &options, Workspace &work, Task &task) {
    void *memory = work.memory = ARKStepCreate(nullptr, options.rhs, 0, work.y, work.context);
    work.free_memory = ARKStepFree;
    check(ARKStepSetUserData(memory, options.problem));
    check(ARKStepSetOrder(memory, options.order));
    check(ARKStepSStolerances(memory, task.tolerance, task.tolerance));
    check(ARKStepSetMaxNumSteps(memory, no_step_limit));
    check(ARKStepSetStopTime(memory, task.times.back()));
    check(ARKStepSetLinearSolver(memory, work.linear, work.matrix));
    check(ARKStepSetJacFn(memory, lattice_jacobian));
    check(ARKStepSetPredictorMethod(memory, 1)); // extrapolates the last step
    check(ARKStepSetMaxNonlinIters(memory, 6));
    work.fill_states(task, ARKStepEvolve);
}

void answer(const Request &request, Reply &reply) {
    with_any_problem(request, [&](auto problem) {
        const Options options{
            static_cast<Method>(request.choice("method", {"adams", "bdf", "erk", "dirk"})),
            request.is("problem", "lattice")
                ? Solver::band
                : static_cast<Solver>(request.choice("solver", {"fixed-point", "dense"})),
            request.integer("order"), rhs<decltype(problem)>, &problem};
        if (options.method == Method::dirk && options.solver != Solver::band)
            throw std::invalid_argument("method=dirk is for the lattice");
        const auto solve = options.method == Method::erk    ? solve_erk
                           : options.method == Method::dirk ? solve_dirk
                                                            : solve_cvode;
        perform(problem, request, reply, [&](Task &task) {
            Workspace work(task.y0, options.solver);
            solve(options, work, task);
        });
    });
}
} // namespace

int main(int argc, char **argv) { return serve(argc, argv, answer); }
