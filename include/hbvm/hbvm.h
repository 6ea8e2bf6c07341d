/**
 * @file hbvm.h
 * The solver: HBVM(k,s) and LIM(r,k,s) behind an opaque handle.
 *
 * Every function that takes a handle returns #HBVM_NULL_HANDLE if it is NULL, and leaves a message
 * for hbvm_last_error() with every other negative status. A refused call changes nothing. Setters
 * come in any order, before or after hbvm_init() and between steps, but not from inside a callback.
 * A changed option takes effect at the time last returned.
 */
#ifndef HBVM_HBVM_H
#define HBVM_HBVM_H

#include <stdint.h>

/** Marks an exported function. On Windows the same declaration serves a DLL and a static library.
 */
#if defined(__GNUC__) && !defined(_WIN32)
#define HBVM_API __attribute__((visibility("default")))
#else
#define HBVM_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/** @defgroup constants Constants and limits
 * @{ */

#define HBVM_VERSION_MAJOR 1 /**< Changes only if the API breaks. */
#define HBVM_VERSION_MINOR 1 /**< Changes when the API grows. */
#define HBVM_VERSION_PATCH 0 /**< Changes with corrections. */

#define HBVM_LANES 8               /**< Points in one call of a batch callback. */
#define HBVM_MAX_S 32              /**< Greatest s: order 64. */
#define HBVM_MAX_K 128             /**< Greatest k and r. */
#define HBVM_MAX_NEWTON_COTES_K 32 /**< Greatest k on equidistant nodes, whose weights blow up. */
#define HBVM_MAX_AUTO_DENSE 4096   /**< Rows of the largest dense matrix formed unasked. */
#define HBVM_MAX_THREADS 128       /**< Greatest number of threads: one for each stage. */
#define HBVM_MAX_DENSE_TERMS 33    /**< Greatest number of terms from hbvm_get_dense_series(). */
#define HBVM_MAX_TANGENTS 65536    /**< Greatest number of tangent vectors. */
#define HBVM_MAX_BREAK_TIMES 16777216 /**< Greatest number of break times. */

/** Statuses. Errors are negative; those above -100 have CVODE's number. */
enum {
    HBVM_SUCCESS = 0,              /**< Done. */
    HBVM_STOP_TIME = 1,            /**< The stop time was reached, and is now cleared. */
    HBVM_EVENT = 2,                /**< An event function crossed zero. */
    HBVM_INTERRUPTED = 3,          /**< The observer asked to stop. */
    HBVM_TOO_MUCH_WORK = -1,       /**< The limit of hbvm_set_max_steps() was reached. */
    HBVM_STEP_TOO_SMALL = -3,      /**< No allowed step meets the tolerances. */
    HBVM_NO_CONVERGENCE = -4,      /**< The equations of a step could not be solved. */
    HBVM_LINEAR_SETUP_FAILED = -6, /**< The Jacobian callback or a factorization failed. */
    HBVM_LINEAR_SOLVE_FAILED = -7, /**< The user's linear solve failed. */
    HBVM_RHS_FAILED = -8,          /**< f returned a negative value, or is not finite. */
    HBVM_RHS_RETRIES_FAILED = -10, /**< f asked for a smaller step, and none helps or is allowed. */
    HBVM_EVENTS_FAILED = -12,      /**< An event function failed, or cannot be followed. */
    HBVM_OUT_OF_MEMORY = -20,      /**< An allocation failed. */
    HBVM_NULL_HANDLE = -21,        /**< The handle is NULL. */
    HBVM_BAD_INPUT = -22,          /**< An argument, or a combination of options, is invalid. */
    HBVM_NOT_INITIALIZED = -23,    /**< hbvm_init() has not been called. */
    HBVM_BAD_TIME = -25,           /**< The time is outside the last step. */
    HBVM_REDUCTION_FAILED = -28,   /**< The reduction across ranks failed. */
    HBVM_INVARIANTS_FAILED = -30,  /**< An invariant callback failed, or a held one is none. */
    HBVM_OBSERVER_FAILED = -101,   /**< The observer returned a negative value. */
    HBVM_CALLBACK_EXCEPTION = -102, /**< A callback threw a C++ exception. */
    HBVM_BAD_DERIVATIVES = -103,    /**< hbvm_check_derivatives() found a wrong entry. */
    HBVM_BAD_CHECKPOINT = -104,     /**< A checkpoint is damaged, newer, or of another problem. */
    HBVM_FILE_ERROR = -105,         /**< A file could not be read or written. */
    HBVM_UNSUPPORTED = -106         /**< This build, CPU or mode lacks the feature. */
};

/** Families of quadrature nodes, for hbvm_set_nodes(). */
enum {
    HBVM_NODES_GAUSS = 0,       /**< Order 2k. The default. */
    HBVM_NODES_LOBATTO = 1,     /**< Order 2k - 2; includes both ends of the step. */
    HBVM_NODES_NEWTON_COTES = 2 /**< Equidistant; order k, or k + 1 for odd k. */
};

/** Iterations, for hbvm_set_iteration(). */
enum {
    HBVM_ITERATION_AUTO = 0,               /**< Chosen by measured contraction. The default. */
    HBVM_ITERATION_FIXED_POINT = 1,        /**< No Jacobian; for problems that are not stiff. */
    HBVM_ITERATION_NEWTON = 2,             /**< Simplified Newton: s / 2 LUs of size 2 n. */
    HBVM_ITERATION_BLENDED = 3,            /**< One LU of size n. */
    HBVM_ITERATION_BLENDED_OUTER_INNER = 4 /**< As blended, with more solves and fewer f. */
};

/** Counters, for hbvm_get_counter(). hbvm_init() sets them to zero. */
enum {
    HBVM_COUNTER_STEPS = 0,                /**< Accepted steps of the mesh. */
    HBVM_COUNTER_REJECTED_STEPS = 1,       /**< Steps retried with a smaller size. */
    HBVM_COUNTER_RHS_POINTS = 2,           /**< Points given to f: 8 for each batch call. */
    HBVM_COUNTER_ITERATIONS = 3,           /**< Sweeps over the k stages. */
    HBVM_COUNTER_JACOBIANS = 4,            /**< Jacobians, from the callback or differences. */
    HBVM_COUNTER_FACTORIZATIONS = 5,       /**< LU factorizations, or set-ups of a user solver. */
    HBVM_COUNTER_CONVERGENCE_FAILURES = 6, /**< Iterations that were given up. */
    HBVM_COUNTER_GRADIENT_POINTS = 7,      /**< Points given to the gradients. */
    HBVM_COUNTER_EVENT_POINTS = 8,         /**< Calls of the event callback. */
    HBVM_COUNTER_OUTPUT_STEPS = 9,         /**< Steps off the mesh, to outputs and events. */
    HBVM_COUNTER_VALUE_POINTS = 10,        /**< Points given to the values of held invariants. */
    HBVM_COUNTER_INVARIANTS_LEFT_OUT = 11  /**< Steps that did not correct for some invariant. */
};

/** What adaptive steps have found f to be, from hbvm_get_roughness(). */
enum {
    HBVM_SMOOTH = 0, /**< Nothing has kept the quadrature from round-off. */
    HBVM_ROUGH = 1,  /**< It has kinks, jumps or noise, and the energy may not be at round-off. */
    HBVM_NOISY = 2   /**< Its noise is above the tolerances, which are met only to that level. */
};

/** Instruction sets of the kernels, for hbvm_set_kernels(). */
enum {
    HBVM_KERNELS_AUTO = 0,     /**< The widest that the CPU has. The default. */
    HBVM_KERNELS_BASELINE = 1, /**< Runs everywhere: SSE2 on x86-64, NEON on aarch64. */
    HBVM_KERNELS_AVX2 = 2,     /**< AVX2 and FMA. */
    HBVM_KERNELS_AVX512 = 3    /**< AVX-512 F, DQ and VL. */
};

/** Operations that a #hbvm_reduction_fn is asked for. */
enum {
    HBVM_REDUCE_SUM = 0, /**< Sum over the ranks. */
    HBVM_REDUCE_MAX = 1  /**< Maximum over the ranks. */
};

/** @} */

/** @defgroup callbacks Callbacks
 * Unless said otherwise a callback returns 0 on success, a positive value for "retry with a smaller
 * step", and a negative value to stop. Below, m is n for y' = f(t, y) and n / 2 for q'' = a(t, q).
 * For q'' = a(t, q, q') see hbvm_set_acceleration_qv().
 * @{ */

/** The right-hand side f(t, y) or the acceleration a(t, q); both arrays have m entries. */
typedef int (*hbvm_rhs_fn)(double t, const double *y, double *ydot, void *user_data);

/**
 * The same at #HBVM_LANES points at once: `t[lane]`, `y[i * HBVM_LANES + lane]`, and `ydot` like
 * `y`. The arrays are 64-byte aligned and do not overlap, and every lane is a valid point.
 */
typedef int (*hbvm_rhs_batch_fn)(const double *t, const double *y, double *ydot, void *user_data);

/**
 * The m-by-m Jacobian; `jac` arrives zeroed. Dense: `jac[i + j * ld]` = df_i/dy_j.
 * Band: `jac[upper + i - j + j * ld]`.
 */
typedef int (*hbvm_jacobian_fn)(double t, const double *y, double *jac, int64_t ld,
                                void *user_data);

/** The entries of a sparse Jacobian, in the order of its pattern; `values` arrives zeroed. */
typedef int (*hbvm_sparse_jacobian_fn)(double t, const double *y, double *values, void *user_data);

/** Prepares to solve with I - c J, where J is the m-by-m Jacobian at (t, y), or close to it. */
typedef int (*hbvm_linear_setup_fn)(double t, const double *y, double c, void *user_data);

/** Overwrites `count` right-hand sides, `b[i + j * m]`, with the solutions of (I - c J) x = b. */
typedef int (*hbvm_linear_solve_fn)(double *b, int count, void *user_data);

/** The value of each invariant at y, which has n entries in either form. */
typedef int (*hbvm_invariants_fn)(const double *y, double *values, void *user_data);

/** The gradients of the invariants, `grad[i + v * n]` = dL_v/dy_i; `grad` arrives zeroed. */
typedef int (*hbvm_gradients_fn)(const double *y, double *grad, void *user_data);

/**
 * The gradients at #HBVM_LANES points at once: `y[i * HBVM_LANES + lane]` and
 * `grad[(i + v * n) * HBVM_LANES + lane]`, 64-byte aligned; `grad` arrives zeroed.
 */
typedef int (*hbvm_gradients_batch_fn)(const double *y, double *grad, void *user_data);

/**
 * The derivative of a tangent: vdot = (df/dy) v, plus df/dp if this column is the sensitivity to a
 * parameter p. `y` and `v` have the size of f's argument, and `vdot` that of its result. `v` may be
 * any vector, such as zero or a unit vector, and need not be near the column's tangent.
 */
typedef int (*hbvm_tangent_fn)(double t, const double *y, int column, const double *v, double *vdot,
                               void *user_data);

/** The same at #HBVM_LANES points at once, with the arrays of a #hbvm_rhs_batch_fn. */
typedef int (*hbvm_tangent_batch_fn)(const double *t, const double *y, int column, const double *v,
                                     double *vdot, void *user_data);

/** The value of each event function at (t, y); y has n entries. Any nonzero return is an error. */
typedef int (*hbvm_events_fn)(double t, const double *y, double *g, void *user_data);

/**
 * Sees each mesh point once, as the run passes it. A positive return ends the call there with
 * #HBVM_INTERRUPTED, a negative one with #HBVM_OBSERVER_FAILED.
 */
typedef int (*hbvm_observer_fn)(double t, const double *y, void *user_data);

/**
 * Replaces `count` values by their sum or maximum over all ranks, with the same bits on each.
 * Any nonzero return is an error.
 */
typedef int (*hbvm_reduction_fn)(double *values, int count, int operation, void *context);

/** @} */

/** @defgroup handle The handle
 * @{ */

/** A solver. Separate handles share nothing and may run in separate threads. */
typedef struct hbvm_solver hbvm_solver;

/**
 * Creates a solver for n unknowns, 1 <= n <= 2^40. On failure `*solver` is NULL.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_create(int64_t n, hbvm_solver **solver);

/**
 * Creates a second solver with the same problem, options and run, which goes on with the same bits.
 * The two share only what their user data points to. On failure `*copy` is NULL. Of the callbacks,
 * only the observer may call this.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_copy(const hbvm_solver *solver, hbvm_solver **copy);

/**
 * Frees the solver and sets `*solver` to NULL. NULL is fine in either place. From one of the
 * solver's own callbacks it does neither, and leaves a message.
 */
HBVM_API void hbvm_free(hbvm_solver **solver);

/** The cause, time and remedy of the last error. Never NULL; valid until the handle's next call. */
HBVM_API const char *hbvm_last_error(const hbvm_solver *solver);

/** The name of a status, such as "HBVM_BAD_INPUT". Never NULL. */
HBVM_API const char *hbvm_status_name(int status);

/** The version of the linked library, as "major.minor.patch". */
HBVM_API const char *hbvm_version(void);

/** @} */

/** @defgroup problem The problem
 * Any one of the four right-hand-side setters is enough for every feature; the last one wins.
 * Likewise the last of the three Jacobian setters and hbvm_set_linear_solver() wins.
 * @{ */

/** Sets the pointer that callbacks receive. @return #HBVM_SUCCESS */
HBVM_API int hbvm_set_user_data(hbvm_solver *solver, void *user_data);

/** Sets y' = f(t, y). @return #HBVM_SUCCESS, #HBVM_BAD_INPUT */
HBVM_API int hbvm_set_rhs(hbvm_solver *solver, hbvm_rhs_fn f);

/** Sets y' = f(t, y) in batch form. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT */
HBVM_API int hbvm_set_rhs_batch(hbvm_solver *solver, hbvm_rhs_batch_fn f);

/**
 * Sets q'' = a(t, q). The state is y = (q, q'), so n must be even.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_acceleration(hbvm_solver *solver, hbvm_rhs_fn a);

/** Sets q'' = a(t, q) in batch form. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT */
HBVM_API int hbvm_set_acceleration_batch(hbvm_solver *solver, hbvm_rhs_batch_fn a);

/**
 * Sets q'' = a(t, q, q'). The callback reads all n entries of y = (q, q') and writes m = n / 2.
 *
 * The other callbacks get all of y too. A Jacobian is two m-by-m matrices, da/dq and then da/dq',
 * which share one band or pattern. Dense or band, they are columns 0 to m - 1 and m to n - 1 of
 * `jac`; sparse, `values` has twice as many entries as the pattern. A linear solver is for the
 * m-by-m matrix I - c da/dq' - c^2 da/dq.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_acceleration_qv(hbvm_solver *solver, hbvm_rhs_fn a);

/** Sets q'' = a(t, q, q') in batch form. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT */
HBVM_API int hbvm_set_acceleration_qv_batch(hbvm_solver *solver, hbvm_rhs_batch_fn a);

/**
 * Sets a dense Jacobian of f, or of a. NULL, the default, means differences.
 * @return #HBVM_SUCCESS
 */
HBVM_API int hbvm_set_jacobian(hbvm_solver *solver, hbvm_jacobian_fn jac);

/**
 * Sets a band Jacobian with `lower` subdiagonals and `upper` superdiagonals, both below n.
 * NULL means differences, at lower + upper + 1 points besides the point itself.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_band_jacobian(hbvm_solver *solver, int64_t lower, int64_t upper,
                                    hbvm_jacobian_fn jac);

/**
 * Sets a sparse m-by-m Jacobian in compressed columns, to be factored by KLU. Column j has its
 * entries in the rows `rows[column_starts[j]]` to `rows[column_starts[j + 1] - 1]`, counted from 0,
 * in any order and each once. The pattern is copied. A NULL `jac` means coloured differences.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY, #HBVM_UNSUPPORTED (built without
 * KLU)
 */
HBVM_API int hbvm_set_sparse_jacobian(hbvm_solver *solver, int64_t m, const int64_t *column_starts,
                                      const int64_t *rows, hbvm_sparse_jacobian_fn jac);

/**
 * Hands the linear algebra of the blended iterations to the caller. The Newton iteration cannot
 * use it. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_linear_solver(hbvm_solver *solver, hbvm_linear_setup_fn setup,
                                    hbvm_linear_solve_fn solve);

/**
 * Conserves `count` < n invariants by LIM(r,k,s), on r Gauss nodes, s <= r <= #HBVM_MAX_K.
 * With r = 0 the library picks r, and allows for components of y in very different units. `values`
 * may be NULL: it serves only hbvm_get_invariant_drift() and hbvm_check_derivatives(). A count of 0
 * removes the invariants.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_set_invariants(hbvm_solver *solver, int count, int r, hbvm_invariants_fn values,
                                 hbvm_gradients_fn gradients);

/**
 * As hbvm_set_invariants(), with the gradients in batch form.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_set_invariants_batch(hbvm_solver *solver, int count, int r,
                                       hbvm_invariants_fn values,
                                       hbvm_gradients_batch_fn gradients);

/**
 * Keeps `count` < n values at what they were at hbvm_init(), or where this is called if that is
 * later: on the mesh and at every output and event, at any tolerance and on any f. `gradients` may
 * be NULL, or only roughly right. The automatic method then works only to the tolerances, which is
 * cheaper. A nonzero return from either, or a quantity that a step changes by far more than its
 * error, ends the run with #HBVM_INVARIANTS_FAILED. Of this and hbvm_set_invariants(), the later
 * call wins; a count of 0 removes either.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_set_held_invariants(hbvm_solver *solver, int count, hbvm_invariants_fn values,
                                      hbvm_gradients_fn gradients);

/**
 * Checks the callbacks at (t, y): the Jacobian (and its band or pattern) against differences of f,
 * the gradients against differences of the values, and grad L . f = 0. hbvm_last_error() names the
 * wrong entry. Choose a point with no special symmetry. The run is not affected.
 * @return #HBVM_SUCCESS, #HBVM_BAD_DERIVATIVES, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY,
 * #HBVM_UNSUPPORTED (across ranks), or the status of a failing callback
 */
HBVM_API int hbvm_check_derivatives(hbvm_solver *solver, double t, const double *y);

/** @} */

/** @defgroup options The method and its options
 * @{ */

/**
 * Chooses HBVM(k,s): k nodes, order 2s, with 1 <= s <= #HBVM_MAX_S and s <= k <= #HBVM_MAX_K.
 * A quadrature of order below 2s is refused. With (0,0), the default, an adaptive run on Gauss
 * nodes chooses k and s as it goes, and keeps the energy of a smooth f at round-off at any
 * tolerance. Other runs then use (16,12), or (7,3) on Newton-Cotes nodes.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_method(hbvm_solver *solver, int k, int s);

/**
 * Tells roughly what one point of f costs. Above a few hundred nanoseconds the automatic iteration
 * spends Jacobians and linear algebra to save calls. The default, 0, means cheap.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_rhs_cost(hbvm_solver *solver, double nanoseconds);

/**
 * Tells, if `frequent` is not 0, that most steps will have an output or an event inside. The
 * automatic method then takes steps whose own polynomial meets the tolerances, so that outputs call
 * no f. That matters only with held invariants, an iteration tolerance or a rough f.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_frequent_outputs(hbvm_solver *solver, int frequent);

/** Chooses the family of the k nodes. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT */
HBVM_API int hbvm_set_nodes(hbvm_solver *solver, int family);

/** Chooses how the equations of a step are solved. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT */
HBVM_API int hbvm_set_iteration(hbvm_solver *solver, int iteration);

/**
 * Ends an iteration once its relative increment is below `tolerance`, 0 <= tolerance < 1. The
 * energy then drifts, so the automatic method too works only to the tolerances, and its cost falls
 * with them. The default, 0, iterates to round-off.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_iteration_tolerance(hbvm_solver *solver, double tolerance);

/**
 * Renews the Jacobian and its factorization at least every `steps` steps. The default, 0, keeps
 * them while they serve. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_jacobian_lifetime(hbvm_solver *solver, int64_t steps);

/**
 * Takes fixed steps of size h > 0; the direction comes from `tout`. Of this and the tolerance
 * setters, the later call wins. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_fixed_step(hbvm_solver *solver, double h);

/**
 * Adapts the step to keep the local error of each component below atol + rtol |y_i|. Both are
 * >= 0 and one is positive; a demand beyond round-off is met to round-off, and a component counts
 * as at least 1e-30 of the largest. The default is
 * rtol = 1e-13 and atol = 0, which does not depend on units.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_tolerances(hbvm_solver *solver, double rtol, double atol);

/**
 * As hbvm_set_tolerances(), with n absolute tolerances, which are copied.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_set_vector_tolerances(hbvm_solver *solver, double rtol, const double *atol);

/**
 * Sets the size of the first adaptive step after hbvm_init(). The default, 0, estimates it.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_initial_step(hbvm_solver *solver, double h);

/**
 * Bounds the size of adaptive steps; 0, the default, means no bound. A step that ends at the stop
 * time may be shorter than `least`. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_step_limits(hbvm_solver *solver, double least, double greatest);

/**
 * Limits the steps in one call. The default, 0, means no limit.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_max_steps(hbvm_solver *solver, int64_t steps);

/**
 * Evaluates f at the stages on up to `threads` OpenMP threads, so f must be thread-safe. A batch
 * callback is shared out in whole batches. The bits of the result do not change. The default is 1.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_UNSUPPORTED (built without OpenMP)
 */
HBVM_API int hbvm_set_threads(hbvm_solver *solver, int threads);

/**
 * Chooses the instruction set of the kernels, whose results differ by round-off.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_UNSUPPORTED (the CPU or the build lacks it)
 */
HBVM_API int hbvm_set_kernels(hbvm_solver *solver, int kernels);

/**
 * Makes this handle one rank of a distributed system: y is its slice, and every decision goes
 * through `reduce`. NULL undoes it. MPI programs call hbvm_mpi_attach() instead.
 * @return #HBVM_SUCCESS
 */
HBVM_API int hbvm_set_reduction(hbvm_solver *solver, hbvm_reduction_fn reduce, void *context);

/** @} */

/** @defgroup running Running
 * @{ */

/**
 * Starts a run from (t0, y0), at any time. Options stay; counters restart.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_init(hbvm_solver *solver, double t0, const double *y0);

/**
 * Integrates to `tout`, in either direction, and writes the time reached and the state there.
 * The mesh does not depend on `tout`, so callbacks may see later times: set a stop time to prevent
 * that. After a failed step the outputs hold the last good point and the handle can go on.
 * @return #HBVM_SUCCESS, #HBVM_STOP_TIME, #HBVM_EVENT, #HBVM_INTERRUPTED, #HBVM_BAD_INPUT,
 * #HBVM_NOT_INITIALIZED, #HBVM_UNSUPPORTED, #HBVM_OUT_OF_MEMORY, #HBVM_TOO_MUCH_WORK,
 * #HBVM_STEP_TOO_SMALL, #HBVM_NO_CONVERGENCE, #HBVM_CALLBACK_EXCEPTION, or the `_FAILED` status
 * of a callback
 */
HBVM_API int hbvm_evolve(hbvm_solver *solver, double tout, double *t, double *y);

/**
 * As hbvm_evolve(), but returns at the next mesh point if that comes before `tout`.
 * @return as hbvm_evolve()
 */
HBVM_API int hbvm_step(hbvm_solver *solver, double tout, double *t, double *y);

/**
 * Integrates through `count` times, all in one direction, and writes the state at `times[j]` to
 * `states[i + j * n]`. `*filled` is the number of states written. If the call ends early,
 * hbvm_get_state() tells where, and a call with the remaining times goes on. One that goes on in
 * the same array checks each time only when it gets there.
 * @return as hbvm_evolve()
 */
HBVM_API int hbvm_evolve_grid(hbvm_solver *solver, int64_t count, const double *times,
                              double *states, int64_t *filled);

/**
 * Evaluates the polynomial of the last step, and its derivative; either output may be NULL. It
 * calls nothing and suits plots: inside the step its order is s + 1 (s for the derivative), and it
 * does not conserve. hbvm_get_step_interval() gives its range.
 * @return #HBVM_SUCCESS, #HBVM_BAD_TIME, #HBVM_NOT_INITIALIZED
 */
HBVM_API int hbvm_interpolate(const hbvm_solver *solver, double t, double *y, double *ydot);

/**
 * The solution at any time in the last step, as hbvm_evolve() would give it: with the order and the
 * invariants of a mesh point. It may call f, but does not move or change the run. Of the callbacks,
 * only the observer may call this.
 * @return #HBVM_SUCCESS, #HBVM_BAD_TIME, or an error of hbvm_evolve()
 */
HBVM_API int hbvm_get_dense_output(hbvm_solver *solver, double t, double *y);

/**
 * The solution over the last step as a series of classical Legendre polynomials, on the interval of
 * hbvm_get_step_interval() mapped to [-1, 1]. Term j of y_i is `coefficients[i + j * n]`, which has
 * room for #HBVM_MAX_DENSE_TERMS. It meets both mesh points and is as accurate as they are, and it
 * conserves where the automatic method does; held invariants it keeps only to the tolerances.
 * `*terms` is 0 if the step has no such series, as when it is stiff or n is above 2^18.
 * @return as hbvm_get_dense_output()
 */
HBVM_API int hbvm_get_dense_series(hbvm_solver *solver, int *terms, double *coefficients);

/**
 * Sets the times at which f may jump, in any order; they are copied, and replace earlier ones.
 * Steps end there and see only their own side, and the run goes on without returning.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_set_break_times(hbvm_solver *solver, int64_t count, const double *times);

/**
 * Sets a time that the run reaches exactly and that no callback sees crossed. Reaching it returns
 * #HBVM_STOP_TIME and clears it. A call that moves away from it is refused.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_stop_time(hbvm_solver *solver, double tstop);

/** Removes the stop time. @return #HBVM_SUCCESS */
HBVM_API int hbvm_clear_stop_time(hbvm_solver *solver);

/** Sets the observer; NULL removes it. @return #HBVM_SUCCESS */
HBVM_API int hbvm_set_observer(hbvm_solver *solver, hbvm_observer_fn observer);

/** @} */

/** @defgroup events Events
 * @{ */

/**
 * Watches `count` <= 65536 functions. Each time one reaches or crosses zero the run returns there
 * with #HBVM_EVENT. A zero at the start is not an event. A count of 0 removes them.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_set_events(hbvm_solver *solver, int count, hbvm_events_fn g);

/**
 * Filters the crossings of function `index`, counted from 0: 1 reports only those where it rises
 * as the run proceeds, -1 only those where it falls, and 0, the default, both. Call it after
 * hbvm_set_events(). @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_set_event_direction(hbvm_solver *solver, int index, int direction);

/**
 * Tells, for each function, how it fired at the latest #HBVM_EVENT: 1 rising, -1 falling, 0 not.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_get_crossings(const hbvm_solver *solver, int *crossings);

/** @} */

/** @defgroup tangents Tangents
 * Derivatives of the solution by its initial value or by parameters. They have the order of the
 * method, and do not change the bits of the orbit. Adaptive runs keep the local error of each near
 * rtol times its largest entry, by shorter steps of their own where the orbit's are too long.
 * @{ */

/**
 * Carries `count` <= #HBVM_MAX_TANGENTS tangent vectors along the run; 0 removes them. A NULL
 * `product` means the Jacobian's callback, which must then be exact, or else differences of f. A
 * new count, like hbvm_init(), sets them to the first columns of the identity, and those past n to
 * zero. A product that fails gives the statuses of f.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_set_tangents(hbvm_solver *solver, int count, hbvm_tangent_fn product);

/**
 * As hbvm_set_tangents(), with the product in batch form.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_set_tangents_batch(hbvm_solver *solver, int count, hbvm_tangent_batch_fn product);

/**
 * Sets the tangents, `v[i + column * n]`, at the point last returned: to start them, or to rescale
 * them. Across ranks they have no default, and each rank gives its slice after hbvm_init(). Of the
 * callbacks, only the observer may call this.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_NOT_INITIALIZED
 */
HBVM_API int hbvm_init_tangents(hbvm_solver *solver, const double *v);

/**
 * The tangents, `v[i + column * n]`, at the point last returned or that the observer sees. At an
 * event they are derivatives at that fixed time.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_NOT_INITIALIZED
 */
HBVM_API int hbvm_get_tangents(hbvm_solver *solver, double *v);

/** @} */

/** @defgroup statistics State and statistics
 * @{ */

/**
 * The point last returned, or given to hbvm_init(); either output may be NULL.
 * @return #HBVM_SUCCESS, #HBVM_NOT_INITIALIZED
 */
HBVM_API int hbvm_get_state(const hbvm_solver *solver, double *t, double *y);

/** Reads a counter. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT */
HBVM_API int hbvm_get_counter(const hbvm_solver *solver, int counter, int64_t *value);

/**
 * The ends of the last step of the mesh, which may reach past the time last returned. They are
 * equal when there is none: after hbvm_init() or a changed option.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_NOT_INITIALIZED
 */
HBVM_API int hbvm_get_step_interval(const hbvm_solver *solver, double *t_begin, double *t_end);

/**
 * The signed sizes of the last step and of the next one to be tried; 0 if not yet known.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_get_step_sizes(const hbvm_solver *solver, double *last, double *next);

/**
 * The method in use; r is 0 without LIM. If it is automatic, that of the last step, and (16,12)
 * before the first. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT
 */
HBVM_API int hbvm_get_method(const hbvm_solver *solver, int *k, int *s, int *r);

/**
 * The worst that adaptive steps have found of f since hbvm_init(): #HBVM_SMOOTH, #HBVM_ROUGH or
 * #HBVM_NOISY. `*since` is the time up to which it was smooth. From then on the energy may be only
 * as good as the tolerances, unless hbvm_set_held_invariants() holds it.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_NOT_INITIALIZED
 */
HBVM_API int hbvm_get_roughness(const hbvm_solver *solver, int *roughness, double *since);

/** The iteration in use, never #HBVM_ITERATION_AUTO. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT */
HBVM_API int hbvm_get_iteration(const hbvm_solver *solver, int *iteration);

/** The kernels in use, never #HBVM_KERNELS_AUTO. @return #HBVM_SUCCESS, #HBVM_BAD_INPUT */
HBVM_API int hbvm_get_kernels(const hbvm_solver *solver, int *kernels);

/**
 * For each invariant, its value at the point last returned minus its value at hbvm_init(), or
 * where the invariants were set if that is later. It needs the `values` callback.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_NOT_INITIALIZED, #HBVM_INVARIANTS_FAILED
 */
HBVM_API int hbvm_get_invariant_drift(hbvm_solver *solver, double *drift);

/** @} */

/** @defgroup checkpoints Checkpoints
 * A checkpoint holds the run and its numerical options, but not the problem. To resume, create a
 * handle, set the same callbacks, and load in place of hbvm_init(). On the same machine the resumed
 * run has the same bits as one that never stopped. Of the callbacks, only the observer may save.
 * @{ */

/**
 * The size in bytes of a checkpoint taken now.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_NOT_INITIALIZED
 */
HBVM_API int hbvm_get_checkpoint_size(const hbvm_solver *solver, int64_t *size);

/**
 * Writes a checkpoint to a buffer of at least hbvm_get_checkpoint_size() bytes.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_NOT_INITIALIZED
 */
HBVM_API int hbvm_save_checkpoint(const hbvm_solver *solver, void *buffer, int64_t capacity);

/**
 * Resumes from the checkpoint at the start of a buffer of `size` bytes.
 * @return #HBVM_SUCCESS, #HBVM_BAD_CHECKPOINT, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_load_checkpoint(hbvm_solver *solver, const void *buffer, int64_t size);

/**
 * Writes a checkpoint to a file, which it replaces atomically. On Windows, paths are in UTF-8.
 * @return #HBVM_SUCCESS, #HBVM_FILE_ERROR, #HBVM_BAD_INPUT, #HBVM_NOT_INITIALIZED,
 * #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_save_checkpoint_file(const hbvm_solver *solver, const char *path);

/**
 * Resumes from a checkpoint file.
 * @return #HBVM_SUCCESS, #HBVM_FILE_ERROR, #HBVM_BAD_CHECKPOINT, #HBVM_BAD_INPUT,
 * #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_load_checkpoint_file(hbvm_solver *solver, const char *path);

/**
 * As hbvm_load_checkpoint_file(), but it is no error if the folder exists and the file does not.
 * `*loaded` is 1 if the run was resumed, and otherwise 0.
 * @return as hbvm_load_checkpoint_file()
 */
HBVM_API int hbvm_load_checkpoint_if_present(hbvm_solver *solver, const char *path, int *loaded);

/** @} */

/** @defgroup ensembles Ensembles
 * @{ */

/**
 * Runs one member, counted from 0, and returns its status. The solver has the model's problem and
 * options; if the model has a point, it is as after hbvm_init() there. It is lent for this call,
 * and may be changed in any way.
 */
typedef int (*hbvm_member_fn)(hbvm_solver *solver, int64_t member, void *context);

/**
 * Calls `run` once for each member, in any order, on up to `threads` <= #HBVM_MAX_THREADS threads;
 * 0 means as many as OpenMP offers. Each member has the same bits as a run on its own, and one that
 * fails does not stop the others. The model does not change.
 * `statuses[member]` is what `run` returned. If `statuses` is NULL, the call itself returns the
 * first negative one, with its message.
 * @return #HBVM_SUCCESS, #HBVM_BAD_INPUT, #HBVM_OUT_OF_MEMORY, #HBVM_UNSUPPORTED (built without
 * OpenMP, or a model across ranks)
 */
HBVM_API int hbvm_run_ensemble(const hbvm_solver *model, int64_t members, int threads,
                               hbvm_member_fn run, void *context, int *statuses);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
