// Turns C++ callables into C callbacks, and carries their exceptions across the C library.
#ifndef HBVM_DETAIL_CALLBACKS_HPP
#define HBVM_DETAIL_CALLBACKS_HPP

#include <hbvm/lanes.hpp>

#include <array>
#include <atomic>
#include <bitset>
#include <cstdint>
#include <exception>
#include <memory>
#include <type_traits>
#include <utility>

/// @cond
namespace hbvm {
inline namespace v1 {
namespace detail {

enum Slot {
    rhs,
    jacobian,
    linear_solve,
    values,
    gradients,
    events,
    observer,
    reduction,
    tangents,
    slots
};

/// Begins each `catch (...)`. A thread that exits or is cancelled unwinds by what is not a C++
/// exception, and that must pass.
inline void pass_on_foreign_unwinding() {
    if (!std::current_exception()) {
        throw;
    }
}

/// Whether threads can share a callable, as far as its type tells.
template <class F, class... Arguments>
inline constexpr bool is_shareable =
    std::is_empty_v<F> || std::is_invocable_v<const F &, Arguments...>;

/// How many entries f writes, and how many it reads.
struct Shape {
    std::int64_t results, arguments;
};

/// What the C callbacks receive as their user data.
class Callbacks {
public:
    std::array<std::shared_ptr<void>, slots> callables;
    std::bitset<slots> change_themselves;
    Shape shape{};

    Callbacks() = default;
    Callbacks(const Callbacks &other)
        : callables(other.callables), change_themselves(other.change_themselves),
          shape(other.shape) {}
    Callbacks &operator=(const Callbacks &) = delete;

    /// Keeps the first exception of a call; several threads may throw at once.
    void keep_exception() noexcept {
        if (!failed_.exchange(true)) {
            exception_ = std::current_exception();
        }
    }

    void rethrow_exception() {
        if (failed_) {
            const std::exception_ptr exception = std::exchange(exception_, nullptr);
            failed_ = false;
            std::rethrow_exception(exception);
        }
    }

private:
    std::atomic<bool> failed_{false};
    std::exception_ptr exception_;
};

/// A callable, and the C function that calls it once it is stored in its slot.
template <Slot slot, class... Arguments>
struct Binding {
    std::shared_ptr<void> callable;
    int (*function)(Arguments..., void *) = nullptr;
    bool shareable = true;

    explicit Binding(std::nullptr_t) {}

    template <class F>
    explicit Binding(F f) : Binding(std::move(f), is_shareable<F, Arguments...>) {}

    template <class F>
    Binding(F f, bool can_be_shared) : shareable(can_be_shared) {
        static_assert(std::is_invocable_v<F &, Arguments...>,
                      "A callback takes the arguments of its C type, without the last pointer.");
        if constexpr (std::is_pointer_v<F>) {
            if (f == nullptr) {
                return;
            }
        }
        callable = std::make_shared<F>(std::move(f));
        function = call<F>;
    }

    void store_in(Callbacks &callbacks) {
        callbacks.callables[slot] = std::move(callable);
        callbacks.change_themselves[slot] = !shareable;
    }

    template <class F>
    static int call(Arguments... arguments, void *user_data) {
        using Result = std::invoke_result_t<F &, Arguments...>;
        static_assert(std::is_void_v<Result> || std::is_integral_v<Result>,
                      "A callback returns nothing or a status, and writes its values to an array.");
        auto &callbacks = *static_cast<Callbacks *>(user_data);
        F &f = *static_cast<F *>(callbacks.callables[slot].get());
        try {
            if constexpr (std::is_void_v<Result>) {
                f(arguments...);
                return 0;
            } else {
                return f(arguments...);
            }
        } catch (...) {
            pass_on_foreign_unwinding();
            callbacks.keep_exception();
            return -1;
        }
    }
};

using In = const double *;
using Out = double *;
using JacobianBinding = Binding<jacobian, double, In, Out, std::int64_t>;

// L is always Lanes. As a parameter it puts the instruction set into the names of the instances.

template <class L, class F>
inline constexpr bool is_batch_rhs = std::is_invocable_v<F &, const L &, const L *, L *>;

template <class L, class F>
auto bind_rhs(F f) {
    if constexpr (is_batch_rhs<L, F>) {
        return Binding<rhs, In, In, Out>(
            [f = std::move(f)](In t, In __restrict y, Out __restrict ydot) mutable {
                return f(*reinterpret_cast<const L *>(t), reinterpret_cast<const L *>(y),
                         reinterpret_cast<L *>(ydot));
            },
            is_shareable<F, const L &, const L *, L *>);
    } else {
        return Binding<rhs, double, In, Out>(std::move(f));
    }
}

template <class L, class F>
inline constexpr bool is_batch_gradients = std::is_invocable_v<F &, const L *, L *>;

template <class L, class F>
auto bind_gradients(F f) {
    if constexpr (is_batch_gradients<L, F>) {
        return Binding<gradients, In, Out>(
            [f = std::move(f)](In __restrict y, Out __restrict grad) mutable {
                return f(reinterpret_cast<const L *>(y), reinterpret_cast<L *>(grad));
            },
            is_shareable<F, const L *, L *>);
    } else {
        return Binding<gradients, In, Out>(std::move(f));
    }
}

template <class L, class F>
inline constexpr bool is_batch_tangent =
    std::is_invocable_v<F &, const L &, const L *, int, const L *, L *>;

template <class L, class F>
auto bind_tangent(F f) {
    if constexpr (is_batch_tangent<L, F>) {
        return Binding<tangents, In, In, int, In, Out>(
            [f = std::move(f)](In t, In y, int column, In v, Out __restrict vdot) mutable {
                return f(*reinterpret_cast<const L *>(t), reinterpret_cast<const L *>(y), column,
                         reinterpret_cast<const L *>(v), reinterpret_cast<L *>(vdot));
            },
            is_shareable<F, const L &, const L *, int, const L *, L *>);
    } else {
        return Binding<tangents, double, In, int, In, Out>(std::move(f));
    }
}

} // namespace detail
} // namespace v1
} // namespace hbvm
/// @endcond

#endif
