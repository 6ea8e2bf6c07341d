#include "method/cache.hpp"

#include <array>
#include <atomic>
#include <new>

// Records are cut from one static block and never change once they are linked. There is no lock
// for a fork to catch, and nothing to free when the library is unloaded.
namespace hbvm {
namespace {

// The tables follow it.
struct Record {
    std::uint64_t key;
    const Record *next;
};

// Room for some hundreds of usual methods. Pages that are not used cost nothing.
constexpr std::size_t store_bytes = std::size_t{4} << 20;
constexpr int chain_bits = 8;

alignas(Record) std::array<unsigned char, store_bytes> store;
std::atomic<std::size_t> store_used{0};
std::array<std::atomic<const Record *>, 1 << chain_bits> chains;

std::atomic<const Record *> &chain_of(TableKey key) {
    constexpr std::uint64_t mixer = 0x9e3779b97f4a7c15;
    return chains[key.bits() * mixer >> (64 - chain_bits)];
}

// Null if the store is too full.
unsigned char *claim(std::size_t bytes) {
    std::size_t used = store_used.load(std::memory_order_relaxed);
    do
        if (bytes > store_bytes - used)
            return nullptr;
    while (!store_used.compare_exchange_weak(used, used + bytes, std::memory_order_relaxed));
    return &store[used];
}

} // namespace

bool recall_tables(TableKey key, TableSpaces spaces) {
    const Record *record = chain_of(key).load(std::memory_order_acquire);
    while (record != nullptr && record->key != key.bits())
        record = record->next;
    if (record == nullptr)
        return false;
    const auto *from = reinterpret_cast<const unsigned char *>(record + 1);
    for (const TableSpace &space : spaces) {
        std::copy_n(from, space.bytes, static_cast<unsigned char *>(space.data));
        from += space.bytes;
    }
    return true;
}

// Two threads may both keep the same tables, which only wastes room.
void keep_tables(TableKey key, TableSpaces spaces) {
    std::size_t bytes = sizeof(Record);
    for (const TableSpace &space : spaces)
        bytes += space.bytes;
    unsigned char *to = claim((bytes + alignof(Record) - 1) / alignof(Record) * alignof(Record));
    if (to == nullptr)
        return;
    std::atomic<const Record *> &chain = chain_of(key);
    auto *record = new (to) Record{key.bits(), chain.load(std::memory_order_acquire)};
    to += sizeof(Record);
    for (const TableSpace &space : spaces)
        to = std::copy_n(static_cast<const unsigned char *>(space.data), space.bytes, to);
    while (!chain.compare_exchange_weak(record->next, record, std::memory_order_acq_rel)) {
    }
}

} // namespace hbvm
