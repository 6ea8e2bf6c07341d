#include "control/pairing.hpp"

#include <algorithm>

namespace hbvm {
namespace {

// In plain ones: about 1.25 for a small system with a cheap f, and 1 for any other.
constexpr double paired_sweep_cost = 1.12;

constexpr int doubting_interval = 3;

} // namespace

// Two steps may differ by chance, so a new verdict counts only if a second trial soon confirms it.
void Pairing::review(int effort) {
    if (wait > 0) {
        --wait;
        last_effort = effort;
        return;
    }
    const int paired = pays ? last_effort : effort, plain = pays ? effort : last_effort;
    const bool verdict = paired_sweep_cost * paired < plain;
    if (verdict == pays)
        interval = std::min(4 * interval, longest_interval);
    else if (interval != doubting_interval)
        interval = doubting_interval;
    else
        pays = verdict, interval = first_interval;
    wait = interval;
}

} // namespace hbvm
