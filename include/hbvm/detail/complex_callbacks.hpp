// Callables on complex arrays as callables on real ones. A complex number is two doubles.
#ifndef HBVM_DETAIL_COMPLEX_CALLBACKS_HPP
#define HBVM_DETAIL_COMPLEX_CALLBACKS_HPP

#include <hbvm/detail/callbacks.hpp>
#include <hbvm/detail/types.hpp>

#include <algorithm>
#include <complex>
#include <vector>

/// @cond
namespace hbvm {
inline namespace v1 {
namespace detail {

using ComplexIn = const std::complex<double> *;
using ComplexOut = std::complex<double> *;

template <class T>
using RealOf = std::conditional_t<std::is_same_v<T, ComplexIn>, In,
                                  std::conditional_t<std::is_same_v<T, ComplexOut>, Out, T>>;

template <class T>
T from_real(RealOf<T> argument) {
    if constexpr (std::is_pointer_v<T>) {
        return reinterpret_cast<T>(argument);
    } else {
        return argument;
    }
}

template <class T>
auto real_parts(Span<T> array) {
    using Real = std::remove_pointer_t<RealOf<T *>>;
    return Span<Real>(reinterpret_cast<Real *>(array.data()),
                      2 * static_cast<std::size_t>(array.size()));
}

inline std::vector<std::complex<double>> as_complex(const std::vector<double> &parts) {
    std::vector<std::complex<double>> numbers(parts.size() / 2);
    std::copy(parts.begin(), parts.end(), reinterpret_cast<Out>(numbers.data()));
    return numbers;
}

template <class F, class... Arguments>
struct OnReals {
    F f;
    auto operator()(RealOf<Arguments>... arguments) {
        return f(from_real<Arguments>(arguments)...);
    }
};

template <class F, class... Arguments, class... Reals>
inline constexpr bool is_shareable<OnReals<F, Arguments...>, Reals...> =
    is_shareable<F, Arguments...>;

template <class F>
void require_function(const F &f) {
    if constexpr (std::is_pointer_v<F>) {
        if (f == nullptr) {
            throw Error(HBVM_BAD_INPUT,
                        "The function pointer is null; pass a function or nullptr.");
        }
    }
}

template <class... Arguments, class F>
auto on_reals(F f) {
    if constexpr (std::is_null_pointer_v<F>) {
        return nullptr;
    } else {
        static_assert(std::is_invocable_v<F &, Arguments...>,
                      "A callback of a ComplexSolver takes states as std::complex<double> arrays.");
        require_function(f);
        return OnReals<F, Arguments...>{std::move(f)};
    }
}

/// The real Jacobian of a holomorphic f. Its even columns, the derivatives by Re y_j, are the
/// complex columns themselves, and each odd one, by Im y_j, is i times the one before.
/// In a band an even column begins one entry lower, which is the `padding`.
template <class F, int padding>
int real_jacobian(double t, In y, Out matrix, std::int64_t ld, void *user_data) {
    const int status = JacobianBinding::call<F>(t, y, matrix + padding, ld, user_data);
    const auto [results, columns] = static_cast<Callbacks *>(user_data)->shape;
    const std::int64_t rows = padding == 0 ? results : ld - padding;
    for (std::int64_t j = 0; j < columns; j += 2) {
        const double *even = matrix + j * ld + padding;
        double *odd = matrix + (j + 1) * ld;
        for (std::int64_t i = 0; i < rows; i += 2) {
            odd[i] = -even[i + 1];
            odd[i + 1] = even[i];
        }
    }
    return status;
}

template <int padding, class F>
JacobianBinding bind_complex_jacobian(F f) {
    auto real = on_reals<double, ComplexIn, ComplexOut, std::int64_t>(std::move(f));
    JacobianBinding binding(std::move(real));
    if constexpr (!std::is_null_pointer_v<F>) {
        binding.function = real_jacobian<decltype(real), padding>;
    }
    return binding;
}

} // namespace detail
} // namespace v1
} // namespace hbvm
/// @endcond

#endif
