#pragma once

#include "problem/directional_differences.hpp"
#include "problem/jacobian.hpp"

namespace hbvm {

// The right-hand side of the tangents, J v + df/dp, at the stages of a step of the orbit: from the
// caller's product, or else the Jacobian's callback, or else differences. In a small system the
// matrices J are formed once for each step, so that the sweeps call nothing.
//
// The tangents are stacked: component i of column c is row i + c m. If f reads q' too, that
// follows in the same way after all the columns of q.
class TangentProduct {
public:
    TangentProduct(const Context &context, RightHandSide &rhs, int k);

    // Fill the first k columns of `times` and `points`, then call this. It may throw a Setback.
    void prepare(int k, double h);

    // So may this.
    void apply(const LaneView &v, const LaneView &out);

    // Whether apply() has the noise of differences, which no iteration gets below.
    bool is_noisy() const { return differences_ && !has_matrices(); }

    // J and df/dp, if they are formed.
    bool has_matrices() const { return !starts_.empty(); }
    MatrixRows matrices() const {
        return {entries_, m_, starts_.data(), slots_.data(), columns_.data()};
    }
    const LaneView &forcing() const { return forcing_; }

    LaneArray times, points; // the latter has all n components

private:
    Index stacked_row(Index argument) const;
    template <class ForRows>
    void compress_rows(ForRows for_rows);

    void call(int column, const LaneView &out);
    void call_for_points(int column, const LaneView &out, Calls &calls);
    void read_jacobians(double h);
    void probe_matrices(double h);
    void list_nonzero_entries();

    Context context_;
    const TangentForm &form_;
    Index m_, arguments_;
    Transposes argument_transposes_, result_transposes_;
    int k_ = 0;

    std::optional<Jacobian> jacobian_;
    JacobianPoint point_;
    std::optional<DirectionalDifferences> differences_;
    LaneArray vector_;                                  // the v of call()
    Array<double> plain_points_, plain_v_, plain_vdot_; // one point after another

    Array<Index> starts_, slots_, columns_; // see MatrixRows
    LaneArray entries_;                     // of the matrices, by columns
    LaneArray forcing_;                     // df/dp
};

} // namespace hbvm
