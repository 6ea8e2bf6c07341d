#include "settings.hpp"

#include "messages.hpp"

#include <cmath>
#include <cstdlib>
#include <locale>
#include <sstream>

namespace hbvm::legacy {
namespace {

constexpr double greatest_setting = 1e12;

double number_in(const char *variable, double otherwise) {
    const char *text = std::getenv(variable);
    if (text == nullptr || *text == '\0')
        return otherwise;
    std::istringstream stream(text);
    stream.imbue(std::locale::classic()); // the host's may have a decimal comma
    double value = 0;
    stream >> value;
    if (stream.fail() || !stream.eof() || !std::isfinite(value) || value < 0 ||
        value > greatest_setting)
        refuse("the environment has %s=%s; give a number from 0 to %g", variable, text,
               greatest_setting);
    return value;
}

Settings read_environment() {
    Settings chosen;
    chosen.rhs_cost = number_in("HBVM_LEGACY_RHS_COST", chosen.rhs_cost);
    chosen.points = number_in("HBVM_LEGACY_POINTS", chosen.points);
    chosen.overshoots = number_in("HBVM_LEGACY_OVERSHOOT", 1) != 0;
    return chosen;
}

} // namespace

const Settings &settings() {
    static const Settings chosen = read_environment();
    return chosen;
}

} // namespace hbvm::legacy
