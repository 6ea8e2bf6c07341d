/**
 * @file types.hpp
 * The vocabulary of the C++ interface: errors, options and arrays. Include <hbvm/hbvm.hpp>.
 */
#ifndef HBVM_DETAIL_TYPES_HPP
#define HBVM_DETAIL_TYPES_HPP

#include <hbvm/hbvm.h>

#include <cstddef>
#include <cstdint>
#include <exception>
#include <initializer_list>
#include <iterator>
#include <stdexcept>
#include <string>
#include <type_traits>

// The inline namespace keeps these symbols apart from those inside a statically linked libhbvm.
namespace hbvm {
inline namespace v1 {

/** A negative status of the C API, with the cause and the remedy in `what()`. */
class Error : public std::runtime_error {
public:
    /** An error with a status such as #HBVM_BAD_INPUT. */
    Error(int status, const std::string &message)
        : std::runtime_error(hbvm_status_name(status) + (": " + message)), status_(status) {}

    /** The status. */
    int status() const noexcept { return status_; }

private:
    int status_;
};

/** Why a run returned. Failures are thrown instead. */
enum class Status {
    success = HBVM_SUCCESS,        ///< The time asked for, or the next mesh point, was reached.
    stop_time = HBVM_STOP_TIME,    ///< The stop time was reached, and is now cleared.
    event = HBVM_EVENT,            ///< An event function crossed zero.
    interrupted = HBVM_INTERRUPTED ///< The observer asked to stop.
};

/** A member of an ensemble that has failed. */
struct MemberFailure {
    std::int64_t member;          ///< Its number.
    int status;                   ///< That of its Error, or #HBVM_CALLBACK_EXCEPTION.
    std::string message;          ///< The cause, unless it ran on another rank.
    std::exception_ptr exception; ///< What it threw, unless it ran on another rank.
};

/** Families of quadrature nodes. */
enum class Nodes {
    gauss = HBVM_NODES_GAUSS,              ///< #HBVM_NODES_GAUSS
    lobatto = HBVM_NODES_LOBATTO,          ///< #HBVM_NODES_LOBATTO
    newton_cotes = HBVM_NODES_NEWTON_COTES ///< #HBVM_NODES_NEWTON_COTES
};

/** Ways to solve the equations of a step. */
enum class Iteration {
    automatic = HBVM_ITERATION_AUTO,                         ///< #HBVM_ITERATION_AUTO
    fixed_point = HBVM_ITERATION_FIXED_POINT,                ///< #HBVM_ITERATION_FIXED_POINT
    newton = HBVM_ITERATION_NEWTON,                          ///< #HBVM_ITERATION_NEWTON
    blended = HBVM_ITERATION_BLENDED,                        ///< #HBVM_ITERATION_BLENDED
    blended_outer_inner = HBVM_ITERATION_BLENDED_OUTER_INNER ///< More solves, fewer f.
};

/** What Solver::counter() reads. */
enum class Counter {
    steps = HBVM_COUNTER_STEPS,                               ///< Accepted steps.
    rejected_steps = HBVM_COUNTER_REJECTED_STEPS,             ///< Steps retried.
    rhs_points = HBVM_COUNTER_RHS_POINTS,                     ///< Points given to f.
    iterations = HBVM_COUNTER_ITERATIONS,                     ///< Sweeps over the stages.
    jacobians = HBVM_COUNTER_JACOBIANS,                       ///< Jacobians formed.
    factorizations = HBVM_COUNTER_FACTORIZATIONS,             ///< LU factorizations.
    convergence_failures = HBVM_COUNTER_CONVERGENCE_FAILURES, ///< Iterations given up.
    gradient_points = HBVM_COUNTER_GRADIENT_POINTS,           ///< Points given to the gradients.
    event_points = HBVM_COUNTER_EVENT_POINTS,                 ///< Calls of the event callback.
    output_steps = HBVM_COUNTER_OUTPUT_STEPS,                 ///< Steps off the mesh.
    value_points = HBVM_COUNTER_VALUE_POINTS,                 ///< Points given to held values.
    invariants_left_out = HBVM_COUNTER_INVARIANTS_LEFT_OUT    ///< Steps that left an invariant out.
};

/** What adaptive steps have found f to be. */
enum class Roughness {
    smooth = HBVM_SMOOTH, ///< #HBVM_SMOOTH
    rough = HBVM_ROUGH,   ///< #HBVM_ROUGH
    noisy = HBVM_NOISY    ///< #HBVM_NOISY
};

/** Instruction sets of the library's kernels. */
enum class Kernels {
    automatic = HBVM_KERNELS_AUTO,    ///< #HBVM_KERNELS_AUTO
    baseline = HBVM_KERNELS_BASELINE, ///< #HBVM_KERNELS_BASELINE
    avx2 = HBVM_KERNELS_AVX2,         ///< #HBVM_KERNELS_AVX2
    avx512 = HBVM_KERNELS_AVX512      ///< #HBVM_KERNELS_AVX512
};

/**
 * An array argument: any contiguous container, `{pointer, size}`, or, for input, a list in braces.
 * It owns nothing, so use it only as a parameter.
 */
template <class T>
class Span {
public:
    /** The `size` entries at `data`. */
    template <class U, class = std::enable_if_t<std::is_convertible_v<U *, T *>>>
    Span(U *data, std::size_t size) : data_(data), size_(static_cast<std::int64_t>(size)) {}

    /** The entries of a `std::vector`, a `std::array`, a C array or the like. */
    template <class Container, class = std::enable_if_t<std::is_convertible_v<
                                   decltype(std::data(std::declval<Container &>())), T *>>>
    Span(Container &&container) : Span(std::data(container), std::size(container)) {}

    /** The entries of a list. */
    Span(std::initializer_list<std::remove_const_t<T>> list) : Span(list.begin(), list.size()) {}

    /** The first entry. */
    T *data() const noexcept { return data_; }

    /** The number of entries. */
    std::int64_t size() const noexcept { return size_; }

private:
    T *data_;
    std::int64_t size_;
};

/// @cond
namespace detail {

template <class T>
T *sized(Span<T> array, std::int64_t size, const char *name) {
    if (array.size() != size) {
        throw Error(HBVM_BAD_INPUT, name + (" has " + std::to_string(array.size())) +
                                        " entries, but needs " + std::to_string(size) + ".");
    }
    return array.data();
}

/// For a call that all ranks make. An array of the wrong size goes in as NULL, so that the library
/// refuses it on every rank.
template <class Call>
int call_collectively(Span<double> array, std::int64_t size, const char *name, Call call) {
    const int status = call(array.size() == size ? array.data() : nullptr);
    sized(array, size, name);
    return status;
}

} // namespace detail
/// @endcond

} // namespace v1
} // namespace hbvm

#endif
