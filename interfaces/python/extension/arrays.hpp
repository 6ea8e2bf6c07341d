// Copies between the library's arrays and NumPy's. A callback gets arrays of its own, which it may
// keep or change.
#pragma once

#include "interpreter.hpp"

#include <pybind11/numpy.h>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

namespace extension {

using Shape = std::initializer_list<py::ssize_t>;
using Rows = py::array_t<double, py::array::c_style>;
using Columns = py::array_t<double, py::array::f_style>;

template <class Array = Rows>
Array copy(const double *data, Shape shape) {
    Array array{std::vector<py::ssize_t>(shape)};
    std::copy_n(data, array.size(), array.mutable_data());
    return array;
}

// The array takes over the vector's memory.
inline Rows table(std::vector<double> entries, py::ssize_t columns) {
    using Vector = std::vector<double>;
    auto kept = std::make_unique<Vector>(std::move(entries));
    const py::capsule owner(kept.get(), [](void *vector) { delete static_cast<Vector *>(vector); });
    const Vector &data = *kept.release();
    return Rows({py::ssize_t_cast(data.size()) / columns, columns}, data.data(), owner);
}

// Whether a callback returned a list or a tuple of floats, the usual form for a small system.
inline bool holds_floats(const py::handle &value, py::ssize_t size) {
    if (!PyList_CheckExact(value.ptr()) && !PyTuple_CheckExact(value.ptr())) {
        return false;
    }
    PyObject **items = PySequence_Fast_ITEMS(value.ptr());
    return PySequence_Fast_GET_SIZE(value.ptr()) == size &&
           std::all_of(items, items + size, [](PyObject *item) { return PyFloat_Check(item); });
}

// What the callback `name` returned, as doubles of the given shape. Python does the rest of the
// conversions and words the errors.
template <class Array = Rows>
Array returned(const py::object &value, Shape shape, const char *name) {
    if (Array::check_(value)) {
        auto array = py::reinterpret_borrow<Array>(value);
        if (std::equal(shape.begin(), shape.end(), array.shape(), array.shape() + array.ndim())) {
            return array;
        }
    }
    py::list sizes;
    for (const py::ssize_t size : shape) {
        sizes.append(size);
    }
    const py::str order(std::is_same_v<Array, Rows> ? "C" : "F");
    return Array(
        invoke(imported("hbvm._arrays", "returned"), {value, sizes, py::str(name), order}));
}

template <class Array = Rows>
void store(const py::object &value, Shape shape, const char *name, double *out) {
    if (shape.size() == 1 && holds_floats(value, *shape.begin())) {
        PyObject **items = PySequence_Fast_ITEMS(value.ptr());
        std::transform(items, items + *shape.begin(), out, PyFloat_AsDouble);
    } else {
        const auto array = returned<Array>(value, shape, name);
        std::copy_n(array.data(), array.size(), out);
    }
}

} // namespace extension
