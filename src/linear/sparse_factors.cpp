#include "linear/assembly.hpp"
#include "support/error.hpp"

#ifdef HBVM_HAVE_KLU

#include <klu.h>

namespace hbvm {
namespace {

// KLU's sparse LU. The ordering is found once. Pivots are chosen anew each time, since reusing
// them would make the bits depend on earlier matrices, which a checkpoint does not hold.
class SparseFactors final : public Factors {
public:
    SparseFactors(const Context &context, const Jacobian &jacobian, const Coupling &shape,
                  int width)
        : kernels_(context.kernels), jacobian_(jacobian), coupled_(shape.size > 1),
          size_(jacobian.size() * shape.size), starts_(size_ + 1),
          columns_(coupled_ ? size_ : size_ * lanes * blocks_for(width)) {
        const Index entries = place_terms(shape, [](Index, Index, double) {});
        rows_ = Array<SuiteSparse_long>(entries);
        values_ = Array<double>(entries);
        place_terms(shape, [&](Index slot, Index row, double) { rows_[slot] = row; });

        klu_l_defaults(&common_);
        symbolic_ = klu_l_analyze(size_, starts_.data(), rows_.data(), &common_);
        if (symbolic_ == nullptr)
            report_failure();
    }
    SparseFactors(const SparseFactors &) = delete;
    SparseFactors &operator=(const SparseFactors &) = delete;
    ~SparseFactors() override {
        klu_l_free_numeric(&numeric_, &common_);
        klu_l_free_symbolic(&symbolic_, &common_);
    }

    bool factor(const Coupling &coupling) override {
        values_.fill(0);
        place_terms(coupling, [&](Index slot, Index, double term) { values_[slot] += term; });
        klu_l_free_numeric(&numeric_, &common_);
        numeric_ = klu_l_factor(starts_.data(), rows_.data(), values_.data(), symbolic_, &common_);
        if (numeric_ == nullptr && common_.status != KLU_SINGULAR)
            report_failure();
        return numeric_ != nullptr;
    }

    void solve(const LaneView &b) override {
        const auto substitute = [&](double *x) {
            klu_l_solve(symbolic_, numeric_, size_, coupled_ ? 1 : b.width, x, &common_);
        };
        if (coupled_)
            solve_as_vector(b, columns_.data(), substitute);
        else
            solve_as_columns(kernels_, b, columns_.data(), substitute);
    }

private:
    // Calls place(slot, row, term) for each term, and returns the number of slots.
    template <class Place>
    Index place_terms(const Coupling &coupling, Place place) {
        Index slots = 0;
        Index columns = 0;
        assemble(jacobian_, coupling, [&](Index row, Index column, double term) {
            if (column == columns)
                starts_[columns++] = slots++;
            place(row == column ? starts_[column] : slots++, row, term);
        });
        return starts_[size_] = slots;
    }

    [[noreturn]] void report_failure() const {
        if (common_.status == KLU_OUT_OF_MEMORY)
            fail(HBVM_OUT_OF_MEMORY, "KLU ran out of memory; use the blended iteration, or give "
                                     "an iterative solver to hbvm_set_linear_solver");
        fail(HBVM_LINEAR_SETUP_FAILED, "KLU failed with status %d; try hbvm_set_linear_solver",
             static_cast<int>(common_.status));
    }

    const Kernels &kernels_;
    const Jacobian &jacobian_;
    bool coupled_;
    Index size_;
    Array<SuiteSparse_long> starts_, rows_;
    Array<double> values_, columns_;
    klu_l_common common_{};
    klu_l_symbolic *symbolic_ = nullptr;
    klu_l_numeric *numeric_ = nullptr;
};

} // namespace

void require_sparse_factors() {}

std::unique_ptr<Factors> make_sparse_factors(const Context &context, const Jacobian &jacobian,
                                             const Coupling &shape, int width) {
    return std::make_unique<SparseFactors>(context, jacobian, shape, width);
}

} // namespace hbvm

#else

namespace hbvm {

void require_sparse_factors() {
    fail(HBVM_UNSUPPORTED, "this library was built without KLU; install SuiteSparse (on Debian and "
                           "Ubuntu, libsuitesparse-dev) and build it again with "
                           "-DHBVM_WITH_KLU=ON, or use a band Jacobian or hbvm_set_linear_solver");
}

std::unique_ptr<Factors> make_sparse_factors(const Context &, const Jacobian &, const Coupling &,
                                             int) {
    require_sparse_factors();
    return nullptr;
}

} // namespace hbvm

#endif
