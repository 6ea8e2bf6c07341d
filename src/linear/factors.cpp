#include "linear/assembly.hpp"

namespace hbvm {
namespace {

// Up to so many entries in a row of s blocks, the whole matrix is as cheap as its parts.
constexpr double short_row = 64;

bool splitting_pays(const Problem &problem, int s) {
    const Storage storage = problem.jacobian.storage;
    if (s <= 2 || storage == Storage::user)
        return false;
    // A sparse matrix fills in.
    return storage == Storage::sparse ||
           s * jacobian_entries(problem) > short_row * static_cast<double>(problem.m());
}

} // namespace

std::unique_ptr<Factors> make_whole_factors(const Context &context, const Jacobian &jacobian,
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

std::unique_ptr<Factors> make_factors(const Context &context, const Jacobian &jacobian,
                                      const Coupling &shape, int width) {
    return splitting_pays(context.problem, shape.size)
               ? make_schur_factors(context, jacobian, shape.size)
               : make_whole_factors(context, jacobian, shape, width);
}

} // namespace hbvm
