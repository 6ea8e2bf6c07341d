#include "odepack_record.hpp"

#include "odepack_input.hpp"

#include <algorithm>
#include <cstring>

namespace hbvm::legacy {
namespace {

// The top bits of a stored ticket. They mark a record, and make the word an ordinary number.
constexpr std::uint64_t record_mark = 0x4248ULL << 48, ticket_bits = (1ULL << 48) - 1;

struct StoredRecord {
    std::uint64_t marked_ticket;
    std::int32_t n, nyh;
    double direction, t;
};
constexpr int y_offset = header_length + sizeof(StoredRecord) / sizeof(double);

} // namespace

std::optional<Record> read_record(const double *rwork, int length) {
    if (length <= y_offset)
        return {};
    StoredRecord stored{};
    std::memcpy(&stored, rwork + header_length, sizeof stored);
    if ((stored.marked_ticket & ~ticket_bits) != record_mark || stored.n < 1 ||
        stored.n > stored.nyh || stored.n > length - y_offset || !std::isfinite(stored.t))
        return {};
    return Record{stored.marked_ticket & ticket_bits,      stored.n, stored.nyh,
                  std::signbit(stored.direction) ? -1 : 1, stored.t, rwork + y_offset};
}

void write_record(double *rwork, const Record &record) {
    const StoredRecord stored{record_mark | record.ticket, record.n, record.nyh,
                              double(record.direction), record.t};
    std::memcpy(rwork + header_length, &stored, sizeof stored);
    std::copy_n(record.y, record.n, rwork + y_offset);
}

} // namespace hbvm::legacy
