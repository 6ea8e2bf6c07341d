#include "problem/problem.hpp"

#include "support/error.hpp"

#include <cinttypes>

namespace hbvm {

void require_complete(const Problem &problem) {
    if (problem.rhs == nullptr && problem.rhs_batch == nullptr)
        fail(HBVM_BAD_INPUT, "there is no right-hand side; call hbvm_set_rhs or "
                             "hbvm_set_acceleration, or a batch form of them, first");

    const JacobianForm &jacobian = problem.jacobian;
    const Index m = problem.m();
    if (jacobian.storage == Storage::band && std::max(jacobian.lower, jacobian.upper) >= m)
        fail(HBVM_BAD_INPUT,
             "the band widths %" PRId64 " and %" PRId64 " do not fit the Jacobian of the "
             "acceleration, which has %" PRId64 " rows; give those of da/dq and any da/dq'",
             jacobian.lower, jacobian.upper, m);
    if (jacobian.storage == Storage::sparse && jacobian.pattern.columns() != m)
        fail(HBVM_BAD_INPUT,
             "the sparse pattern has %" PRId64 " columns but the Jacobian has %" PRId64
             "; give that of df/dy, or with an acceleration one for da/dq and any da/dq'",
             jacobian.pattern.columns(), m);
}

} // namespace hbvm
