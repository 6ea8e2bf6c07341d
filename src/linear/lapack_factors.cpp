#include "linear/assembly.hpp"
#include "support/lapack.hpp"

namespace hbvm {
namespace {

// Within so many diagonals, LAPACK's substitution spends its time in calls of the BLAS.
constexpr lapack::Int narrow_band = 48;

// LU of a dense or a band matrix.
class LapackFactors final : public Factors {
public:
    LapackFactors(const Context &context, const Jacobian &jacobian, const Coupling &shape)
        : kernels_(context.kernels), jacobian_(jacobian),
          band_(context.problem.jacobian.storage == Storage::band), coupled_(shape.size > 1),
          size_(lapack::to_int(jacobian.size() * shape.size)) {
        const JacobianForm &form = context.problem.jacobian;
        Index ld = size_;
        if (band_) {
            lower_ = lapack::to_int(form.lower * shape.size + shape.reach);
            upper_ = lapack::to_int(form.upper * shape.size + shape.reach);
            ld = lapack::to_int(Index{2} * lower_ + upper_ + 1);
        }
        stride_ = band_ ? ld - 1 : ld;
        values_ = Array<double>(checked_product(ld, size_));
        pivots_ = Array<lapack::Int>(size_);
        vector_ = Array<double>(coupled_ ? size_ : 0);
    }

    bool factor(const Coupling &coupling) override {
        values_.fill(0);
        assemble(jacobian_, coupling, [&](Index i, Index j, double term) { at(i, j) += term; });
        const bool regular =
            band_ ? lapack::factor_band(size_, lower_, upper_, values_.data(), pivots_.data())
                  : lapack::factor_dense(size_, values_.data(), pivots_.data());
        if (regular && (!coupled_ || is_narrow()))
            for (Index i = 0; i < size_; ++i)
                at(i, i) = 1 / at(i, i);
        return regular;
    }

    void solve(const LaneView &b) override {
        const LuFactors factors{values_.data(), pivots_.data(), lower_, upper_};
        if (!coupled_)
            return (band_ ? kernels_.solve_band : kernels_.solve_dense)(factors, b);
        solve_as_vector(b, vector_.data(), [&](double *x) {
            if (is_narrow())
                kernels_.solve_narrow_band(factors, size_, x);
            else if (band_)
                lapack::solve_band(size_, lower_, upper_, values_.data(), pivots_.data(), x);
            else
                lapack::solve_dense(size_, values_.data(), pivots_.data(), x);
        });
    }

private:
    bool is_narrow() const { return band_ && lower_ + upper_ <= narrow_band; }
    double &at(Index i, Index j) { return values_[lower_ + upper_ + i + j * stride_]; }

    const Kernels &kernels_;
    const Jacobian &jacobian_;
    bool band_, coupled_;
    lapack::Int size_, lower_ = 0, upper_ = 0;
    Index stride_ = 0;
    Array<double> values_, vector_;
    Array<lapack::Int> pivots_;
};

} // namespace

std::unique_ptr<Factors> make_lapack_factors(const Context &context, const Jacobian &jacobian,
                                             const Coupling &shape) {
    return std::make_unique<LapackFactors>(context, jacobian, shape);
}

} // namespace hbvm
