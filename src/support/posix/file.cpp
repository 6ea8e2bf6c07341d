#include "support/file.hpp"

#include "support/threads.hpp"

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

using Path = std::array<char, PATH_MAX>;

constexpr int most_links = 40; // as in Linux

// A folder may allow writing but not listing.
#ifdef O_PATH
constexpr int search_only = O_PATH;
#else
constexpr int search_only = O_RDONLY;
#endif

class Descriptor {
public:
    explicit Descriptor(int fd) : fd_(fd) {}
    Descriptor(const Descriptor &) = delete;
    Descriptor &operator=(const Descriptor &) = delete;
    ~Descriptor() { reset(-1); }
    void reset(int fd) {
        if (fd_ >= 0)
            close(fd_);
        fd_ = fd;
    }
    operator int() const { return fd_; }

private:
    int fd_;
};

// On macOS, fsync leaves the data in the drive's cache.
int flush(int fd) {
#ifdef F_FULLFSYNC
    if (fcntl(fd, F_FULLFSYNC) == 0)
        return 0;
#endif
    return fsync(fd);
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

// A name in an open folder. So a temporary file fits beside it, however long its path is.
class Location {
public:
    // Follows symbolic links, even to a file that does not exist. is_valid() is false, with errno
    // set, if the folder cannot be reached.
    explicit Location(const char *path) {
        for (int links = 0; move_to(path); ++links) {
            if (links > most_links) {
                errno = ELOOP;
                return;
            }
            const ssize_t length = readlinkat(folder_, name(), link_.data(), link_.size() - 1);
            if (length < 0) {
                valid_ = errno == EINVAL || errno == ENOENT;
                return;
            }
            link_[length] = '\0';
            path = link_.data();
        }
    }

    bool is_valid() const { return valid_; }
    int folder() const { return folder_; }
    const char *name() const { return name_.data(); }

private:
    bool move_to(const char *path) {
        const char *slash = std::strrchr(path, '/');
        const char *last = slash != nullptr ? slash + 1 : path;
        if (std::strlen(path) >= name_.size() || *last == '\0') {
            errno = *last != '\0' ? ENAMETOOLONG : slash != nullptr ? EISDIR : ENOENT;
            return false;
        }
        std::snprintf(name_.data(), name_.size(), "%.*s.", static_cast<int>(last - path), path);
        const int folder = openat(folder_, name_.data(), search_only | O_DIRECTORY | O_CLOEXEC);
        if (folder < 0)
            return false;
        folder_.reset(folder);
        std::snprintf(name_.data(), name_.size(), "%s", last);
        return true;
    }

    Descriptor folder_{AT_FDCWD};
    Path name_{}, link_{};
    bool valid_ = false;
};

using TemporaryName = std::array<char, 160>;

int create_temporary(const Location &target, TemporaryName &name) {
    for (int attempt = 0;; ++attempt) {
        // The target's name may leave no room for a suffix, and cannot be cut inside a character.
        const char *stem = std::strlen(target.name()) <= 100 ? target.name() : "hbvm";
        std::snprintf(name.data(), name.size(), "%.100s.%d-%d.tmp", stem, getpid(), attempt);
        const int fd =
            openat(target.folder(), name.data(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (fd >= 0 || errno != EEXIST || attempt == 1000)
            return fd;
    }
}

// Makes the rename survive a power cut, where the file system can.
void sync_folder(const Location &target) {
    const Descriptor folder(openat(target.folder(), ".", O_RDONLY | O_CLOEXEC));
    if (folder >= 0)
        fsync(folder);
}

} // namespace

bool is_yet_to_be_written(const char *path) {
    const CancellationHeld cancellation;
    const Location target(path);
    struct stat status {};
    return target.is_valid() && fstatat(target.folder(), target.name(), &status, 0) != 0 &&
           errno == ENOENT;
}

Bytes read_file(const char *path, Index limit) {
    const CancellationHeld cancellation;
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
    const CancellationHeld cancellation;
    const Location target(path);
    if (!target.is_valid())
        fail_to("write", path, std::strerror(errno));
    struct stat old {};
    const bool exists = fstatat(target.folder(), target.name(), &old, 0) == 0;
    if (exists && !S_ISREG(old.st_mode))
        fail_to("write", path, "it is not a regular file");

    TemporaryName temporary{};
    const Descriptor file(create_temporary(target, temporary));
    if (file < 0)
        fail_to("write", path, std::strerror(errno));
    if (exists)
        fchmod(file, old.st_mode & 0777);
    if (!move_all(file, contents.data(), contents.size(), write) || flush(file) != 0 ||
        renameat(target.folder(), temporary.data(), target.folder(), target.name()) != 0) {
        const int cause = errno;
        unlinkat(target.folder(), temporary.data(), 0);
        fail_to("write", path, std::strerror(cause));
    }
    sync_folder(target);
}

} // namespace hbvm
