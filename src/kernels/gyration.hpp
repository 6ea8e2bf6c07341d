#pragma once

// In q'' = a(t, q, q') a magnetic or Coriolis force takes each velocity to the other accelerations.
// So a sweep places one component after another, and lets its change of velocity move the later
// accelerations first, as in the iteration of Gauss and Seidel. That about halves the sweeps. The
// solution of the step is the same, whatever the derivatives are taken to be.

#include "kernels/lanewise.hpp"
#include "kernels/paths.hpp"

namespace hbvm::HBVM_VARIANT {

// For two or three coordinates, and up to two blocks of stages. Those are in `points`, and a at
// them is in `slopes`.
class Gyration {
public:
    // evaluate() fills the slopes. It is called once for each velocity but the last.
    template <class Evaluate>
    HBVM_INLINE void measure(const LaneView &points, const LaneView &slopes, Evaluate evaluate) {
        const Index m = slopes.rows;
        Pack speed{}, kept[most_rows][most_packs], velocity[most_packs];
        for_each_pack(slopes, [&](Index i, int l) HBVM_INLINE_LAMBDA {
            kept[i][l / pack_size] = load(address(slopes, i, l));
            speed = max(abs(load(address(points, m + i, l))), speed);
        });
        const double change = relative_change * max_of(speed);
        const double per_change = change > tiny ? 1 / change : 0;
        for (Index i = 0; i + 1 < m; ++i) {
            const LaneView row{address(points, m + i, 0), 1, points.block_stride, points.width};
            for_each_pack(row, [&](Index, int l) HBVM_INLINE_LAMBDA {
                velocity[l / pack_size] = load(address(row, 0, l));
                store(address(row, 0, l), velocity[l / pack_size] + change);
            });
            evaluate();
            for_each_pack(row, [&](Index, int l) HBVM_INLINE_LAMBDA {
                store(address(row, 0, l), velocity[l / pack_size]);
                for (Index j = i + 1; j < m; ++j)
                    derivative_[i + j - 1][l / pack_size] =
                        (load(address(slopes, j, l)) - kept[j][l / pack_size]) * per_change;
            });
        }
        for_each_pack(slopes, [&](Index i, int l) HBVM_INLINE_LAMBDA {
            store(address(slopes, i, l), kept[i][l / pack_size]);
        });
    }

    // Velocity i has changed by so much at the stages from l on.
    HBVM_INLINE void lead(Index i, int l, Pack change, const LaneView &slopes) const {
#pragma GCC unroll 2
        for (Index j = i + 1; j < slopes.rows; ++j) {
            double *const slope = address(slopes, j, l);
            store(slope, fma(derivative_[i + j - 1][l / pack_size], change, load(slope)));
        }
    }

private:
    static constexpr int most_rows = 3, most_packs = 2 * packs_per_block;
    static constexpr double relative_change = 0x1p-12; // far above the noise of a rough f

    Pack derivative_[3][most_packs]; // d a_j / d v_i for i < j, at i + j - 1
};

// A sweep of `Rows` coordinates, with the table of phase_paths.hpp. The stages are in `output`.
template <Placing Mode, int Rows, int Blocks, int Terms = (Blocks * lanes)>
[[gnu::noinline]] Placed<Mode> place_gyrating(const LaneView &input, const LaneView &table,
                                              const PathStart &start, const Gyration &gyration,
                                              const LaneView &output) {
    if constexpr (Terms > 0)
        if (table.rows != Terms)
            return place_gyrating<Mode, Rows, Blocks, 0>(input, table, start, gyration, output);
    const LaneView slopes{input.data, Rows, Rows * lanes, input.width};
    const LaneView out{output.data, 2 * Rows, 2 * Rows * lanes, output.width};
    const Index block_size = (Terms > 0 ? Terms : table.rows) * lanes;
    const LaneView to_q{table.data, table.rows, 2 * block_size, out.width};
    const LaneView to_v{table.data + block_size, table.rows, 2 * block_size, out.width};

    Place<1, Mode> velocities(start, out);
    SinkOf lead{[&](Index i, int block, int lane, Pack z) HBVM_INLINE_LAMBDA {
        const int l = block * lanes + lane;
        const Pack before = load(address(out, Rows + i, l));
        velocities(Rows + i, block, lane, z);
        gyration.lead(i, l, load(address(out, Rows + i, l)) - before, slopes);
    }};
#pragma GCC unroll 4
    for (int i = 0; i < Rows; ++i) {
        velocities.begin_row(Rows + i);
        sized_product<Layout::lanes, 1, Blocks, Terms>(slopes, to_v, i, lead);
    }
    Place<2, Mode> positions(start, out);
    sized_product<Layout::lanes, Rows, Blocks, Terms>(slopes, to_q, 0, positions);
    positions.absorb(velocities);
    return positions.result();
}

} // namespace hbvm::HBVM_VARIANT
