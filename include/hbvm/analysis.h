/**
 * @file analysis.h
 * The methods as matrices: tableaus, spectra and fundamental stages. No solver is needed.
 */
#ifndef HBVM_ANALYSIS_H
#define HBVM_ANALYSIS_H

#include <hbvm/hbvm.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @defgroup analysis Method analysis
 * The methods as matrices, from `<hbvm/analysis.h>`. Matrices are stored by columns, and indices
 * count from 0. Any output may be NULL, and is then skipped. There is no handle to hold a message,
 * so each function lists what it refuses. A call that fails writes nothing.
 *
 * Below, \f$P_l\f$ are the Legendre polynomials, orthonormal on [0,1].
 * @{ */

/**
 * The Butcher tableau of HBVM(k,s).
 * \f[ a_{ij} = b_j \sum_{l=0}^{s-1} P_l(c_j) \int_0^{c_i} P_l(x) \, dx \f]
 * @param family the nodes, as for hbvm_set_nodes()
 * @param k, s the method, as for hbvm_set_method()
 * @param[out] a the k-by-k matrix, `a[i + j * k]`; its rank is s
 * @param[out] b the k weights
 * @param[out] c the k nodes, in rising order
 * @retval #HBVM_SUCCESS
 * @retval #HBVM_BAD_INPUT the family is unknown; s is outside 1 to #HBVM_MAX_S; k is outside s to
 * #HBVM_MAX_K (#HBVM_MAX_NEWTON_COTES_K on those nodes); or the quadrature has order below 2s
 * @retval #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_butcher_tableau(int family, int k, int s, double *a, double *b, double *c);

/**
 * The tableau of the line integral method on any polynomial basis and any quadrature.
 * \f[ a_{ij} = w_j \sum_{l=0}^{s-1} \eta_l \, p_l(c_j) \int_0^{c_i} p_l(x) \, dx \f]
 * The weight \f$b_j\f$ is the same with \f$c_i = 1\f$. The method conserves a polynomial H of
 * degree d if the quadrature is exact to degree d s - 1. Its order depends on the basis and on
 * \f$\eta\f$: the Legendre basis with \f$\eta_l = 1\f$ gives HBVM(k,s).
 * @param k, s the numbers of nodes and of polynomials
 * @param nodes, weights the k nodes c and weights w of a quadrature on [0,1]
 * @param basis the s-by-s coefficients: `basis[i + l * s]` multiplies \f$x^i\f$ in \f$p_l\f$.
 * Powers of x cancel as the degree grows, so beyond s = 10 or so expect to lose digits
 * @param eta the s factors
 * @param[out] a the k-by-k matrix, `a[i + j * k]`
 * @param[out] b the k weights of the method
 * @retval #HBVM_SUCCESS
 * @retval #HBVM_BAD_INPUT s is outside 1 to #HBVM_MAX_S; k is outside s to #HBVM_MAX_K; an input is
 * NULL or has an entry that is not finite; a node is outside [0,1]; or the tableau overflows
 * @retval #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_line_integral_tableau(int k, int s, const double *nodes, const double *weights,
                                        const double *basis, const double *eta, double *a,
                                        double *b);

/**
 * The tridiagonal matrix \f$X_s\f$ of the Newton and blended iterations. Its eigenvalues are the
 * nonzero ones of the Butcher matrix of HBVM(k,s), for every k and every family of nodes.
 * @param s half the order
 * @param[out] x the s-by-s matrix, `x[i + j * s]`
 * @param[out] real, imag the parts of the s eigenvalues, by rising modulus; of a conjugate pair,
 * the one above the real axis comes first
 * @retval #HBVM_SUCCESS
 * @retval #HBVM_BAD_INPUT s is outside 1 to #HBVM_MAX_S
 * @retval #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_x_matrix(int s, double *x, double *real, double *imag);

/**
 * The parameter of the blended iteration, and its rates of convergence on \f$y' = \lambda y\f$.
 * @param s half the order
 * @param[out] zeta the least modulus of an eigenvalue of \f$X_s\f$
 * @param[out] rho_star the greatest amplification factor over the left half-plane; below 1
 * @param[out] rho_tilde the non-stiff factor: for small h the rate is \f$\tilde\rho |h\lambda|\f$
 * @retval #HBVM_SUCCESS
 * @retval #HBVM_BAD_INPUT s is outside 1 to #HBVM_MAX_S
 * @retval #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_blended_parameters(int s, double *zeta, double *rho_star, double *rho_tilde);

/**
 * HBVM(k,s) in terms of s fundamental stages. Each stage, the k - s silent ones included, follows
 * from the fundamental stages \f$Z_j\f$ by
 * \f[ Y_i = y_0 + \sum_j E_{ij} (Z_j - y_0). \f]
 * Simplified Newton for Z has the matrix \f$I - h \, C \otimes J\f$, where C is the fundamental
 * rows of the Butcher matrix times E. C has the eigenvalues of \f$X_s\f$ for any choice of stages,
 * but its condition depends on the choice.
 * @param family, k, s the method, as for hbvm_butcher_tableau()
 * @param fundamental the indices of the s fundamental stages, in any order
 * @param[out] e_matrix the k-by-s matrix E, `e_matrix[i + j * k]`
 * @param[out] c_matrix the s-by-s matrix C, `c_matrix[i + j * s]`
 * @param[out] condition the condition number of C in the 2-norm
 * @retval #HBVM_SUCCESS
 * @retval #HBVM_BAD_INPUT hbvm_butcher_tableau() refuses the method; `fundamental` is NULL; or an
 * index is outside 0 to k - 1, is repeated, or names a node at 0, whose stage is y0 itself
 * @retval #HBVM_OUT_OF_MEMORY
 */
HBVM_API int hbvm_fundamental_stages(int family, int k, int s, const int *fundamental,
                                     double *e_matrix, double *c_matrix, double *condition);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
