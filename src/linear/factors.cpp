#include "linear/assembly.hpp"

namespace hbvm {

std::unique_ptr<Factors> make_factors(const Context &context, const Jacobian &jacobian,
                                      const Coupling &shape, int width) {
    switch (context.problem.jacobian.storage) {
    case Storage::sparse:
        return make_sparse_factors(context, jacobian, shape, width);
    case Storage::user:
        return make_user_factors(context, jacobian, width);
    default:
        return make_lapack_factors(context, jacobian, shape);
    }
}

} // namespace hbvm
