#include "checkpoints.h"

int64_t checkpoint_word(const unsigned char *checkpoint, int64_t index) {
    uint64_t word = 0;
    for (int i = WORD_SIZE - 1; i >= 0; --i)
        word = word << 8 | checkpoint[WORD_SIZE * index + i];
    return (int64_t)word;
}

void set_checkpoint_word(unsigned char *checkpoint, int64_t index, int64_t value) {
    for (int i = 0; i < WORD_SIZE; ++i)
        checkpoint[WORD_SIZE * index + i] = (unsigned char)((uint64_t)value >> 8 * i);
}

/* The CRC-32 of zlib and PNG. */
static uint32_t checksum(const unsigned char *bytes, int64_t size) {
    static uint32_t table[256];
    for (uint32_t byte = 0; table[255] == 0; ++byte) {
        uint32_t remainder = byte;
        for (int bit = 0; bit < 8; ++bit)
            remainder = remainder >> 1 ^ (remainder & 1 ? 0xedb88320 : 0);
        table[byte] = remainder;
    }
    uint32_t crc = 0xffffffff;
    for (int64_t i = 0; i < size; ++i)
        crc = crc >> 8 ^ table[(crc ^ bytes[i]) & 0xff];
    return ~crc;
}

void seal_checkpoint(unsigned char *checkpoint, int64_t words) {
    set_checkpoint_word(checkpoint, WORD_TOTAL_SIZE, WORD_SIZE * words);
    set_checkpoint_word(checkpoint, words - 1, checksum(checkpoint, WORD_SIZE * (words - 1)));
}
