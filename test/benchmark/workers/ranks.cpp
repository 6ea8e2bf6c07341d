// The lattice, split evenly over the ranks of mpirun, by HBVM(k,s) with fixed-point iteration.
// The request comes as arguments, and the first rank replies.
#include "handle.hpp"

#include <hbvm/lanes.hpp>
#include <hbvm/mpi.h>

namespace {
using namespace benchmark;
using hbvm::Lanes;

struct Slice {
    SineGordon lattice;
    int left, right; // the neighbouring ranks
};

void shift(const Lanes &out, int to, Lanes &in, int from) {
    MPI_Sendrecv(&out, HBVM_LANES, MPI_DOUBLE, to, 0, &in, HBVM_LANES, MPI_DOUBLE, from, 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int acceleration(const double *, const double *positions, double *a, void *data) {
    const auto &slice = *static_cast<const Slice *>(data);
    const auto *q = reinterpret_cast<const Lanes *>(positions);
    Lanes before{}, after{};
    shift(q[0], slice.left, after, slice.right);
    shift(q[slice.lattice.m - 1], slice.right, before, slice.left);
    slice.lattice(q, reinterpret_cast<Lanes *>(a), before, after);
    return 0;
}

void answer(const Request &request, Reply &reply) {
    int rank = 0, ranks = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const int sites = request.integer("n") / 2, m = sites / ranks;
    if (m * ranks != sites)
        throw std::invalid_argument("the ranks must divide n / 2");
    Slice slice{
        {m}, rank > 0 ? rank - 1 : MPI_PROC_NULL, rank + 1 < ranks ? rank + 1 : MPI_PROC_NULL};
    Task task(slice.lattice, request);
    for (int i = 0; i < m; ++i)
        task.y0[m + i] = SineGordon::initial_velocity(rank * m + i, sites);

    MPI_Barrier(MPI_COMM_WORLD);
    reply.add("seconds", least_seconds(0, [&] {
                  Handle solver(2 * m);
                  solver.call(hbvm_mpi_attach, MPI_COMM_WORLD);
                  solver.call(hbvm_set_user_data, &slice);
                  solver.call(hbvm_set_acceleration_batch, acceleration);
                  solver.call(hbvm_set_method, request.integer("k"), request.integer("s"));
                  solver.call(hbvm_set_iteration, HBVM_ITERATION_FIXED_POINT);
                  solver.fill_states(task);
                  MPI_Barrier(MPI_COMM_WORLD);
              }));

    std::vector<State> whole{State(2 * sites)};
    for (int part = 0; part < 2; ++part)
        MPI_Gather(&task.states.back()[part * m], m, MPI_DOUBLE, &whole[0][part * sites], m,
                   MPI_DOUBLE, 0, MPI_COMM_WORLD);
    if (rank > 0)
        std::cout.setstate(std::ios::failbit);
    else if (!request.is("states", "omit"))
        reply.add("states", whole);
}
} // namespace

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    const int status = serve(argc, argv, answer);
    MPI_Finalize();
    return status;
}
