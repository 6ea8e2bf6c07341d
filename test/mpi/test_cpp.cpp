// The C++ interface over ranks.
#include <hbvm/hbvm.hpp>
#include <hbvm/mpi.h>

#include <cmath>

#include "../cpp/errors.hpp"

#include "../cpp/cmocka.hpp"

extern "C" void start_ranks();

namespace {

int rank = 0;

hbvm::Solver decay() {
    hbvm::Solver solver(1);
    solver.set_rhs([](double, const double *y, double *ydot) { ydot[0] = -y[0]; });
    solver.init(0, {1.0});
    return solver;
}

void an_array_of_the_wrong_size_on_one_rank_is_refused_on_all(void **) {
    hbvm::Solver solver = decay();
    hbvm_mpi_attach(solver.get(), MPI_COMM_WORLD);
    std::vector<double> y(1 + rank);
    assert_int_equal(STATUS_OF(solver.evolve(1, y)), HBVM_BAD_INPUT);
    assert_int_equal(STATUS_OF(solver.evolve_grid({1.0}, y)), HBVM_BAD_INPUT);
    y.resize(1);
    solver.evolve(1, y);
    assert_true(std::abs(y[0] - std::exp(-1)) < 1e-14);
}

void every_rank_learns_of_every_failure(void **) {
    const auto run = [](hbvm::Solver &solver, std::int64_t member) {
        double y[1];
        solver.evolve(member % 4 == 3 ? NAN : 1, y);
    };
    const auto failures = decay().run_ensemble(20, 1, run, MPI_COMM_WORLD);
    assert_int_equal(failures.size(), 5);
    for (std::size_t i = 0; i < failures.size(); ++i) {
        assert_int_equal(failures[i].member, 4 * i + 3);
        assert_int_equal(failures[i].status, HBVM_BAD_INPUT);
    }
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        cmocka_unit_test(an_array_of_the_wrong_size_on_one_rank_is_refused_on_all),
        cmocka_unit_test(every_rank_learns_of_every_failure),
    };
    start_ranks();
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const int failures = cmocka_run_group_tests(tests, nullptr, nullptr);
    MPI_Finalize();
    return failures;
}
