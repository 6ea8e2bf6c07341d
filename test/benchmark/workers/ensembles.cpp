// Kepler orbits of eccentricities from 0 to 0.9, each over one period, with the default method.
//   members               their number
//   by=loop|threads|ranks a loop that reuses one solver, hbvm_run_ensemble or hbvm_mpi_run_ensemble
//   threads               for hbvm_run_ensemble
//   callback=scalar       in place of the batch callback
// It replies with the seconds, the largest error and the peak of the resident memory.
#include "task.hpp"

#include <hbvm/lanes.hpp>
#include <hbvm/mpi.h>

#include <array>
#include <atomic>

namespace {
using namespace benchmark;
using hbvm::Lanes;

struct Study {
    int64_t members;
    std::atomic<double> largest_error{0};
};

int scalar_acceleration(double, const double *q, double *a, void *) {
    Kepler{}(q, a);
    return 0;
}

int batch_acceleration(const double *, const double *q, double *a, void *) {
    Kepler{}(reinterpret_cast<const Lanes *>(q), reinterpret_cast<Lanes *>(a));
    return 0;
}

int run_orbit(hbvm_solver *solver, int64_t member, void *context) {
    Study &study = *static_cast<Study *>(context);
    const double e = 0.9 * member / study.members;
    const std::array<double, 4> apocentre{1 + e, 0, 0, std::sqrt((1 - e) / (1 + e))};
    std::array<double, 4> y{};
    double t = 0, error = 0;
    hbvm_init(solver, t, apocentre.data());
    const int status = hbvm_evolve(solver, 2 * pi, &t, y.data());
    for (int i = 0; i < 4; ++i)
        error = std::max(error, std::abs(y[i] - apocentre[i]));
    for (double seen = study.largest_error; seen < error;)
        study.largest_error.compare_exchange_weak(seen, error);
    return status;
}

int run_all(hbvm_solver *model, const Request &request, Study &study) {
    if (request.is("by", "threads"))
        return hbvm_run_ensemble(model, study.members, request.integer("threads"), run_orbit,
                                 &study, nullptr);
    if (request.is("by", "ranks"))
        return hbvm_mpi_run_ensemble(model, study.members, 1, run_orbit, &study, nullptr,
                                     MPI_COMM_WORLD);
    int status = HBVM_SUCCESS;
    for (int64_t member = 0; member < study.members && status >= 0; ++member)
        status = run_orbit(model, member, &study);
    return status;
}

void answer(const Request &request, Reply &reply) {
    const bool over_ranks = request.is("by", "ranks");
    if (over_ranks) {
        MPI_Init(nullptr, nullptr);
        MPI_Barrier(MPI_COMM_WORLD);
    }
    Study study{request.integer("members")};
    int status = HBVM_SUCCESS;
    reply.add("seconds", least_seconds(0, [&] {
                  hbvm_solver *model = nullptr;
                  hbvm_create(4, &model);
                  if (request.is("callback", "scalar"))
                      hbvm_set_acceleration(model, scalar_acceleration);
                  else
                      hbvm_set_acceleration_batch(model, batch_acceleration);
                  status = run_all(model, request, study);
                  hbvm_free(&model);
              }));

    double error = study.largest_error;
    if (over_ranks) {
        int rank = 0;
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
        MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
        MPI_Finalize();
        if (rank > 0)
            std::cout.setstate(std::ios::failbit);
    }
    if (status < 0)
        throw SolverFailure(hbvm_status_name(status));
    reply.add("error", error);
    reply.add("peak_bytes", process_bytes("VmHWM"));
}
} // namespace

int main(int argc, char **argv) { return serve(argc, argv, answer); }
