#include "support/checksum.hpp"

#include <array>

namespace hbvm {
namespace {

constexpr std::uint32_t reflected_polynomial = 0xedb88320;

constexpr std::array<std::uint32_t, 256> remainders = [] {
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; ++bit)
            table[byte] = (table[byte] >> 1) ^ (table[byte] % 2 == 1 ? reflected_polynomial : 0);
    }
    return table;
}();

} // namespace

std::uint32_t crc32(const unsigned char *bytes, Index size) {
    std::uint32_t crc = 0xffffffff;
    for (Index at = 0; at < size; ++at)
        crc = remainders[(crc ^ bytes[at]) & 0xff] ^ (crc >> 8);
    return ~crc;
}

} // namespace hbvm
