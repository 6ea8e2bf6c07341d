#include "support/free_memory.hpp"

#include "support/threads.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <string_view>
#include <unistd.h>

namespace hbvm {
namespace {

using Line = std::array<char, PATH_MAX>;

constexpr std::int64_t unlimited = INT64_MAX;

// Where a version of cgroups is mounted, and its names for things.
struct Hierarchy {
    const char *root, *limit, *usage, *active_cache, *inactive_cache;
};

constexpr Hierarchy cgroup_v1{"/sys/fs/cgroup/memory", "memory.limit_in_bytes",
                              "memory.usage_in_bytes", "total_active_file ",
                              "total_inactive_file "};
constexpr Hierarchy cgroup_v2{"/sys/fs/cgroup", "memory.max", "memory.current", "active_file ",
                              "inactive_file "};

template <class Visit>
void for_each_line(const char *path, Visit visit) {
    std::FILE *file = std::fopen(path, "re");
    if (file == nullptr)
        return;
    for (Line line{}; std::fgets(line.data(), line.size(), file) != nullptr;)
        visit(line.data());
    std::fclose(file);
}

// The number after `key` at the start of a line, if there is one.
std::optional<std::int64_t> read_number(const char *path, std::string_view key) {
    std::optional<std::int64_t> number;
    for_each_line(path, [&](const char *line) {
        if (std::strncmp(line, key.data(), key.size()) != 0)
            return;
        char *end = nullptr;
        const std::int64_t value = std::strtoll(line + key.size(), &end, 10);
        if (end != line + key.size())
            number = value;
    });
    return number;
}

std::int64_t left_in_group(const Hierarchy &hierarchy, std::string_view group) {
    const auto read = [&](const char *file, const char *key) {
        Line path{};
        std::snprintf(path.data(), path.size(), "%s%.*s/%s", hierarchy.root,
                      static_cast<int>(group.size()), group.data(), file);
        return read_number(path.data(), key);
    };
    const std::optional<std::int64_t> limit = read(hierarchy.limit, "");
    if (!limit)
        return unlimited;
    const std::int64_t cache = read("memory.stat", hierarchy.active_cache).value_or(0) +
                               read("memory.stat", hierarchy.inactive_cache).value_or(0);
    return *limit - std::max<std::int64_t>(read(hierarchy.usage, "").value_or(0) - cache, 0);
}

// A limit may be set at any level. A container sees its own group as the root.
std::int64_t left_up_to_the_root(const Hierarchy &hierarchy, std::string_view group) {
    std::int64_t left = left_in_group(hierarchy, "");
    for (; group.size() > 1 && group.front() == '/'; group = group.substr(0, group.rfind('/')))
        left = std::min(left, left_in_group(hierarchy, group));
    return left;
}

// Each line is "number:controllers:group", with no controllers for version 2.
std::int64_t left_in_cgroups() {
    std::int64_t left = unlimited;
    for_each_line("/proc/self/cgroup", [&](std::string_view line) {
        line = line.substr(0, line.find('\n')).substr(line.find(':') + 1);
        const std::string_view controllers = line.substr(0, line.find(':'));
        const std::string_view group = line.substr(line.find(':') + 1);
        if (controllers.empty())
            left = std::min(left, left_up_to_the_root(cgroup_v2, group));
        else if (controllers.find("memory") != std::string_view::npos)
            left = std::min(left, left_up_to_the_root(cgroup_v1, group));
    });
    return left;
}

std::int64_t left_in_machine() {
    constexpr std::int64_t kibibyte = 1024;
    if (const auto available = read_number("/proc/meminfo", "MemAvailable:"))
        return kibibyte * (*available + read_number("/proc/meminfo", "SwapFree:").value_or(0));
    const std::int64_t pages = sysconf(_SC_PHYS_PAGES);
    return pages > 0 ? pages * sysconf(_SC_PAGESIZE) : unlimited;
}

} // namespace

std::int64_t free_memory() {
    const CancellationHeld cancellation;
    return std::min(left_in_machine(), left_in_cgroups());
}

} // namespace hbvm
