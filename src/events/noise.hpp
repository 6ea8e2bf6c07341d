#pragma once

#include "events/values.hpp"

namespace hbvm {

// Measures the round-off in an event function, whose terms only its callback knows. On a very short
// piece of the sketch, whatever a cubic does not explain is noise.
class NoiseGauge {
public:
    explicit NoiseGauge(EventValues &values);

    // About twice the standard deviation, just after x.
    double at(double x, int index);

    void forget() { place_ = nowhere.from; }

private:
    static constexpr int probe_count = 6;

    double roughness(int probe, int index);

    EventValues &values_;
    double place_ = nowhere.from;
    std::array<Samples, probe_count> probes_;
};

} // namespace hbvm
