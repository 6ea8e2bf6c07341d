#pragma once

#include "support/array.hpp"

namespace hbvm {

// The CRC-32 of zlib, gzip and PNG.
std::uint32_t crc32(const unsigned char *bytes, Index size);

} // namespace hbvm
