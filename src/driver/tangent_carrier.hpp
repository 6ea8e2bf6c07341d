#pragma once

#include "control/remedies.hpp"
#include "control/tangent_parts.hpp"
#include "driver/options.hpp"
#include "driver/run.hpp"

namespace hbvm {

class Mesh;

// Carries the tangents through the last step of the mesh, which it leaves as it is.
class TangentCarrier {
public:
    TangentCarrier(const Context &context, const MethodOptions &method, const Options &options,
                   const Array<double> &atol, Run &run, Mesh &mesh);

    // Finds TangentMemory::next at that distance into the step. Parts of a step count in `steps`.
    // If it throws, the tangents at the caller's point are as they were.
    void carry(double distance, Index &steps, Index most_steps);

private:
    struct Trial {
        Verdict verdict;
        int s, sweeps;
        double excess; // of the error over the tolerance
    };

    Outcome iterate(const Step &step, Method method, const double *v0, double *v1);
    double excess(double size, int s) const;
    Trial attempt(double from, double to, const double *v0, double *v1);
    void find_ahead(double limit);
    [[noreturn]] void report(Verdict verdict) const;

    Context context_;
    MethodOptions method_;
    const Options &options_;
    const Array<double> &atol_;
    Run &run_;
    Mesh &mesh_;
    TangentEquations equations_;
    IterationMemory iteration_;
    State from_; // the orbit, where a part starts
    std::optional<Setback> setback_;
    int crawling_parts_ = 0; // in a row, in this call
};

} // namespace hbvm
