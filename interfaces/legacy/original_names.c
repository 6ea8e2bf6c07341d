/* The originals' names. They are weak, and nothing in this library calls them, so a program may
 * link an original as well, and then gets that one under its own name. */
#include <hbvm/legacy.h>

/* Windows cannot export a weak name, and needs none: the linker takes from a DLL only what the
 * program lacks. */
#ifdef _WIN32
#define WEAK
#else
#define WEAK __attribute__((weak))
#endif

#define ODEPACK_PARAMETERS                                                                         \
    hbvm_odepack_f *f, int *neq, double *y, double *t, const double *tout, const int *itol,        \
        const double *rtol, const double *atol, const int *itask, int *istate, const int *iopt,    \
        double *rwork, const int *lrw, int *iwork, const int *liw, hbvm_odepack_jac *jac,          \
        const int *mf
#define ODEPACK_ARGUMENTS                                                                          \
    f, neq, y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, iwork, liw, jac, mf

WEAK void dlsode_(ODEPACK_PARAMETERS) { hbvm_dlsode_(ODEPACK_ARGUMENTS); }
WEAK void lsode_(ODEPACK_PARAMETERS) { hbvm_dlsode_(ODEPACK_ARGUMENTS); }
void hbvm_lsode_(ODEPACK_PARAMETERS) { hbvm_dlsode_(ODEPACK_ARGUMENTS); }

WEAK void dlsoda_(ODEPACK_PARAMETERS) { hbvm_dlsoda_(ODEPACK_ARGUMENTS); }
WEAK void lsoda_(ODEPACK_PARAMETERS) { hbvm_dlsoda_(ODEPACK_ARGUMENTS); }
void hbvm_lsoda_(ODEPACK_PARAMETERS) { hbvm_dlsoda_(ODEPACK_ARGUMENTS); }

#define ROOT_PARAMETERS ODEPACK_PARAMETERS, hbvm_odepack_g *g, const int *ng, int *jroot

WEAK void dlsodar_(ROOT_PARAMETERS) { hbvm_dlsodar_(ODEPACK_ARGUMENTS, g, ng, jroot); }
WEAK void lsodar_(ROOT_PARAMETERS) { hbvm_dlsodar_(ODEPACK_ARGUMENTS, g, ng, jroot); }
void hbvm_lsodar_(ROOT_PARAMETERS) { hbvm_dlsodar_(ODEPACK_ARGUMENTS, g, ng, jroot); }

#define INTDY_PARAMETERS                                                                           \
    const double *t, const int *k, const double *yh, const int *nyh, double *dky, int *iflag

WEAK void dintdy_(INTDY_PARAMETERS) { hbvm_dintdy_(t, k, yh, nyh, dky, iflag); }
WEAK void intdy_(INTDY_PARAMETERS) { hbvm_dintdy_(t, k, yh, nyh, dky, iflag); }
void hbvm_intdy_(INTDY_PARAMETERS) { hbvm_dintdy_(t, k, yh, nyh, dky, iflag); }

WEAK void xsetf_(const int *value) { hbvm_xsetf_(value); }
WEAK void xsetun_(const int *value) { hbvm_xsetun_(value); }

/* These save and restore ODEPACK's COMMON blocks. Here a problem's state is all in its arrays. */
#define SAVE_NOTHING(name)                                                                         \
    WEAK void name(double *rsav, int *isav, const int *job) { (void)rsav, (void)isav, (void)job; }

SAVE_NOTHING(dsrcom_)
SAVE_NOTHING(dsrcma_)
SAVE_NOTHING(dsrcar_)

#define DOPRI_PARAMETERS                                                                           \
    int *n, hbvm_dopri_fcn *fcn, double *x, double *y, const double *xend, const double *rtol,     \
        const double *atol, const int *itol, hbvm_dopri_solout *solout, const int *iout,           \
        double *work, const int *lwork, int *iwork, const int *liwork, double *rpar, int *ipar,    \
        int *idid
#define DOPRI_ARGUMENTS                                                                            \
    n, fcn, x, y, xend, rtol, atol, itol, solout, iout, work, lwork, iwork, liwork, rpar, ipar, idid

WEAK void dop853_(DOPRI_PARAMETERS) { hbvm_dop853_(DOPRI_ARGUMENTS); }
WEAK void dopri5_(DOPRI_PARAMETERS) { hbvm_dopri5_(DOPRI_ARGUMENTS); }

#define CONTD_PARAMETERS                                                                           \
    const int *i, const double *x, const double *con, const int *icomp, const int *nd

WEAK double contd8_(CONTD_PARAMETERS) { return hbvm_contd8_(i, x, con, icomp, nd); }
WEAK double contd5_(CONTD_PARAMETERS) { return hbvm_contd5_(i, x, con, icomp, nd); }
