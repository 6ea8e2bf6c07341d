// Kepler's orbit of eccentricity 0.6 over 100 periods, with its transition matrix.
//   solver=hbvm|cvodes
//   tangents=none|product|jacobian|differences   CVODES has the first two
//   callback=scalar|batch|first-order            for hbvm
//   tolerance                                    for CVODES; hbvm has its defaults
// It replies with the seconds, and the matrix by columns.
#include "task.hpp"

#include <cvodes/cvodes.h>
#include <hbvm/lanes.hpp>
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

namespace {
using namespace benchmark;
using hbvm::Lanes;

constexpr int n = 2 * Kepler::m;

void check(int status) {
    if (status < 0)
        throw SolverFailure("status " + std::to_string(status));
}

template <class T>
void tidal_force(const T *__restrict q, const T *__restrict v, T *__restrict a) {
    const T per_r2 = 1.0 / (q[0] * q[0] + q[1] * q[1]), per_r3 = per_r2 * sqrt(per_r2);
    const T radial = 3.0 * per_r2 * (q[0] * v[0] + q[1] * v[1]);
    a[0] = per_r3 * (radial * q[0] - v[0]);
    a[1] = per_r3 * (radial * q[1] - v[1]);
}

int acceleration(double, const double *q, double *a, void *) {
    Kepler{}(q, a);
    return 0;
}

int product(double, const double *q, int, const double *v, double *a, void *) {
    tidal_force(q, v, a);
    return 0;
}

int batch_acceleration(const double *, const double *q, double *a, void *) {
    Kepler{}(reinterpret_cast<const Lanes *>(q), reinterpret_cast<Lanes *>(a));
    return 0;
}

int batch_product(const double *, const double *q, int, const double *v, double *a, void *) {
    tidal_force(reinterpret_cast<const Lanes *>(q), reinterpret_cast<const Lanes *>(v),
                reinterpret_cast<Lanes *>(a));
    return 0;
}

int rhs(double, const double *y, double *f, void *) {
    first_order_rhs(Kepler{}, y, f);
    return 0;
}

int first_order_product(double, const double *y, int, const double *v, double *vdot, void *) {
    std::copy_n(v + Kepler::m, Kepler::m, vdot);
    tidal_force(y, v, vdot + Kepler::m);
    return 0;
}

int jacobian(double, const double *q, double *jac, int64_t ld, void *) {
    const double units[2][2] = {{1, 0}, {0, 1}};
    tidal_force(q, units[0], jac);
    tidal_force(q, units[1], jac + ld);
    return 0;
}

void solve_hbvm(const std::string &callback, const std::string &tangents, State &matrix) {
    hbvm_solver *solver = nullptr;
    check(hbvm_create(n, &solver));
    check(callback == "batch"    ? hbvm_set_acceleration_batch(solver, batch_acceleration)
          : callback == "scalar" ? hbvm_set_acceleration(solver, acceleration)
                                 : hbvm_set_rhs(solver, rhs));
    if (tangents == "jacobian")
        check(hbvm_set_jacobian(solver, jacobian));
    if (tangents == "product" && callback == "batch")
        check(hbvm_set_tangents_batch(solver, n, batch_product));
    else if (tangents == "product")
        check(hbvm_set_tangents(solver, n, callback == "scalar" ? product : first_order_product));
    else if (tangents != "none")
        check(hbvm_set_tangents(solver, n, nullptr));
    State y = Kepler::initial();
    double t = 0;
    check(hbvm_init(solver, t, y.data()));
    check(hbvm_evolve(solver, Kepler::end, &t, y.data()));
    if (tangents != "none")
        check(hbvm_get_tangents(solver, matrix.data()));
    hbvm_free(&solver);
}

int cvodes_rhs(double t, N_Vector y, N_Vector f, void *) {
    return rhs(t, NV_DATA_S(y), NV_DATA_S(f), nullptr);
}

int cvodes_products(int, double t, N_Vector y, N_Vector, N_Vector *v, N_Vector *vdot, void *,
                    N_Vector, N_Vector) {
    for (int j = 0; j < n; ++j)
        first_order_product(t, NV_DATA_S(y), j, NV_DATA_S(v[j]), NV_DATA_S(vdot[j]), nullptr);
    return 0;
}

// Adams' methods, with one fixed-point iteration for the orbit and its sensitivities.
void solve_cvodes(double tolerance, bool with_tangents, State &matrix) {
    SUNContext context = nullptr;
    check(SUNContext_Create({}, &context));
    State state = Kepler::initial();
    N_Vector y = N_VMake_Serial(n, state.data(), context);
    N_VEnableFusedOps_Serial(y, SUNTRUE);
    N_Vector *v = N_VCloneVectorArray(n, y);
    for (int i = 0; i < n * n; ++i)
        NV_Ith_S(v[i / n], i % n) = i / n == i % n ? 1 : 0;

    void *memory = CVodeCreate(CV_ADAMS, context);
    SUNNonlinearSolver alone = SUNNonlinSol_FixedPoint(y, 0, context);
    SUNNonlinearSolver together = SUNNonlinSol_FixedPointSens(n + 1, y, 0, context);
    check(CVodeInit(memory, cvodes_rhs, 0, y));
    check(CVodeSStolerances(memory, tolerance, tolerance));
    check(CVodeSetMaxNumSteps(memory, -1));
    check(CVodeSetNonlinearSolver(memory, alone));
    if (with_tangents) {
        check(CVodeSensInit(memory, n, CV_SIMULTANEOUS, cvodes_products, v));
        check(CVodeSensEEtolerances(memory));
        check(CVodeSetNonlinearSolverSensSim(memory, together));
    }
    double t = 0;
    check(CVode(memory, Kepler::end, y, &t, CV_NORMAL));
    if (with_tangents)
        check(CVodeGetSens(memory, &t, v));
    for (int i = 0; i < n * n; ++i)
        matrix[i] = NV_Ith_S(v[i / n], i % n);

    CVodeFree(&memory);
    SUNNonlinSolFree(alone);
    SUNNonlinSolFree(together);
    N_VDestroyVectorArray(v, n);
    N_VDestroy(y);
    SUNContext_Free(&context);
}

void answer(const Request &request, Reply &reply) {
    const std::string &tangents = request.text("tangents");
    State matrix(n * n);
    reply.add("seconds", least_seconds(request.number("seconds", 0), [&] {
                  if (request.is("solver", "cvodes"))
                      solve_cvodes(request.number("tolerance"), tangents != "none", matrix);
                  else
                      solve_hbvm(request.text("callback"), tangents, matrix);
              }));
    reply.add("matrix", matrix);
}
} // namespace

int main(int argc, char **argv) { return serve(argc, argv, answer); }
