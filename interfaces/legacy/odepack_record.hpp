// What a problem keeps in RWORK, where the original has its history: all that it needs to go on.
// The program may therefore copy the arrays, go back to a copy, or write them to a file.
#pragma once

#include "cache.hpp"

namespace hbvm::legacy {

struct Record {
    Ticket ticket;
    int n, nyh; // NEQ now, and at the start
    int direction;
    double t;
    const double *y;
};

// Nothing if no call has written to these `length` words.
std::optional<Record> read_record(const double *rwork, int length);

// It takes n + 4 words after the header, where the least RWORK has 5 n.
void write_record(double *rwork, const Record &record);

} // namespace hbvm::legacy
