/* A problem that does not fit is refused, at once. The limits come from files that this program
 * makes up, by standing in for fopen. */
#include "support/assertions.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MB = 1 << 20, LIMIT = 400 * MB, CACHE = 300 * MB };

/* A file's format, and the number for it: `constant`, plus `sign` times the memory in use. */
typedef struct {
    const char *path, *format;
    int64_t constant, sign, unit;
} made_up_file;

static const made_up_file machine[] = {
    {"/proc/meminfo", "MemTotal: 99999999 kB\nMemAvailable:  %lld kB\n", LIMIT, -1, 1024}, {0}};

/* The limit is on a parent group, and most of the usage is file cache. */
static const made_up_file cgroup_v2[] = {
    {"/proc/self/cgroup", "0::/job/step\n", 0, 0, 1},
    {"/sys/fs/cgroup/job/step/memory.max", "max\n", 0, 0, 1},
    {"/sys/fs/cgroup/job/memory.max", "%lld\n", LIMIT, 0, 1},
    {"/sys/fs/cgroup/job/memory.current", "%lld\n", CACHE, 1, 1},
    {"/sys/fs/cgroup/job/memory.stat", "anon 1\ninactive_file %lld\n", CACHE, 0, 1},
    {0}};

/* As in a container, whose own group is mounted as the root. */
static const made_up_file cgroup_v1[] = {
    {"/proc/self/cgroup", "5:cpu:/other\n4:memory:/container/name\n0::/\n", 0, 0, 1},
    {"/sys/fs/cgroup/memory/memory.limit_in_bytes", "%lld\n", LIMIT, 0, 1},
    {"/sys/fs/cgroup/memory/memory.usage_in_bytes", "%lld\n", CACHE, 1, 1},
    {"/sys/fs/cgroup/memory/memory.stat", "total_active_file %lld\n", CACHE, 0, 1},
    {0}};

static const made_up_file *files;
static int64_t resident_at_start;

static int64_t resident_bytes(void) {
    char text[128] = "";
    const int fd = open("/proc/self/statm", O_RDONLY);
    if (fd < 0)
        skip();
    assert_true(read(fd, text, sizeof text - 1) > 0);
    close(fd);
    const char *second = strchr(text, ' ');
    return second ? strtoll(second, NULL, 10) * sysconf(_SC_PAGESIZE) : 0;
}

static int64_t bytes_in_use(void) { return resident_bytes() - resident_at_start; }

FILE *fopen(const char *path, const char *mode) { // NOLINT(readability-inconsistent-*): as in libc
    for (const made_up_file *file = files; file && file->path; ++file) {
        if (strcmp(path, file->path) != 0)
            continue;
        FILE *stream = fmemopen(NULL, 256, "w+");
        fprintf(stream, file->format,
                (long long)((file->constant + file->sign * bytes_in_use()) / file->unit));
        rewind(stream);
        return stream;
    }
    return NULL;
}

static void pretend(const made_up_file *limits) {
    files = limits;
    resident_at_start = resident_bytes();
}

static int decays(double t, const double *y, double *ydot, void *n) {
    for (int64_t i = 0; i < *(int64_t *)n; ++i)
        ydot[i] = -y[i];
    return 0;
}

/* One short step of n unknowns. Returns the first status that is not success. */
static int take_a_step(int64_t n, int k) {
    hbvm_solver *solver = NULL;
    int status = hbvm_create(n, &solver);
    if (status != HBVM_SUCCESS)
        return status;
    double t = 0, *y = calloc(n, sizeof *y);
    hbvm_set_rhs(solver, decays);
    hbvm_set_user_data(solver, &n);
    hbvm_set_method(solver, k, 2);
    hbvm_set_fixed_step(solver, 1e-9);
    hbvm_init(solver, t, y);
    status = hbvm_step(solver, 1, &t, y);
    if (status == HBVM_OUT_OF_MEMORY)
        assert_non_null(strstr(hbvm_last_error(solver), "cgroup"));
    assert_at_most(bytes_in_use(), LIMIT);
    hbvm_free(&solver);
    free(y);
    return status;
}

/* An array of 128 stages takes 1024 n bytes. With n = 250000 each fits, but no two do. */
static void the_arrays_count_together_under_every_limit(void **state) {
    const made_up_file *const limits[] = {machine, cgroup_v2, cgroup_v1, NULL};
    for (int i = 0; limits[i]; ++i) {
        describe_case("limit %d", i);
        pretend(limits[i]);
        assert_int_equal(take_a_step(250000, 128), HBVM_OUT_OF_MEMORY);
        assert_int_equal(take_a_step(50000, 128), HBVM_SUCCESS);
        assert_int_equal(take_a_step(10000000, 2), HBVM_OUT_OF_MEMORY);
    }
}

static void small_solvers_count_together(void **state) {
    pretend(cgroup_v2);
    enum { MOST = 200 };
    hbvm_solver *solvers[MOST] = {NULL};
    int made = 0;
    while (made < MOST && hbvm_create(100000, &solvers[made]) == HBVM_SUCCESS)
        ++made;
    assert_between(bytes_in_use(), 0.75 * LIMIT, LIMIT);
    for (int i = 0; i < made; ++i)
        hbvm_free(&solvers[i]);
}

static void to_create_a_large_solver_touches_no_memory(void **state) {
    pretend(NULL);
    hbvm_solver *solver = NULL;
    if (hbvm_create(10000000, &solver) == HBVM_OUT_OF_MEMORY)
        skip();
    assert_at_most(bytes_in_use(), 80 * MB); /* the size of one of its arrays */
    hbvm_free(&solver);
}

RUN_TESTS(TEST(the_arrays_count_together_under_every_limit), TEST(small_solvers_count_together),
          TEST(to_create_a_large_solver_touches_no_memory))
