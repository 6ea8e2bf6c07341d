/**
 * @file complex.hpp
 * hbvm::ComplexSolver, for states of `std::complex<double>`.
 */
#ifndef HBVM_COMPLEX_HPP
#define HBVM_COMPLEX_HPP

#include <hbvm/detail/complex_callbacks.hpp>
#include <hbvm/hbvm.hpp>

#include <algorithm>
#include <complex>

namespace hbvm {
inline namespace v1 {

/**
 * A Solver for n complex unknowns, which are 2n real ones: each real part, then its imaginary part.
 * The methods below take complex arrays, and their callbacks get one point at a time. The others
 * are those of Solver. f need not be holomorphic.
 */
class ComplexSolver : public Solver {
public:
    /** The type of an unknown. */
    using Complex = std::complex<double>;

    /** See hbvm_create(). */
    explicit ComplexSolver(std::int64_t n) : Solver(n > 0 && n <= INT64_MAX / 2 ? 2 * n : 0) {}

    /** See Solver::copy(). */
    ComplexSolver copy() const { return ComplexSolver(Solver::copy()); }

    /** The number of complex unknowns. */
    std::int64_t size() const noexcept { return Solver::size() / 2; }

    /** The same solver in terms of its real unknowns, as for a batch callback. */
    Solver &real() noexcept { return *this; }

    /** @name The problem
     * @{ */

    /** Sets y' = f(t, y), as `f(t, y, ydot)`. */
    template <class F>
    void set_rhs(F f) {
        Solver::set_rhs(detail::on_reals<double, In, Out>(std::move(f)));
    }

    /** Sets q'' = a(t, q). The state is y = (q, q'), so n must be even. */
    template <class F>
    void set_acceleration(F a) {
        require_even_size();
        Solver::set_acceleration(detail::on_reals<double, In, Out>(std::move(a)));
    }

    /** Sets q'' = a(t, q, q'), where `a` reads all of y. */
    template <class F>
    void set_acceleration_qv(F a) {
        require_even_size();
        Solver::set_acceleration_qv(detail::on_reals<double, In, Out>(std::move(a)));
    }

    /** The complex matrix df/dy, as `jac(t, y, matrix, ld)`. Only a holomorphic f has one. */
    template <class F>
    void set_jacobian(F jac) {
        Jacobian binding = detail::bind_complex_jacobian<0>(std::move(jac));
        keep(hbvm_set_jacobian(get(), binding.function), binding);
    }

    /** The same for a band, whose widths count complex unknowns. With no callback any f will do. */
    template <class F = std::nullptr_t>
    void set_band_jacobian(std::int64_t lower, std::int64_t upper, F jac = nullptr) {
        const auto real_width = [&](std::int64_t width) {
            return 2 * std::clamp<std::int64_t>(width, -1, size()) + 1;
        };
        Jacobian binding = detail::bind_complex_jacobian<1>(std::move(jac));
        keep(hbvm_set_band_jacobian(get(), real_width(lower), real_width(upper), binding.function),
             binding);
    }

    /** Give this through real(). */
    void set_sparse_jacobian() = delete;

    /** Give this through real(). */
    void set_linear_solver() = delete;

    /**
     * See Solver::set_invariants(). The values are real. An entry of a gradient is
     * dL/d(Re y) + i dL/d(Im y), which is 2 y for |y|^2.
     */
    template <class Values, class Gradients>
    void set_invariants(int count, int r, Values values, Gradients gradients) {
        Solver::set_invariants(count, r, detail::on_reals<In, double *>(std::move(values)),
                               detail::on_reals<In, Out>(std::move(gradients)));
    }

    /** See Solver::set_held_invariants(), with values and gradients as in set_invariants(). */
    template <class Values, class Gradients = std::nullptr_t>
    void set_held_invariants(int count, Values values, Gradients gradients = nullptr) {
        Solver::set_held_invariants(count, detail::on_reals<In, double *>(std::move(values)),
                                    detail::on_reals<In, Out>(std::move(gradients)));
    }

    /** See Solver::set_events(). The values are real. */
    template <class F>
    void set_events(int count, F g) {
        Solver::set_events(count, detail::on_reals<double, In, double *>(std::move(g)));
    }

    /** See Solver::set_observer(). */
    template <class F>
    void set_observer(F observer) {
        Solver::set_observer(detail::on_reals<double, In>(std::move(observer)));
    }

    /** See Solver::check_derivatives(). The message counts real unknowns. */
    void check_derivatives(double t, Span<const Complex> y) {
        Solver::check_derivatives(t, detail::real_parts(y));
    }

    /** See hbvm_set_tolerances(). They hold for the real and imaginary parts apart. */
    void set_tolerances(double rtol, double atol) { Solver::set_tolerances(rtol, atol); }

    /** The same with n absolute tolerances. */
    void set_tolerances(double rtol, Span<const double> atol) {
        const double *each = detail::sized(atol, size(), "atol");
        std::vector<double> both;
        for (std::int64_t i = 0; i < size(); ++i) {
            both.insert(both.end(), 2, each[i]);
        }
        Solver::set_tolerances(rtol, both);
    }

    /** @}
     * @name Running
     * @{ */

    /** See Solver::init(). */
    void init(double t0, Span<const Complex> y0) { Solver::init(t0, detail::real_parts(y0)); }

    /** See Solver::evolve(). */
    Outcome evolve(double tout, Span<Complex> y) {
        return Solver::evolve(tout, detail::real_parts(y));
    }

    /** See Solver::step(). */
    Outcome step(double tout, Span<Complex> y) { return Solver::step(tout, detail::real_parts(y)); }

    /** See Solver::evolve_grid(). */
    GridOutcome evolve_grid(Span<const double> times, Span<Complex> states) {
        return Solver::evolve_grid(times, detail::real_parts(states));
    }

    /** See Solver::interpolate(). */
    void interpolate(double t, Span<Complex> y) const {
        Solver::interpolate(t, detail::real_parts(y));
    }

    /** The same with the derivative. */
    void interpolate(double t, Span<Complex> y, Span<Complex> ydot) const {
        Solver::interpolate(t, detail::real_parts(y), detail::real_parts(ydot));
    }

    /** See Solver::dense_output(). */
    void dense_output(double t, Span<Complex> y) { Solver::dense_output(t, detail::real_parts(y)); }

    /** See Solver::dense_series(). */
    std::vector<Complex> dense_series() { return detail::as_complex(Solver::dense_series()); }

    /**
     * See Solver::set_tangents(). At first, tangent 2j is the derivative by the real part of
     * y_j(t0), and tangent 2j + 1 that by its imaginary part.
     */
    template <class F = std::nullptr_t>
    void set_tangents(int count, F product = nullptr) {
        Solver::set_tangents(count, detail::on_reals<double, In, int, In, Out>(std::move(product)));
    }

    /** See Solver::init_tangents(). */
    void init_tangents(Span<const Complex> v) { Solver::init_tangents(detail::real_parts(v)); }

    /** See Solver::tangents(). */
    std::vector<Complex> tangents() { return detail::as_complex(Solver::tangents()); }

    /** See Solver::state(). */
    std::vector<Complex> state() const { return detail::as_complex(Solver::state()); }

    /** See Solver::run_ensemble(); `run(ComplexSolver &, member)`. A communicator may follow. */
    template <class F, class... Communicator>
    [[nodiscard]] std::vector<MemberFailure> run_ensemble(std::int64_t members, int threads, F run,
                                                          Communicator... comm) const {
        const auto run_real = [&](Solver &lent, std::int64_t member) {
            ComplexSolver solver(std::move(lent));
            return run(solver, member);
        };
        return Solver::run_ensemble(members, threads, run_real, comm...);
    }

    /** @} */

private:
    using In = detail::ComplexIn;
    using Out = detail::ComplexOut;

    explicit ComplexSolver(Solver &&solver) : Solver(std::move(solver)) {}

    void require_even_size() const {
        if (size() % 2 != 0) {
            throw Error(HBVM_BAD_INPUT, "An acceleration needs y = (q, q'), but n is odd. Create "
                                        "the solver with twice the size of q.");
        }
    }
};

} // namespace v1
} // namespace hbvm

#endif
