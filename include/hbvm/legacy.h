/**
 * @file legacy.h
 * The Fortran entry points of ODEPACK and of Hairer and Wanner's codes, for callers in C and C++.
 * Link with `hbvm_legacy`.
 */
#ifndef HBVM_LEGACY_H
#define HBVM_LEGACY_H

#include <hbvm/hbvm.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @defgroup legacy Entry points of older solvers
 * From `<hbvm/legacy.h>`. The arguments are those of the originals, all passed by address, and
 * [Relinking](relinking.html) says what differs. Each routine has two names. The one with the
 * prefix serves a program that keeps the original for its other equations.
 * @{ */

/** F of ODEPACK, and the invariants of hbvm_hold_() for its solvers. */
typedef void hbvm_odepack_f(int *neq, double *t, double *y, double *ydot);

/** JAC of ODEPACK: `pd[i + j * nrowpd]`, or `pd[mu + i - j + j * nrowpd]` in a band. */
typedef void hbvm_odepack_jac(int *neq, double *t, double *y, int *ml, int *mu, double *pd,
                              int *nrowpd);

/** G of DLSODAR. */
typedef void hbvm_odepack_g(int *neq, double *t, double *y, int *ng, double *gout);

/** FCN of DOP853 and DOPRI5, and the invariants of hbvm_hold_() for those two. */
typedef void hbvm_dopri_fcn(int *n, double *x, double *y, double *f, double *rpar, int *ipar);

/** SOLOUT of DOP853 and DOPRI5. A routine in Fortran may leave out `xout`. */
typedef void hbvm_dopri_solout(int *nr, double *xold, double *x, double *y, int *n, double *con,
                               int *icomp, int *nd, double *rpar, int *ipar, int *irtrn,
                               double *xout);

/** The arguments of DLSODE, and of DLSODA with JT for `mf`. */
typedef void hbvm_odepack_solver(hbvm_odepack_f *f, int *neq, double *y, double *t,
                                 const double *tout, const int *itol, const double *rtol,
                                 const double *atol, const int *itask, int *istate, const int *iopt,
                                 double *rwork, const int *lrw, int *iwork, const int *liw,
                                 hbvm_odepack_jac *jac, const int *mf);

/** The arguments of DLSODAR. */
typedef void hbvm_odepack_root_solver(hbvm_odepack_f *f, int *neq, double *y, double *t,
                                      const double *tout, const int *itol, const double *rtol,
                                      const double *atol, const int *itask, int *istate,
                                      const int *iopt, double *rwork, const int *lrw, int *iwork,
                                      const int *liw, hbvm_odepack_jac *jac, const int *jt,
                                      hbvm_odepack_g *g, const int *ng, int *jroot);

/** The arguments of DINTDY. */
typedef void hbvm_odepack_interpolator(const double *t, const int *k, const double *yh,
                                       const int *nyh, double *dky, int *iflag);

/** The argument of XSETF and XSETUN. */
typedef void hbvm_odepack_setter(const int *value);

/** The arguments of DSRCOM, DSRCMA and DSRCAR. */
typedef void hbvm_odepack_saver(double *rsav, int *isav, const int *job);

/** The arguments of DOP853 and DOPRI5. */
typedef void hbvm_dopri_solver(int *n, hbvm_dopri_fcn *fcn, double *x, double *y,
                               const double *xend, const double *rtol, const double *atol,
                               const int *itol, hbvm_dopri_solout *solout, const int *iout,
                               double *work, const int *lwork, int *iwork, const int *liwork,
                               double *rpar, int *ipar, int *idid);

/** The arguments of CONTD8 and CONTD5. */
typedef double hbvm_dopri_interpolator(const int *i, const double *x, const double *con,
                                       const int *icomp, const int *nd);

/** Any routine, once it is cast to this type. */
typedef void hbvm_legacy_routine(void);

/**
 * Holds `count` invariants in the problem of the work array `rwork`; 0 holds none. `values` has the
 * arguments of that solver's F or FCN, and writes the invariants where that writes the derivative.
 */
HBVM_API void hbvm_hold_(double *rwork, const int *count, hbvm_legacy_routine *values);

/** @cond */
HBVM_API hbvm_odepack_solver dlsode_, lsode_, hbvm_dlsode_, hbvm_lsode_;
HBVM_API hbvm_odepack_solver dlsoda_, lsoda_, hbvm_dlsoda_, hbvm_lsoda_;
HBVM_API hbvm_odepack_root_solver dlsodar_, lsodar_, hbvm_dlsodar_, hbvm_lsodar_;
HBVM_API hbvm_odepack_interpolator dintdy_, intdy_, hbvm_dintdy_, hbvm_intdy_;
HBVM_API hbvm_odepack_setter xsetf_, xsetun_, hbvm_xsetf_, hbvm_xsetun_;
HBVM_API hbvm_odepack_saver dsrcom_, dsrcma_, dsrcar_;
HBVM_API hbvm_dopri_solver dop853_, dopri5_, hbvm_dop853_, hbvm_dopri5_;
HBVM_API hbvm_dopri_interpolator contd8_, contd5_, hbvm_contd8_, hbvm_contd5_;
/** @endcond */

/** @} */

#ifdef __cplusplus
}
#endif

#endif
