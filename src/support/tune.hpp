#pragma once
#ifdef HBVM_TUNING
#include <cstdlib>
template <class F>
inline const double tuned = F::get();
#define TUNE(name, value)                                                                          \
    ([] {                                                                                          \
        struct F {                                                                                 \
            static double get() {                                                                  \
                const char *e = std::getenv("T_" #name);                                           \
                return e ? std::atof(e) : value;                                                   \
            }                                                                                      \
        };                                                                                         \
        return tuned<F>;                                                                           \
    }())
#else
#define TUNE(name, value) (value)
#endif
