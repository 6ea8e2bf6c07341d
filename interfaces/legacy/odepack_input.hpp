// The arguments of ODEPACK's solvers, and what they ask for.
#pragma once

#include "integration.hpp"

namespace hbvm::legacy {

// Places in RWORK and IWORK, counted from 0.
namespace rwork {
enum { tcrit = 0, h0 = 4, hmax, hmin, hu = 10, hcur, tcur, tolsf, tsw, yh = 20 };
}
namespace iwork {
enum { ml = 0, mu, maxord = 4, ixpr = 4, mxstep, mxhnil, mxordn, mxords, nge };
enum { nst = 10, nfe, nje, nqu, nqcur, imxer, lenrw, leniw, mused, mcur };
} // namespace iwork

// The length of the parts of RWORK and IWORK that have a fixed meaning.
constexpr int header_length = 20;

struct OdepackCall {
    const char *name;
    bool switches_methods; // DLSODA and DLSODAR, whose `mf` is JT
    hbvm_odepack_f *f;
    int *neq;
    double *y, *t;
    double tout;
    int itol;
    const double *rtol, *atol;
    int itask, istate, iopt;
    double *rwork;
    int lrw;
    int *iwork;
    int liw;
    hbvm_odepack_jac *jac;
    int mf;
    bool finds_roots = false;
    hbvm_odepack_g *g = nullptr;
    int ng = 0;
    int *jroot = nullptr;

    bool interpolates() const { return itask == 1 || itask == 4; }
    bool has_tcrit() const { return itask == 4 || itask == 5; }
    bool takes_one_step() const { return itask == 2 || itask == 5; }
};

struct OdepackOptions {
    Setup setup;
    double first_step = 0; // with its sign
    int most_steps = 500;
    bool prints_switches = false;
    std::int64_t real_length = 0, integer_length = 0; // LENRW and LENIW
};

// Refuses a call whose ISTATE, ITASK or times mean nothing.
void check_flags(const OdepackCall &call);

// Refuses what the original refuses. `nyh` is the NEQ with which the problem began.
OdepackOptions read_options(const OdepackCall &call, int nyh);

} // namespace hbvm::legacy
