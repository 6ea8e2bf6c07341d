#include "support/file.hpp"

#include <array>
#include <string>
#include <windows.h>

namespace hbvm {
namespace {

// Scanners and indexers hold a new file open for a moment, and it cannot be replaced meanwhile.
constexpr int replace_attempts = 20;
constexpr DWORD pause_milliseconds = 25;

constexpr int most_temporaries = 1000;
constexpr Index most_bytes_at_once = Index{1} << 30;
constexpr DWORD share_all = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;

class File {
public:
    // A folder opens too, so that it can be refused by name.
    File(const std::wstring &path, DWORD access, DWORD disposition)
        : handle_(CreateFileW(path.c_str(), access, share_all, nullptr, disposition,
                              FILE_FLAG_BACKUP_SEMANTICS, nullptr)) {}
    File(const File &) = delete;
    File &operator=(const File &) = delete;
    ~File() {
        const DWORD error = GetLastError();
        if (is_open())
            CloseHandle(handle_);
        SetLastError(error);
    }

    bool is_open() const { return handle_ != INVALID_HANDLE_VALUE; }
    operator HANDLE() const { return handle_; }

    bool is_regular() const {
        BY_HANDLE_FILE_INFORMATION information{};
        return GetFileType(handle_) == FILE_TYPE_DISK &&
               GetFileInformationByHandle(handle_, &information) != 0 &&
               (information.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) == 0;
    }

private:
    HANDLE handle_;
};

[[noreturn]] void fail_with(DWORD error, const char *action, const char *path) {
    constexpr int longest = 128, bytes_per_unit = 3;
    std::array<wchar_t, longest> wide{};
    auto length = static_cast<int>(FormatMessageW(
        FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK,
        nullptr, error, 0, wide.data(), longest, nullptr));
    while (length > 0 && (wide[length - 1] == L' ' || wide[length - 1] == L'.'))
        --length;
    std::array<char, bytes_per_unit * longest + 1> cause{};
    WideCharToMultiByte(CP_UTF8, 0, wide.data(), length, cause.data(), bytes_per_unit * longest,
                        nullptr, nullptr);
    fail_to(action, path, length > 0 ? cause.data() : compose("system error %lu", error).data());
}

// What fill(buffer, size) writes. Given too little room, it tells how much it needs.
template <class Fill>
std::wstring text_from(Fill fill) {
    std::wstring text(fill(nullptr, 0), L'\0');
    const DWORD length = text.empty() ? 0 : fill(text.data(), static_cast<DWORD>(text.size()));
    text.resize(length < text.size() ? length : 0);
    return text;
}

// The absolute path in UTF-16, in the form that may be longer than MAX_PATH.
std::wstring system_path(const char *action, const char *path) {
    std::wstring wide(MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, nullptr, 0),
                      L'\0');
    if (wide.empty())
        fail_to(action, path, "the name is not in UTF-8");
    MultiByteToWideChar(CP_UTF8, 0, path, -1, wide.data(), static_cast<int>(wide.size()));
    std::wstring full = text_from([&](wchar_t *buffer, DWORD size) {
        return GetFullPathNameW(wide.c_str(), size, buffer, nullptr);
    });
    if (full.empty())
        fail_with(ERROR_INVALID_NAME, action, path);
    const auto starts_with = [&](const wchar_t *prefix) { return full.rfind(prefix, 0) == 0; };
    if (starts_with(L"\\\\?\\") || starts_with(L"\\\\.\\"))
        return full;
    return starts_with(L"\\\\") ? L"\\\\?\\UNC" + full.substr(1) : L"\\\\?\\" + full;
}

// Repeats ReadFile or WriteFile until all is moved.
template <class Byte, class Move>
bool move_all(const File &file, Byte *bytes, Index size, Move move) {
    for (Index done = 0; done < size;) {
        DWORD moved = 0;
        const auto part = static_cast<DWORD>(std::min(size - done, most_bytes_at_once));
        if (move(file, bytes + done, part, &moved, nullptr) == 0)
            return false;
        if (moved == 0) {
            SetLastError(ERROR_HANDLE_EOF);
            return false;
        }
        done += moved;
    }
    return true;
}

// Where the path leads, through any links. A link that leads nowhere is refused.
std::wstring target_of(const char *path) {
    std::wstring name = system_path("write", path);
    const File old(name, 0, OPEN_EXISTING);
    if (!old.is_open()) {
        const DWORD error = GetLastError();
        if (error != ERROR_FILE_NOT_FOUND ||
            GetFileAttributesW(name.c_str()) != INVALID_FILE_ATTRIBUTES)
            fail_with(error, "write", path);
        return name;
    }
    if (!old.is_regular())
        fail_to("write", path, "it is not a regular file");
    std::wstring target = text_from([&](wchar_t *buffer, DWORD size) {
        return GetFinalPathNameByHandleW(old, buffer, size, 0);
    });
    return target.empty() ? name : target; // some drives cannot tell
}

// Writes a new file beside the target, and returns its name.
std::wstring write_temporary(const char *path, const std::wstring &target, const Bytes &contents) {
    const std::wstring stem = target.substr(0, target.rfind(L'\\')) + L"\\hbvm." +
                              std::to_wstring(GetCurrentProcessId()) + L'-';
    for (int attempt = 0;; ++attempt) {
        std::wstring name = stem + std::to_wstring(attempt) + L".tmp";
        const File file(name, GENERIC_WRITE, CREATE_NEW);
        if (!file.is_open()) {
            if (GetLastError() == ERROR_FILE_EXISTS && attempt < most_temporaries)
                continue;
            fail_with(GetLastError(), "write", path);
        }
        if (move_all(file, contents.data(), contents.size(), WriteFile) &&
            FlushFileBuffers(file) != 0)
            return name;
        const DWORD error = GetLastError();
        DeleteFileW(name.c_str());
        fail_with(error, "write", path);
    }
}

} // namespace

bool is_yet_to_be_written(const char *path) {
    const std::wstring name = system_path("read", path);
    return GetFileAttributesW(name.c_str()) == INVALID_FILE_ATTRIBUTES &&
           GetLastError() == ERROR_FILE_NOT_FOUND;
}

Bytes read_file(const char *path, Index limit) {
    const std::wstring name = system_path("read", path);
    const File file(name, GENERIC_READ, OPEN_EXISTING);
    if (!file.is_open())
        fail_with(GetLastError(), "read", path);
    if (!file.is_regular())
        fail_to("read", path, "it is not a regular file");
    LARGE_INTEGER size{};
    if (GetFileSizeEx(file, &size) == 0)
        fail_with(GetLastError(), "read", path);
    Bytes contents(std::min<Index>(size.QuadPart, limit));
    if (!move_all(file, contents.data(), contents.size(), ReadFile))
        fail_with(GetLastError(), "read", path);
    return contents;
}

void replace_file(const char *path, const Bytes &contents) {
    const std::wstring target = target_of(path);
    const std::wstring temporary = write_temporary(path, target, contents);
    for (int attempt = 1; MoveFileExW(temporary.c_str(), target.c_str(),
                                      MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH) == 0;
         ++attempt) {
        const DWORD error = GetLastError();
        const bool may_pass = error == ERROR_SHARING_VIOLATION || error == ERROR_ACCESS_DENIED;
        if (!may_pass || attempt == replace_attempts) {
            DeleteFileW(temporary.c_str());
            fail_with(error, "write", path);
        }
        Sleep(pause_milliseconds);
    }
}

} // namespace hbvm
