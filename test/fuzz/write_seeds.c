/* Writes sound inputs for the fuzzer into the current folder. */
#include "support/checkpoints.h"
#include "support/scenarios.h"

#include <stdio.h>
#include <stdlib.h>

static void write_seed(const run *r, int index, const char *moment) {
    char name[64];
    snprintf(name, sizeof name, "seed-%d-%s", index, moment);
    const unsigned char prefix[WORD_SIZE] = {index};
    int64_t size = 0;
    unsigned char *checkpoint = run_save(r, &size);
    FILE *file = fopen(name, "wb");
    if (!checkpoint || !file || fwrite(prefix, sizeof prefix, 1, file) != 1 ||
        fwrite(checkpoint, size, 1, file) != 1 || fclose(file) != 0) {
        perror(name);
        exit(EXIT_FAILURE);
    }
    free(checkpoint);
}

int main(void) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        const scenario s = scenario_at(index);
        run *r = scenario_start(&s);
        if (!r)
            continue;
        write_seed(r, index, "start");
        hbvm_set_stop_time(r->solver, 0.7);
        while (run_evolve(r, 0.53) == HBVM_EVENT)
            write_seed(r, index, "event");
        write_seed(r, index, "output");
        /* By now an automatic run has learnt something of f. */
        hbvm_clear_stop_time(r->solver);
        while (s.automatic && run_evolve(r, 3) == HBVM_EVENT)
            write_seed(r, index, "later");
        run_free(r);
    }
    return 0;
}
