#pragma once

#include "method/tables.hpp"
#include "problem/jacobian.hpp"

namespace hbvm {

// Over the short steps of a low degree, the Jacobian at the start is enough.
inline int model_node_count(int s) { return s <= 5 ? 0 : std::min<int>(s / 2, 5); }

// The few points of a step at which a model is fitted, besides its start.
struct ModelNodes {
    ModelNodes(int count, const QuadratureTables &method);

    PathTables path;
    LaneArray to_stages; // interpolates from the start and these points to the stages
};

// f near each stage l, as f_l + J_l (y - y_l). The J_l have the entries of the problem's Jacobian.
class LinearModel {
public:
    LinearModel(const Context &context, RightHandSide &rhs, int k);

    // Takes f and its Jacobian at the start of a step.
    void begin(double t, double h, const double *y);

    // Takes f at the first `count` points of the right-hand side, and their Jacobians if asked.
    void probe(int count, bool with_jacobians);

    // Interpolates what begin() and probe() have found along the step.
    void fit(const ModelNodes &nodes);

    // Makes it agree with f at these stages. With `weights`, the J_l learn from the secants.
    void correct(const LaneView &points, const LaneView &slopes, const double *weights);

    void predict(const LaneView &points, const LaneView &slopes);

    // How far these stages are from those of correct(), and the sum of the sizes of the stages.
    Increment distance(const LaneView &points, const double *weights);
    double size() const { return size_; }

private:
    void take_jacobian(int node, double t, const double *y, const double *slope);
    void find_steady_columns(int last_node);
    void learn(const LaneView &points, const LaneView &slopes, const double *weights);

    Context context_;
    RightHandSide &rhs_;
    Jacobian jacobian_;
    JacobianPoint point_;
    Array<Index> rows_, columns_; // of the entries
    Array<double> start_, slope_;
    Array<bool> steady_; // the columns of J
    double size_ = 0;

    // At the start and the nodes: J, and f - J (y - y0).
    LaneArray node_entries_, node_offsets_;
    LaneArray entries_, points_, slopes_;
    LaneArray moves_, misses_, norms_;
};

} // namespace hbvm
