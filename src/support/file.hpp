#pragma once

#include "support/array.hpp"
#include "support/error.hpp"

#include <hbvm/hbvm.h>

// Whole files. These functions throw HBVM_FILE_ERROR. On Windows, paths are in UTF-8.
namespace hbvm {

using Bytes = Array<unsigned char>;

// True if the folder is there and the file is not, so that replace_file would create it.
bool is_yet_to_be_written(const char *path);

// The contents of a regular file, but no more than `limit` bytes.
Bytes read_file(const char *path, Index limit);

// Replaces a file so that, whatever happens, it has either its old or its new contents.
void replace_file(const char *path, const Bytes &contents);

[[noreturn]] inline void fail_to(const char *action, const char *path, const char *cause) {
    fail(HBVM_FILE_ERROR,
         "cannot %s '%.300s': %s; check the path, its permissions and the free space", action, path,
         cause);
}

} // namespace hbvm
