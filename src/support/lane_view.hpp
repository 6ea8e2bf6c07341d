#pragma once

#include <hbvm/hbvm.h>

#include <cstdint>

namespace hbvm {

constexpr int lanes = HBVM_LANES;

// A rows-by-width matrix stored in blocks of 8 columns, so that a row of a block is one vector:
// entry (i, l) is data[(l / 8) * block_stride + 8 i + l % 8]. A row is a component of y, a column
// is a stage or a Legendre coefficient, and a block is what a batch callback sees.
//
// It has no member functions: the kernels are built for several instruction sets, and the linker
// would pick any one copy of an inline function.
struct LaneView {
    double *data;
    std::int64_t rows;
    std::int64_t block_stride;
    int width;
};

} // namespace hbvm
