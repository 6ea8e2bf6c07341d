#include "events/noise.hpp"

namespace hbvm {
namespace {

// The shortest probe on which the function moves is the best: over 2^-36 of a step, any function
// that the search could follow is a straight line. The next is for a function at a turn, and the
// last for one in single precision.
constexpr std::array<double, 3> probe_widths{0x1p-36, 0x1p-24, 0x1p-12};

// One measurement serves for places this close to it.
constexpr double noise_vicinity = 0x1p-8;

} // namespace

NoiseGauge::NoiseGauge(EventValues &values, Source source) : values_(values), source_(source) {
    for (Samples &probe : probes_)
        probe = Samples(values.count());
}

// Probes come in pairs of one width. They lie clear of a kink or a jump at the place itself.
double NoiseGauge::roughness(int probe, int index) {
    const double least = 64 * values_.resolution(place_);
    const double width = std::min(std::max(probe_widths[probe / 2], least), 0.125);
    const double from = std::min(place_, 1 - 4 * width) + (1 + probe % 2) * width;
    if (source_ == Source::sketch)
        values_.sketch({from, from + width}, probes_[probe]);
    else
        values_.solve({from, from + width}, probes_[probe]);
    return ChebyshevFit(probes_[probe].of(index)).terms_from(4);
}

double NoiseGauge::at(double x, int index) {
    if (std::abs(x - place_) > noise_vicinity) {
        place_ = x;
        for (Samples &probe : probes_)
            probe.window = nowhere;
    }
    // A single jump is not noise, and it can be in only one probe of a pair.
    for (int probe = 0; probe < probe_count; probe += 2)
        if (const double first = roughness(probe, index); first > 0)
            if (const double second = roughness(probe + 1, index); second > 0)
                return std::min((first + second) / 2, 8 * std::min(first, second));
    return 0;
}

} // namespace hbvm
