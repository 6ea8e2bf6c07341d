#pragma once

#include "control/controller.hpp"
#include "control/fine_nodes.hpp"
#include "control/iteration_choice.hpp"
#include "control/progress.hpp"
#include "control/smoothness.hpp"

namespace hbvm {

// The method of the next step, if that is automatic, and what it was chosen from.
struct MethodMemory {
    Method method;             // {0, 0}: not yet chosen
    double smooth_size = 0;    // that the error allows it
    double rate = 0;           // of fixed point; 0: unknown
    double damping = 0;        // the size of a short step that is to come first; 0: none
    int review_wait = 0;       // steps until the choice is made again
    int more_nodes_steps = 0;  // for which a stiff method keeps extra nodes
    int fine_nodes = 0;        // of a FineQuadrature; 0: none
    Pairs pairs = Pairs::none; // that the last inspection showed
};

struct NoiseMemory {
    Array<double> bounds; // for each component of f
    double sum = 0;       // over all ranks; 0 if there is none to speak of
    int wait = 0;         // steps until it is measured again
};

// How the last step was solved, for the steps within it.
struct Solved {
    Method method;
    double tolerance = 0; // of its iteration
    bool implicit = false;
    bool conserves = false;      // its local error is at round-off
    double noise = 0;            // the sum of that in f
    bool serves_outputs = false; // its own polynomial does
};

// All that the automatic decisions remember from step to step. A checkpoint holds all of it.
struct ControlMemory {
    Controller controller;
    MethodMemory choice;
    IterationMemory iteration;
    Smoothness smoothness;
    NoiseMemory noise;
    Progress progress;
    Solved solved;

    Region region;
    Array<double> jump_floors; // each component's motion in the last ordinary step at a jump
    Array<double> slope;       // f at the end of the mesh
    bool has_slope = false;

    // Whether the last steps have shown nothing that the next must allow for, and no review is due.
    bool is_routine() const;

    // As at the start of a run. The arrays stay allocated.
    void reset();
};

} // namespace hbvm
