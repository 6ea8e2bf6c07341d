#include "step/least_change.hpp"

#include <array>

namespace hbvm {
namespace {

// The independence of a column is the part of it that orthogonalization leaves.
constexpr double strong = 0.05;
constexpr int most_stalls = 3;

} // namespace

LeastChange::LeastChange(const Ranks &ranks, Index n, int count, double negligible)
    : ranks_(ranks), n_(n), negligible_(negligible), gradients_(checked_product(n, count)),
      delta_(n), columns_(count), basis_(count), gram_(checked_product(count, Index{count} + 1)) {}

void LeastChange::begin(const double *sizes, double h) {
    h_ = std::abs(h);
    sizes_ = sizes;
    for (Column &column : columns_)
        column.hold = {};
    delta_.fill(0);
}

double LeastChange::own_dot(const double *a, const double *b) const {
    double even = 0;
    double odd = n_ % 2 == 1 ? a[n_ - 1] * b[n_ - 1] : 0;
    for (Index i = 0; i + 1 < n_; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd;
}

// The norm in which each component of y has size 1.
double LeastChange::sized_norm2(const double *u) const {
    double sum = 0;
    for (Index i = 0; i < n_; ++i)
        sum += square(u[i] * sizes_[i]);
    return ranks_.sum(sum);
}

void LeastChange::orthogonalize(int v) {
    Column &column = columns_[v];
    double *u = gradient(v);
    for (; column.reduced < rank_; ++column.reduced) {
        const int w = basis_[column.reduced];
        const double *basis = gradient(w);
        const double r = dot(basis, u) * columns_[w].inverse_norm2;
        for (Index i = 0; i < n_; ++i)
            u[i] -= r * basis[i];
        column.constraint.b -= r * columns_[w].constraint.b;
        column.constraint.noise += std::abs(r) * columns_[w].constraint.noise;
    }
}

// A weak column magnifies the round-off in b, which would keep the iteration from settling. So b is
// held while it stays within a band, and is 0 if it is no larger than that. The band widens if the
// correction will not settle, which in the end drops the column.
double LeastChange::Hold::follow(const Constraint &wanted, double last_met) {
    band = std::max(band, wanted.noise);
    if (std::abs(wanted.b) <= band)
        b = 0;
    else if (std::abs(wanted.b - b) > 2 * band)
        b = wanted.b;

    if (const double miss = std::abs(b - last_met); miss > band) {
        stalls = miss < 0.75 * least_miss ? 0 : stalls + 1;
        least_miss = std::min(least_miss, miss);
        if (stalls >= most_stalls)
            band = std::max(2 * band, miss);
    }
    return b;
}

void LeastChange::try_to_place(int v, double least_independence) {
    Column &column = columns_[v];
    const double *u = gradient(v);
    orthogonalize(v);
    const double norm2 = rank_ == 0 ? column.full_norm2 : dot(u, u);
    const double full_norm2 = std::max(column.full_norm2, 1.0);
    if (!(norm2 >= square(strong) * full_norm2)) {
        // Gradients look parallel if the components of y have very different sizes.
        const double sized2 = sized_norm2(u);
        const double sized_part =
            sized2 > 0 ? sized2 / column.full_sized_norm2 * column.full_norm2 : 0;
        const double independence =
            std::sqrt(std::max(norm2, std::min(sized_part, 1e28 * norm2)) / full_norm2);
        if (!(independence >= least_independence))
            return;
        // The level set bends away within a distance like the independence. A longer correction
        // would not find it, if it exists at all.
        Constraint &wanted = column.constraint;
        const Constraint asked = wanted;
        if (independence < strong && std::abs(wanted.b) * h_ > independence * std::sqrt(sized2) / 4)
            wanted.b = 0;
        wanted.b = column.hold.follow(wanted, dot(u, delta_.data()));
        left_out_ = left_out_ || std::abs(wanted.b - asked.b) > 2 * asked.noise;
    }
    column.inverse_norm2 = 1 / norm2;
    column.placed = true;
    basis_[rank_++] = v;
}

// The usual case, and far cheaper: (G^T G) alpha = b by L D L^T. False if a column is weak.
// `Count` is the number of columns, if they are so few that G^T G fits in registers, or else 0.
template <int Count>
bool LeastChange::solve_normal_equations() {
    const Index count = Count > 0 ? Count : columns_.size();
    std::array<double, Count *(Count + 1)> small{};
    double *gram = Count > 0 ? small.data() : gram_.data();
    double *alpha = gram + count * count;
    if constexpr (Count > 0)
        for (Index i = 0; i < n_; ++i)
            for (Index v = 0; v < count; ++v)
                for (Index w = 0; w <= v; ++w)
                    gram[v * count + w] += gradients_[v * n_ + i] * gradients_[w * n_ + i];
    else
        for (Index v = 0; v < count; ++v) {
            for (Index w = 0; w <= v; ++w)
                gram[v * count + w] = own_dot(&gradients_[v * n_], &gradients_[w * n_]);
            ranks_.sum(&gram[v * count], static_cast<int>(v) + 1);
        }

    // Row v becomes that of L D, with 1 / D_v on the diagonal.
    for (Index v = 0; v < count; ++v) {
        double *row = &gram[v * count];
        const double least_pivot = square(strong) * std::max(row[v], 1.0);
        double b = columns_[v].constraint.b;
        for (Index w = 0; w < v; ++w) {
            const double l = row[w] * gram[w * count + w];
            for (Index u = w + 1; u <= v; ++u)
                row[u] -= l * gram[u * count + w];
            b -= l * alpha[w];
        }
        if (!(row[v] >= least_pivot))
            return false;
        row[v] = 1 / row[v];
        alpha[v] = b;
    }
    for (Index v = count - 1; v >= 0; --v) {
        alpha[v] *= gram[v * count + v];
        for (Index w = 0; w < v; ++w)
            alpha[w] -= gram[v * count + w] * alpha[v];
    }
    for (Index i = 0; i < n_; ++i) {
        double sum = 0;
        for (Index v = 0; v < count; ++v)
            sum += alpha[v] * gradients_[v * n_ + i];
        delta_[i] = sum;
    }
    return true;
}

void LeastChange::solve_by_orthogonalization() {
    const int count = static_cast<int>(columns_.size());
    rank_ = 0;
    for (int v = 0; v < count; ++v) {
        Column &column = columns_[v];
        column.full_norm2 = dot(gradient(v), gradient(v));
        column.full_sized_norm2 = sized_norm2(gradient(v));
        column.reduced = 0;
        column.placed = false;
    }
    for (const double least_independence : {strong, negligible_})
        for (int v = 0; v < count; ++v)
            if (!columns_[v].placed)
                try_to_place(v, least_independence);
    left_out_ = left_out_ || rank_ < count;

    // In reverse order, which is stable even if the basis is not quite orthogonal (Bjorck and
    // Paige).
    delta_.fill(0);
    for (int at = rank_ - 1; at >= 0; --at) {
        const Column &column = columns_[basis_[at]];
        const double *u = gradient(basis_[at]);
        const double done = at == rank_ - 1 ? 0 : dot(u, delta_.data());
        const double length = (column.constraint.b - done) * column.inverse_norm2;
        for (Index i = 0; i < n_; ++i)
            delta_[i] += length * u[i];
    }
}

const double *LeastChange::solve() {
    left_out_ = false;
    const Index count = ranks_.distributed() ? 0 : columns_.size();
    if (!(count == 1   ? solve_normal_equations<1>()
          : count == 2 ? solve_normal_equations<2>()
          : count == 3 ? solve_normal_equations<3>()
                       : solve_normal_equations<0>()))
        solve_by_orthogonalization();
    return delta_.data();
}

} // namespace hbvm
