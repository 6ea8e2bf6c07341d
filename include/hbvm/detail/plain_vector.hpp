// Two numbers with the operators of a GCC vector, for a compiler that has no such type, as MSVC.
#ifndef HBVM_DETAIL_PLAIN_VECTOR_HPP
#define HBVM_DETAIL_PLAIN_VECTOR_HPP

#include <cstdint>
#include <type_traits>

/// @cond
namespace hbvm::plain {

template <class T>
struct Vector {
    using Scalar = T;

    T &operator[](int i) { return lane[i]; }
    T operator[](int i) const { return lane[i]; }

    T lane[2];
};

template <class T>
using Mask = Vector<std::conditional_t<true, std::int64_t, T>>;

// `sign` turns the truth of a comparison into all ones.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define HBVM_DETAIL_BINARY(Result, sign, op)                                                       \
    template <class T>                                                                             \
    Result<T> operator op(Vector<T> a, Vector<T> b) {                                              \
        return {{sign(a[0] op b[0]), sign(a[1] op b[1])}};                                         \
    }                                                                                              \
    template <class T>                                                                             \
    Result<T> operator op(Vector<T> a, typename Vector<T>::Scalar b) {                             \
        return a op Vector<T>{{b, b}};                                                             \
    }                                                                                              \
    template <class T>                                                                             \
    Result<T> operator op(typename Vector<T>::Scalar a, Vector<T> b) {                             \
        return Vector<T> {                                                                         \
            { a, a }                                                                               \
        }                                                                                          \
        op b;                                                                                      \
    }
#define HBVM_DETAIL_COMPARISON(op) HBVM_DETAIL_BINARY(Mask, -std::int64_t, op)
#define HBVM_DETAIL_ASSIGNING(op, assign)                                                          \
    HBVM_DETAIL_BINARY(Vector, +, op)                                                              \
    template <class T, class Operand>                                                              \
    Vector<T> &operator assign(Vector<T> &a, Operand b) {                                          \
        return a = a op b;                                                                         \
    }
// NOLINTEND(bugprone-macro-parentheses)

HBVM_DETAIL_ASSIGNING(+, +=)
HBVM_DETAIL_ASSIGNING(-, -=)
HBVM_DETAIL_ASSIGNING(*, *=)
HBVM_DETAIL_ASSIGNING(/, /=)
HBVM_DETAIL_ASSIGNING(&, &=)
HBVM_DETAIL_ASSIGNING(|, |=)
HBVM_DETAIL_ASSIGNING(^, ^=)
HBVM_DETAIL_ASSIGNING(<<, <<=)
HBVM_DETAIL_ASSIGNING(>>, >>=)
HBVM_DETAIL_COMPARISON(==)
HBVM_DETAIL_COMPARISON(!=)
HBVM_DETAIL_COMPARISON(<)
HBVM_DETAIL_COMPARISON(<=)
HBVM_DETAIL_COMPARISON(>)
HBVM_DETAIL_COMPARISON(>=)
HBVM_DETAIL_COMPARISON(&&)
HBVM_DETAIL_COMPARISON(||)

#undef HBVM_DETAIL_ASSIGNING
#undef HBVM_DETAIL_COMPARISON
#undef HBVM_DETAIL_BINARY

template <class T>
Vector<T> operator-(Vector<T> a) {
    return {{-a[0], -a[1]}};
}

template <class T>
Vector<T> operator~(Vector<T> a) {
    return {{~a[0], ~a[1]}};
}

} // namespace hbvm::plain
/// @endcond

#endif
