// The program's routines, behind the callbacks of the C API.
#pragma once

#include "hold.hpp"

#include <cstdint>
#include <vector>

namespace hbvm::legacy {

struct JacobianForm {
    hbvm_odepack_jac *routine = nullptr; // null for differences
    bool is_band = false;
    int lower = 0, upper = 0;

    bool operator==(const JacobianForm &other) const {
        return routine == other.routine && is_band == other.is_band && lower == other.lower &&
               upper == other.upper;
    }
};

struct RootFunctions {
    hbvm_odepack_g *routine = nullptr;
    int count = 0;

    bool operator==(const RootFunctions &other) const {
        return routine == other.routine && count == other.count;
    }
};

// The caller's arguments that its routines get back. They may be at new addresses in each call.
struct Caller {
    hbvm_legacy_routine *f = nullptr;
    int *neq = nullptr;
    double *y = nullptr; // each point is copied here, in front of any data that follows Y(NEQ)
    bool has_parameters = false;
    double *rpar = nullptr;
    int *ipar = nullptr;
};

struct CallCounts {
    std::int64_t f = 0, g = 0;
};

// The solver's user data.
struct Routines {
    int n = 0;
    Caller caller;
    JacobianForm jacobian;
    RootFunctions roots;
    Hold hold;
    double hold_time = 0; // the T that the invariants get; they cannot depend on it
    CallCounts calls;
    std::vector<double> matrix; // PD

    void evaluate_f(double t, const double *y, double *ydot);
};

int rhs_callback(double t, const double *y, double *ydot, void *routines);
int jacobian_callback(double t, const double *y, double *jac, std::int64_t ld, void *routines);
int events_callback(double t, const double *y, double *g, void *routines);
int invariants_callback(const double *y, double *values, void *routines);

} // namespace hbvm::legacy
