/* A million years of the outer solar system, with no option set.
 * Usage: outer_solar_system [FOLDER], where FOLDER receives orbits.csv and energy.csv. */
#include "outer_solar_system.h"
#include "check.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

static const double year = 365.25;       /* days */
static const double plot_interval = 250; /* days; Jupiter's period is 4333 */

static FILE *create_csv(const char *folder, const char *name, const char *header) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "w");
    if (!file) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    printf("  writing %s\n", path);
    fprintf(file, "%s\n", header);
    return file;
}

static void close_csv(FILE *file) {
    if (ferror(file) || fclose(file) != 0) {
        perror("Could not write a CSV file");
        exit(EXIT_FAILURE);
    }
}

/* Returns the largest distance, along an axis, from the published positions. */
static double run_to_published_time(hbvm_solver *solver, const char *folder) {
    printf("The Sun and five planets, to t = %.0f days\n", outer_published_time);
    FILE *orbits = create_csv(folder, "orbits.csv", "days,body,x,y,z");

    double t = 0, y[OUTER_N];
    check(solver, hbvm_init(solver, t, outer_initial_state));
    do {
        check(solver, hbvm_evolve(solver, fmin(t + plot_interval, outer_published_time), &t, y));
        for (int i = 0; i < OUTER_BODIES; ++i)
            fprintf(orbits, "%g,%s,%.12f,%.12f,%.12f\n", t, outer_names[i], y[3 * i], y[3 * i + 1],
                    y[3 * i + 2]);
    } while (t < outer_published_time);
    close_csv(orbits);

    for (int i = 0; i < OUTER_BODIES; ++i)
        printf("  %-8s%17.12f%17.12f%17.12f AU\n", outer_names[i], y[3 * i], y[3 * i + 1],
               y[3 * i + 2]);
    double error = 0;
    for (int i = 0; i < OUTER_COORDINATES; ++i)
        error = fmax(error, fabs(y[i] - outer_published_positions[i]));
    printf("  error against the published positions: %.1e AU\n\n", error);
    return error;
}

/* Returns the largest relative error of the energy, sampled every thousand years. */
static double run_a_million_years(hbvm_solver *solver, const char *folder) {
    printf("A million years\n");
    FILE *energies = create_csv(folder, "energy.csv", "years,relative_energy_error");

    double t = 0, y[OUTER_N], worst = 0;
    memcpy(y, outer_initial_state, sizeof y);
    outer_move_to_centre_of_mass(y);
    const double energy = outer_energy(y);
    const int on_terminal = isatty(STDERR_FILENO);
    const clock_t start = clock();

    check(solver, hbvm_init(solver, t, y));
    for (int years = 1000; years <= 1000000; years += 1000) {
        check(solver, hbvm_evolve(solver, years * year, &t, y));
        const double error = (outer_energy(y) - energy) / fabs(energy);
        worst = fmax(worst, fabs(error));
        fprintf(energies, "%d,%.3e\n", years, error);
        if (on_terminal && years % 10000 == 0)
            fprintf(stderr, "\r  %3d%%  year %7d, energy error %8.1e", years / 10000, years, error);
    }
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    if (on_terminal)
        fputs("\r\033[K", stderr);
    close_csv(energies);

    int64_t steps = 0;
    check(solver, hbvm_get_counter(solver, HBVM_COUNTER_STEPS, &steps));
    printf("  largest relative energy error: %.1e\n", worst);
    printf("  time taken: %.2f s for %lld steps\n", seconds, (long long)steps);
    return worst;
}

int main(int argc, char **argv) {
    const char *folder = argc > 1 ? argv[1] : ".";

    hbvm_solver *solver = NULL;
    check(NULL, hbvm_create(OUTER_N, &solver));
    check(solver, hbvm_set_acceleration_batch(solver, outer_acceleration));

    const double position_error = run_to_published_time(solver, folder);
    const double energy_error = run_a_million_years(solver, folder);
    hbvm_free(&solver);
    return position_error < 1e-10 && energy_error < 1e-12 ? EXIT_SUCCESS : EXIT_FAILURE;
}
