#pragma once

#include "method/cache.hpp"
#include "method/quadrature.hpp"

#include <climits>

// A table is a matrix stored for the kernels: a row for each input, a lane for each output.
// Spare lanes repeat the last point, so a batch callback only ever sees valid points.
namespace hbvm {

// From the s coefficients gamma to the path at some points c_i of the step.
struct PathTables {
    PathTables(int points, int s)
        : nodes(1, points), integral(s, points), second_integral(s, points),
          last_velocity(1, points) {}

    // Fills the tables for point i, and returns P_j(c).
    Basis set_point(int i, Extended c);

    // Fills point `lower` from its mirror image, which is at or past 1/2.
    void mirror_point(int upper, int lower);

    void fill_spare_lanes();

    // Fills `phase`, once the points are set. P X_s gives the velocities that a(t, q, q') is to
    // see. They are the derivative of the path of q, which is why a force that does no work keeps
    // the energy; with I it would not. The two differ in the term of degree s. The points from
    // `first_whole` on keep it.
    void make_phase(int first_whole = INT_MAX);

    const LaneArray &integral_of_order(int order) const {
        return order == 1 ? integral : second_integral;
    }

    LaneArray nodes;           // c_i
    LaneArray integral;        // I
    LaneArray second_integral; // I X_s
    LaneArray last_velocity;   // the last row of P X_s
    LaneArray phase;           // I X_s and P X_s interleaved; empty until it is made
};

// The same at the nodes of a quadrature, and the way back. The tables are rounded so that time
// reversal maps them onto themselves exactly: round-off then walks at random and does not drift.
struct QuadratureTables : PathTables {
    // `family` is one of HBVM_NODES_*.
    QuadratureTables(int family, int k, int s);

    // For more tables that follow from these, and from nothing else but the parameters.
    template <class... Parameters>
    TableKey key(TableKind kind, Parameters... parameters) const {
        return TableKey(kind, family, nodes.width(), projection.width(), parameters...);
    }

    // Gives the same symmetry to a rounded product of the tables: I W, or I X_s W for order 2.
    void make_symmetric(int order, const LaneView &butcher) const;

    int family;
    LaneArray projection;     // W = P^T diag(b), from values at the nodes to coefficients
    LaneArray weights;        // b, with zeros in the spare lanes
    double xi_1;              // 0 if s = 1
    double weight_sum = 0;    // sum |b_i|, by which the quadrature amplifies round-off
    double weight_excess = 0; // sum b_i - 1, from their rounding

private:
    void fill(const Quadrature &rule);
};

// Copies its last column to the spare lanes.
void repeat_last_point(const LaneView &table);

// A phase table has a block for q and one for q' in turn. This is the part for q if `order` is 2,
// and that for q' if it is 1.
inline LaneView phase_part(const LaneView &phase, int order, int points) {
    return {block(phase, 2 - order), phase.rows, 2 * phase.block_stride, points};
}

// An s-by-s matrix in column order, times a factor, as a table.
LaneArray make_table(const Array<double> &matrix, int s, double factor);

} // namespace hbvm
