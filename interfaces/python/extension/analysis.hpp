// The functions of analysis.h, which write into arrays that hbvm.analysis has made.
#pragma once

#include "arrays.hpp"

#include <hbvm/analysis.h>

namespace extension {

inline void define_analysis(py::module_ &module) {
    module.def("butcher_tableau", [](int family, int k, int s, Columns a, Columns b, Columns c) {
        return hbvm_butcher_tableau(family, k, s, a.mutable_data(), b.mutable_data(),
                                    c.mutable_data());
    });
    module.def("line_integral_tableau", [](const Columns &nodes, const Columns &weights,
                                           const Columns &basis, const Columns &eta, Columns a,
                                           Columns b) {
        return hbvm_line_integral_tableau(
            static_cast<int>(nodes.size()), static_cast<int>(eta.size()), nodes.data(),
            weights.data(), basis.data(), eta.data(), a.mutable_data(), b.mutable_data());
    });
    module.def("x_matrix", [](int s, Columns x, Columns real, Columns imag) {
        return hbvm_x_matrix(s, x.mutable_data(), real.mutable_data(), imag.mutable_data());
    });
    module.def("blended_parameters", [](int s, Columns parameters) {
        double *out = parameters.mutable_data();
        return hbvm_blended_parameters(s, out, out + 1, out + 2);
    });
    module.def("fundamental_stages", [](int family, int k,
                                        const py::array_t<int, py::array::c_style> &fundamental,
                                        Columns e_matrix, Columns c_matrix, Columns condition) {
        return hbvm_fundamental_stages(family, k, static_cast<int>(fundamental.size()),
                                       fundamental.data(), e_matrix.mutable_data(),
                                       c_matrix.mutable_data(), condition.mutable_data());
    });
}

} // namespace extension
