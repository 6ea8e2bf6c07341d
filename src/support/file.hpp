#pragma once

#include "support/array.hpp"

// Whole files. Both functions throw HBVM_FILE_ERROR.
namespace hbvm {

using Bytes = Array<unsigned char>;

// The contents of a regular file, but no more than `limit` bytes.
Bytes read_file(const char *path, Index limit);

// Replaces a file so that, whatever happens, it has either its old or its new contents.
void replace_file(const char *path, const Bytes &contents);

} // namespace hbvm
