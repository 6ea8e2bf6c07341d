/* Editing of checkpoints: little-endian 64-bit words, of which the last is a CRC-32. */
#ifndef HBVM_TEST_CHECKPOINTS_H
#define HBVM_TEST_CHECKPOINTS_H

#include <stdint.h>

enum { WORD_SIZE = 8, WORD_MAGIC = 0, WORD_VERSION = 1, WORD_TOTAL_SIZE = 2, HEADER_WORDS = 3 };

int64_t checkpoint_word(const unsigned char *checkpoint, int64_t index);
void set_checkpoint_word(unsigned char *checkpoint, int64_t index, int64_t value);

/* Writes the total size and the checksum of a checkpoint of more than HEADER_WORDS words. */
void seal_checkpoint(unsigned char *checkpoint, int64_t words);

#endif
