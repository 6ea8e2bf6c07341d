#include "api/handle.hpp"
#include "checkpoint/checkpoint.hpp"
#include "support/file.hpp"

#include <cinttypes>

using namespace hbvm;

namespace {

void load_file(Solver &solver, const char *path) {
    const Bytes bytes = read_file(path, greatest_checkpoint_size(solver.problem()));
    load_checkpoint(solver, bytes.data(), bytes.size());
}

} // namespace

int hbvm_get_checkpoint_size(const hbvm_solver *solver, int64_t *size) {
    return query(solver, [&](const Solver &self) {
        require_present("size", size);
        *size = checkpoint_size(self);
    });
}

int hbvm_save_checkpoint(const hbvm_solver *solver, void *buffer, int64_t capacity) {
    return query_at_rest(solver, "save", [&](const Solver &self) {
        require_present("buffer", buffer);
        if (const Index size = checkpoint_size(self); capacity < size)
            fail(HBVM_BAD_INPUT,
                 "the buffer has %" PRId64 " bytes but the checkpoint needs %" PRId64
                 "; size it by hbvm_get_checkpoint_size",
                 capacity, size);
        save_checkpoint(self, static_cast<unsigned char *>(buffer));
    });
}

int hbvm_load_checkpoint(hbvm_solver *solver, const void *buffer, int64_t size) {
    return command(solver, [&](Solver &self) {
        require_present("buffer", buffer);
        if (size < 0)
            fail(HBVM_BAD_INPUT, "the size of the buffer is %" PRId64 "; it must not be negative",
                 size);
        require_complete(self.problem());
        load_checkpoint(self, static_cast<const unsigned char *>(buffer), size);
    });
}

int hbvm_save_checkpoint_file(const hbvm_solver *solver, const char *path) {
    return query_at_rest(solver, "save", [&](const Solver &self) {
        require_present("path", path);
        Bytes bytes(checkpoint_size(self));
        save_checkpoint(self, bytes.data());
        replace_file(path, bytes);
    });
}

int hbvm_load_checkpoint_file(hbvm_solver *solver, const char *path) {
    return command(solver, [&](Solver &self) {
        require_present("path", path);
        require_complete(self.problem());
        load_file(self, path);
    });
}

int hbvm_load_checkpoint_if_present(hbvm_solver *solver, const char *path, int *loaded) {
    if (loaded != nullptr)
        *loaded = 0;
    return command(solver, [&](Solver &self) {
        require_present("path", path);
        require_present("loaded", loaded);
        require_complete(self.problem());
        if (is_yet_to_be_written(path))
            return;
        load_file(self, path);
        *loaded = 1;
    });
}
