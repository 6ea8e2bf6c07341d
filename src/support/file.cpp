#include "support/file.hpp"

#include "support/error.hpp"

#include <hbvm/hbvm.h>

#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace hbvm {
namespace {

using Path = std::array<char, PATH_MAX + 64>;

class Descriptor {
public:
    explicit Descriptor(int fd) : fd_(fd) {}
    Descriptor(const Descriptor &) = delete;
    Descriptor &operator=(const Descriptor &) = delete;
    ~Descriptor() {
        if (fd_ >= 0)
            close(fd_);
    }
    operator int() const { return fd_; }

private:
    int fd_;
};

[[noreturn]] void fail_to(const char *action, const char *path, const char *cause) {
    fail(HBVM_FILE_ERROR,
         "cannot %s '%.300s': %s; check the path, its permissions and the free space", action, path,
         cause);
}

// Repeats read or write until all is moved. False, with errno set, if that fails.
template <class Byte, class Move>
bool move_all(int fd, Byte *bytes, Index size, Move move) {
    for (Index done = 0; done < size;) {
        errno = EIO; // if the file ends early
        const Index moved = move(fd, bytes + done, static_cast<std::size_t>(size - done));
        if (moved <= 0 && errno != EINTR)
            return false;
        done += std::max<Index>(moved, 0);
    }
    return true;
}

// Beside the target, since a rename cannot cross file systems.
int create_temporary(const Path &target, Path &temporary) {
    for (int attempt = 0;; ++attempt) {
        std::snprintf(temporary.data(), temporary.size(), "%.*s.%d-%d.tmp", PATH_MAX, target.data(),
                      getpid(), attempt);
        const int fd = open(temporary.data(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (fd >= 0 || errno != EEXIST || attempt == 1000)
            return fd;
    }
}

// Makes the rename survive a power cut, where the file system can.
void sync_folder(Path path) {
    char *slash = std::strrchr(path.data(), '/');
    if (slash != nullptr)
        slash[1] = '\0';
    const Descriptor folder(open(slash != nullptr ? path.data() : ".", O_RDONLY | O_CLOEXEC));
    if (folder >= 0)
        fsync(folder);
}

} // namespace

Bytes read_file(const char *path, Index limit) {
    const Descriptor file(open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    struct stat status {};
    if (file < 0 || fstat(file, &status) != 0)
        fail_to("read", path, std::strerror(errno));
    if (!S_ISREG(status.st_mode))
        fail_to("read", path, "it is not a regular file");
    Bytes contents(std::min<Index>(status.st_size, limit));
    if (!move_all(file, contents.data(), contents.size(), read))
        fail_to("read", path, std::strerror(errno));
    return contents;
}

void replace_file(const char *path, const Bytes &contents) {
    // Through a symbolic link, the file that it names is replaced.
    Path target{};
    if (std::strlen(path) >= PATH_MAX)
        fail_to("write", path, "the name is too long");
    if (realpath(path, target.data()) == nullptr)
        std::snprintf(target.data(), target.size(), "%s", path);
    struct stat old {};
    const bool exists = stat(target.data(), &old) == 0;
    if (exists && !S_ISREG(old.st_mode))
        fail_to("write", path, "it is not a regular file");

    Path temporary{};
    const Descriptor file(create_temporary(target, temporary));
    if (file < 0)
        fail_to("write", path, std::strerror(errno));
    if (exists)
        fchmod(file, old.st_mode & 0777);
    if (!move_all(file, contents.data(), contents.size(), write) || fsync(file) != 0 ||
        std::rename(temporary.data(), target.data()) != 0) {
        const int cause = errno;
        unlink(temporary.data());
        fail_to("write", path, std::strerror(cause));
    }
    sync_folder(target);
}

} // namespace hbvm
