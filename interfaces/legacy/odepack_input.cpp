#include "odepack_input.hpp"

#include <algorithm>
#include <cinttypes>

namespace hbvm::legacy {
namespace {

constexpr int adams_order = 12, bdf_order = 5;

// MITER, the last digit of MF, or JT.
enum Corrector { functional, full_given, full_differences, diagonal, band_given, band_differences };

void require_range(const char *name, int value, int least, int greatest) {
    if (value < least || value > greatest)
        refuse("%s is %d; it must be from %d to %d", name, value, least, greatest);
}

// An optional input, for which zero means the default.
int optional_integer(const OdepackCall &call, const char *name, int place, int otherwise) {
    const int value = call.iopt == 1 ? call.iwork[place] : 0;
    if (value < 0)
        refuse("%s, in IWORK(%d), is %d; it must not be negative", name, place + 1, value);
    return value == 0 ? otherwise : value;
}

int optional_order(const OdepackCall &call, const char *name, int place, int greatest) {
    return std::min(optional_integer(call, name, place, greatest), greatest);
}

// Some programs write infinity for no bound.
double optional_step_bound(const OdepackCall &call, const char *name, int place) {
    const double value = call.iopt == 1 ? call.rwork[place] : 0;
    if (std::isnan(value) || value < 0)
        refuse("%s, in RWORK(%d), is %g; it must not be negative", name, place + 1, value);
    return std::isfinite(value) ? value : 0;
}

int read_corrector(const OdepackCall &call) {
    if (call.switches_methods) {
        if (call.mf < full_given || call.mf > band_differences || call.mf == diagonal)
            refuse("JT is %d; it must be 1, 2, 4 or 5", call.mf);
        return call.mf;
    }
    if (call.mf < 10 || call.mf > 25 || call.mf % 10 > band_differences)
        refuse("MF is %d; it must be from 10 to 15, or from 20 to 25", call.mf);
    return call.mf % 10;
}

JacobianForm read_jacobian(const OdepackCall &call, int corrector) {
    JacobianForm form;
    if (corrector == full_given || corrector == band_given) {
        if (call.jac == nullptr)
            refuse("JAC is a null pointer, but the call asks for it");
        form.routine = call.jac;
    }
    form.is_band = corrector >= band_given;
    if (form.is_band) {
        form.lower = call.iwork[iwork::ml];
        form.upper = call.iwork[iwork::mu];
        require_range("ML, in IWORK(1),", form.lower, 0, *call.neq - 1);
        require_range("MU, in IWORK(2),", form.upper, 0, *call.neq - 1);
    }
    return form;
}

std::int64_t matrix_length(std::int64_t n, int corrector, const JacobianForm &form) {
    if (corrector == functional)
        return 0;
    const std::int64_t band_rows = 2 * std::int64_t(form.lower) + form.upper + 1;
    return 2 + n * (corrector == diagonal ? 1 : form.is_band ? band_rows : n);
}

void require_length(const OdepackCall &call, const OdepackOptions &options, const char *name,
                    int length, std::int64_t needed) {
    if (length >= needed)
        return;
    call.iwork[iwork::lenrw] = saturated(options.real_length);
    call.iwork[iwork::leniw] = saturated(options.integer_length);
    refuse("%s is %d; it must be at least %" PRId64, name, length, needed);
}

} // namespace

void check_flags(const OdepackCall &call) {
    require_range("ISTATE", call.istate, 1, 3);
    require_range("ITASK", call.itask, 1, 5);
    if (call.istate == 1 && !(std::isfinite(*call.t) && std::isfinite(call.tout)))
        refuse("T is %g and TOUT is %g; both must be finite", *call.t, call.tout);
    if (!call.takes_one_step() && !std::isfinite(call.tout))
        refuse("TOUT is %g; it must be finite", call.tout);
}

OdepackOptions read_options(const OdepackCall &call, int nyh) {
    const int n = *call.neq;
    if (n < 1)
        refuse("NEQ is %d; it must be positive", n);
    require_range("ITOL", call.itol, 1, 4);
    require_range("IOPT", call.iopt, 0, 1);
    if (call.ng < 0)
        refuse("NG is %d; it must not be negative", call.ng);
    if (call.f == nullptr || (call.ng > 0 && call.g == nullptr))
        refuse("F or G is a null pointer");

    OdepackOptions options;
    Setup &setup = options.setup;
    setup.caller = {reinterpret_cast<hbvm_legacy_routine *>(call.f), call.neq, call.y};
    setup.rtol = {call.rtol, call.itol >= 3};
    setup.atol = {call.atol, call.itol % 2 == 0};
    const int corrector = read_corrector(call);
    setup.jacobian = read_jacobian(call, corrector);
    if (call.ng > 0)
        setup.roots = {call.g, call.ng};

    options.first_step = call.iopt == 1 && call.istate == 1 ? call.rwork[rwork::h0] : 0;
    if (!std::isfinite(options.first_step))
        refuse("H0, in RWORK(5), is %g; it must be finite", options.first_step);
    setup.greatest_step = optional_step_bound(call, "HMAX", rwork::hmax);
    setup.least_step = optional_step_bound(call, "HMIN", rwork::hmin);
    if (setup.greatest_step > 0)
        setup.least_step = std::min(setup.least_step, setup.greatest_step);
    options.most_steps = optional_integer(call, "MXSTEP", iwork::mxstep, options.most_steps);
    optional_integer(call, "MXHNIL", iwork::mxhnil, 0);

    // Programs size their arrays by the originals' formulas, and test those by LENRW and LENIW.
    const auto length_for = [&](int order) {
        return header_length + std::int64_t(nyh) * (order + 1) + 3 * (std::int64_t(n) + call.ng);
    };
    const std::int64_t matrix = matrix_length(n, corrector, setup.jacobian);
    const bool has_pivots = corrector != functional && corrector != diagonal;
    options.integer_length = header_length + std::int64_t(has_pivots ? n : 0);
    std::int64_t least_real = 0, least_integer = options.integer_length;
    if (call.switches_methods) {
        if (call.iopt == 1)
            require_range("IXPR, in IWORK(5),", call.iwork[iwork::ixpr], 0, 1);
        options.prints_switches = call.iopt == 1 && call.iwork[iwork::ixpr] == 1;
        const int order = optional_order(call, "MXORDN", iwork::mxordn, adams_order);
        const std::int64_t nonstiff = length_for(order);
        const std::int64_t stiff =
            length_for(optional_order(call, "MXORDS", iwork::mxords, bdf_order)) + matrix;
        options.real_length = std::max(nonstiff, stiff);
        least_real = call.istate == 1 ? nonstiff : std::min(nonstiff, stiff);
        least_integer = header_length;
        setup.original = lsoda_model(order);
    } else {
        const bool is_adams = call.mf < 20;
        const int order =
            optional_order(call, "MAXORD", iwork::maxord, is_adams ? adams_order : bdf_order);
        least_real = options.real_length = length_for(order) + matrix;
        setup.original = is_adams ? adams_model(order) : bdf_model(order);
    }
    require_length(call, options, "LRW", call.lrw, least_real);
    require_length(call, options, "LIW", call.liw, least_integer);
    return options;
}

} // namespace hbvm::legacy
