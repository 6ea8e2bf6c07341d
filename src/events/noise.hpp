#pragma once

#include "events/values.hpp"

namespace hbvm {

// Measures the round-off in an event function, whose terms only its callback knows. On a very short
// piece of the step, whatever a cubic does not explain is noise.
class NoiseGauge {
public:
    enum class Source { sketch, solution };

    NoiseGauge(EventValues &values, Source source);

    // About twice the standard deviation, just after x.
    double at(double x, int index);

    void forget() { place_ = nowhere.from; }

private:
    static constexpr int probe_count = 6;

    double roughness(int probe, int index);

    EventValues &values_;
    Source source_;
    double place_ = nowhere.from;
    std::array<Samples, probe_count> probes_;
};

} // namespace hbvm
