// Newton's matrix at a cost that is linear in s.
//
// With the real Schur form X_s = Q T Q^T, I - M (x) J becomes I - Q^T M Q (x) J, which is block
// triangular since M is a power of X_s. Only the blocks on its diagonal are factored, one of size
// 2 m for each pair of eigenvalues. Q is orthogonal, so nothing is lost however large s is, as it
// would be with the eigenvectors.

#include "linear/assembly.hpp"
#include "method/spectrum.hpp"
#include "method/tables.hpp"
#include "support/lapack.hpp"

#include <array>
#include <numeric>
#include <vector>

namespace hbvm {
namespace {

class SchurFactors final : public Factors {
public:
    SchurFactors(const Context &context, const Jacobian &jacobian, int s)
        : kernels_(context.kernels), jacobian_(jacobian), s_(s), m_(jacobian.size()),
          q_(Index{s} * s), triangle_(q_), velocity_triangle_(q_), x_(m_, s), part_(m_, 2),
          pulls_(2 * m_) {
        Array<double> t = x_matrix(s);
        lapack::schur(s, t.data(), q_.data());
        from_schur_ = make_table(q_, s, 1);
        to_schur_ = LaneArray(s, s);
        for (int a = 0; a < s; ++a)
            for (int b = 0; b < s; ++b)
                to_schur_(a, b) = from_schur_(b, a);

        const Square any{};
        for (int first = 0; first < s; first += blocks_.back().size) {
            const int size = first + 1 < s && t[first + 1 + first * s] != 0 ? 2 : 1;
            blocks_.push_back(
                {first, size,
                 make_whole_factors(context, jacobian, {size, size - 1, any.data()}, 1)});
        }
    }

    bool factor(const Coupling &coupling) override {
        const bool reads_velocity = coupling.of_velocity != nullptr;
        transform(coupling.values, triangle_);
        if (reads_velocity)
            transform(coupling.of_velocity, velocity_triangle_);
        return std::all_of(blocks_.begin(), blocks_.end(), [&](const Block &block) {
            const Square own = square_of(triangle_, block);
            const Square of_velocity = square_of(velocity_triangle_, block);
            return block.factors->factor({block.size, block.size - 1, own.data(),
                                          reads_velocity ? of_velocity.data() : nullptr});
        });
    }

    void solve(const LaneView &b) override {
        kernels_.multiply(b, to_schur_, x_);
        for (auto block = blocks_.rbegin(); block != blocks_.rend(); ++block) {
            find_pulls(*block);
            for (Index i = 0; i < m_; ++i)
                for (int a = 0; a < 2; ++a)
                    part_(i, a) =
                        a < block->size ? x_(i, block->first + a) + pulls_[a * m_ + i] : 0;
            block->factors->solve(first_columns(part_, block->size));
            for (Index i = 0; i < m_; ++i)
                for (int a = 0; a < block->size; ++a)
                    x_(i, block->first + a) = part_(i, a);
        }
        kernels_.multiply(x_, from_schur_, b);
    }

private:
    struct Block {
        int first, size;
        std::unique_ptr<Factors> factors;
    };
    using Square = std::array<double, 4>;

    // triangle <- Q^T matrix Q
    void transform(const double *matrix, Array<double> &triangle) const {
        for (Index b = 0; b < s_; ++b) {
            std::array<double, HBVM_MAX_S> column{};
            for (Index l = 0; l < s_; ++l)
                for (Index a = 0; a < s_; ++a)
                    column[a] += matrix[a + l * s_] * q_[l + b * s_];
            for (Index a = 0; a < std::min(b + 2, s_); ++a)
                triangle[a + b * s_] =
                    std::inner_product(column.data(), column.data() + s_, &q_[a * s_], 0.0);
        }
    }

    Square square_of(const Array<double> &triangle, const Block &block) const {
        Square square{};
        for (int b = 0; b < block.size; ++b)
            for (int a = 0; a < block.size; ++a)
                square[a + b * block.size] = triangle[block.first + a + (block.first + b) * s_];
        return square;
    }

    // What the later unknowns, which are solved for, add to the block's rows: J sum_b T_ab x_b.
    void find_pulls(const Block &block) {
        pulls_.fill(0);
        const int later = block.first + block.size;
        for (Index j = 0; j < jacobian_.columns() && later < s_; ++j) {
            const Array<double> &triangle = j < m_ ? triangle_ : velocity_triangle_;
            for (int a = 0; a < block.size; ++a) {
                double sum = 0;
                for (int b = later; b < s_; ++b)
                    sum += triangle[block.first + a + b * s_] * x_(j < m_ ? j : j - m_, b);
                double *const pull = &pulls_[a * m_];
                jacobian_.for_column(j, [=](Index i, double j_ij) { pull[i] += j_ij * sum; });
            }
        }
    }

    const Kernels &kernels_;
    const Jacobian &jacobian_;
    Index s_, m_;
    Array<double> q_, triangle_, velocity_triangle_; // in column order
    LaneArray to_schur_, from_schur_;
    std::vector<Block> blocks_;
    LaneArray x_, part_;
    Array<double> pulls_;
};

} // namespace

std::unique_ptr<Factors> make_schur_factors(const Context &context, const Jacobian &jacobian,
                                            int s) {
    return std::make_unique<SchurFactors>(context, jacobian, s);
}

} // namespace hbvm
