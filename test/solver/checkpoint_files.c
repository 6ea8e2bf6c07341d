/* Checkpoints in files, and across processes. */
#include "support/assertions.h"

#include <dirent.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;
static char *program;
static char folder[] = "checkpoints-XXXXXX", path[64];

static int files_in_folder(void) {
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, NULL);
    for (int i = 0; i < count; ++i)
        free(entries[i]);
    free(entries);
    return count - 2;
}

static run *hundred_steps(int iteration) {
    run *r = adaptive_run(kepler(0.6), FORM_RHS, 8, 4, 1e-10);
    assert_ok(r, hbvm_set_iteration(r->solver, iteration));
    take_steps(r, 100);
    return r;
}

static int save_in_this_process(int iteration, const char *target) {
    run *r = hundred_steps(iteration);
    assert_ok(r, hbvm_save_checkpoint_file(r->solver, target));
    finish(r);
    return 0;
}

static void a_run_resumes_in_another_process(void **state) {
    for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
        describe_case("iteration %d", iteration);
        char *words[] = {getenv("EMULATOR"), program, (char[]){'0' + iteration, 0}, path, NULL};
        char **command = words[0] ? words : words + 1;
        pid_t child = 0;
        int exit_status = -1;
        assert_int_equal(posix_spawnp(&child, *command, NULL, NULL, command, environ), 0);
        assert_int_equal(waitpid(child, &exit_status, 0), child);
        assert_int_equal(exit_status, 0);

        run *steady = hundred_steps(iteration), *resumed = run_attach(kepler(0.6), FORM_RHS);
        assert_ok(resumed, hbvm_load_checkpoint_file(resumed->solver, path));
        reach(steady, 100);
        reach(resumed, 100);
        finish_twins(steady, resumed);
    }
}

static void a_save_that_fails_halfway_leaves_the_old_file(void **state) {
    run *r = hundred_steps(HBVM_ITERATION_AUTO);
    assert_ok(r, hbvm_save_checkpoint_file(r->solver, path));
    const run saved = *r;
    take_steps(r, 1);

    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, usual.rlim_max});
    const int status = hbvm_save_checkpoint_file(r->solver, path);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_status(r, status, HBVM_FILE_ERROR);

    assert_exactly(files_in_folder(), 1);
    assert_ok(r, hbvm_load_checkpoint_file(r->solver, path));
    assert_ok(r, hbvm_get_state(r->solver, &r->t, r->y));
    assert_same_point(r, &saved);
    finish(r);
}

static void a_bad_path_is_named(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    assert_status(r, hbvm_save_checkpoint_file(r->solver, "no-such-folder/state"), HBVM_FILE_ERROR);
    assert_message(r, "no-such-folder/state");
    assert_status(r, hbvm_load_checkpoint_file(r->solver, "no-such-file"), HBVM_FILE_ERROR);
    assert_message(r, "no-such-file");
    assert_status(r, hbvm_save_checkpoint_file(r->solver, folder), HBVM_FILE_ERROR);
    assert_status(r, hbvm_load_checkpoint_file(r->solver, folder), HBVM_FILE_ERROR);
    finish(r);
}

static void a_truncated_file_is_refused(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    assert_ok(r, hbvm_save_checkpoint_file(r->solver, path));
    for (int size = 100; size >= 0; size -= 50) {
        assert_int_equal(truncate(path, size), 0);
        assert_status(r, hbvm_load_checkpoint_file(r->solver, path), HBVM_BAD_CHECKPOINT);
    }
    finish(r);
}

static const char *in_folder(const char *name) {
    static char paths[2][512];
    static int turn;
    char *result = paths[turn ^= 1];
    snprintf(result, sizeof *paths, "%s/%s", folder, name);
    return result;
}

static bool is_link(const char *name) {
    struct stat status;
    return lstat(in_folder(name), &status) == 0 && S_ISLNK(status.st_mode);
}

static void links_lead_to_a_file_that_need_not_exist(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    assert_int_equal(mkdir(in_folder("scratch"), 0777), 0);
    assert_int_equal(symlink("scratch/latest", in_folder("link")), 0);
    assert_int_equal(symlink("target", in_folder("scratch/latest")), 0);
    for (int save = 0; save < 2; ++save) {
        assert_ok(r, hbvm_save_checkpoint_file(r->solver, in_folder("link")));
        assert_true(is_link("link") && is_link("scratch/latest"));
        assert_ok(r, hbvm_load_checkpoint_file(r->solver, in_folder("scratch/target")));
    }
    const char *names[] = {"scratch/target", "scratch/latest", "scratch"};
    for (int i = 0; i < COUNT(names); ++i)
        assert_int_equal(remove(in_folder(names[i])), 0);

    assert_status(r, hbvm_save_checkpoint_file(r->solver, in_folder("link")), HBVM_FILE_ERROR);
    assert_int_equal(symlink("../", in_folder("up")) | symlink("loop", in_folder("loop")), 0);
    const char *links[] = {"link", "up", "loop"};
    for (int i = 0; i < COUNT(links); ++i) {
        assert_status(r, hbvm_save_checkpoint_file(r->solver, in_folder(links[i])),
                      HBVM_FILE_ERROR);
        assert_true(is_link(links[i]));
        assert_int_equal(remove(in_folder(links[i])), 0);
    }
    finish(r);
}

static void any_name_that_the_system_takes_will_do(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    char name[300] = "";
    const long longest = pathconf(folder, _PC_NAME_MAX);
    assert_between(longest, 14, sizeof name - 2);
    memset(name, 'x', longest);
    assert_ok(r, hbvm_save_checkpoint_file(r->solver, in_folder(name)));
    assert_ok(r, hbvm_load_checkpoint_file(r->solver, in_folder(name)));
    assert_int_equal(remove(in_folder(name)), 0);
    name[longest] = 'x';
    assert_status(r, hbvm_save_checkpoint_file(r->solver, in_folder(name)), HBVM_FILE_ERROR);
    assert_message(r, "too long");
    assert_status(r, hbvm_save_checkpoint_file(r->solver, ""), HBVM_FILE_ERROR);
    finish(r);
}

static void only_a_missing_file_means_no_checkpoint_yet(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    int loaded = -1;
    assert_int_equal(symlink("none", in_folder("link")) | symlink("loop", in_folder("loop")), 0);
    assert_ok(r, hbvm_load_checkpoint_if_present(r->solver, in_folder("link"), &loaded));
    assert_int_equal(loaded, 0);
    assert_ok(r, hbvm_save_checkpoint_file(r->solver, path));
    assert_ok(r, hbvm_load_checkpoint_if_present(r->solver, path, &loaded));
    assert_int_equal(loaded, 1);
    assert_refused(r, hbvm_load_checkpoint_if_present(r->solver, path, NULL));

    const char *unreadable[] = {".", "loop", "unmounted/state", "state/state"};
    for (int i = 0; i < COUNT(unreadable); ++i) {
        describe_case("%s", unreadable[i]);
        assert_status(r,
                      hbvm_load_checkpoint_if_present(r->solver, in_folder(unreadable[i]), &loaded),
                      HBVM_FILE_ERROR);
        assert_int_equal(loaded, 0);
    }
    assert_int_equal(truncate(path, 0), 0);
    assert_status(r, hbvm_load_checkpoint_if_present(r->solver, path, &loaded),
                  HBVM_BAD_CHECKPOINT);
    assert_int_equal(remove(in_folder("link")) | remove(in_folder("loop")), 0);
    finish(r);
}

static void *save_while_cancelled(void *r) {
    pthread_cancel(pthread_self());
    hbvm_save_checkpoint_file(((run *)r)->solver, path);
    pthread_testcancel();
    return NULL;
}

static void a_cancelled_thread_finishes_its_save(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    remove(path);
    pthread_t thread;
    void *result = NULL;
    assert_int_equal(pthread_create(&thread, NULL, save_while_cancelled, r), 0);
    pthread_join(thread, &result);
    assert_ptr_equal(result, PTHREAD_CANCELED);
    assert_ok(r, hbvm_load_checkpoint_file(r->solver, path));
    assert_exactly(files_in_folder(), 1);
    finish(r);
}

static int make_folder(void **state) {
    return !mkdtemp(folder) || snprintf(path, sizeof path, "%s/state", folder) < 0;
}

static int remove_folder(void **state) { return remove(path) | rmdir(folder); }

int main(int argc, char **argv) {
    if (argc == 3)
        return save_in_this_process(argv[1][0] - '0', argv[2]);
    program = argv[0];
    const struct CMUnitTest tests[] = {TEST(a_run_resumes_in_another_process),
                                       TEST(a_save_that_fails_halfway_leaves_the_old_file),
                                       TEST(a_bad_path_is_named),
                                       TEST(a_truncated_file_is_refused),
                                       TEST(only_a_missing_file_means_no_checkpoint_yet),
                                       TEST(links_lead_to_a_file_that_need_not_exist),
                                       TEST(any_name_that_the_system_takes_will_do),
                                       TEST(a_cancelled_thread_finishes_its_save)};
    return cmocka_run_group_tests(tests, make_folder, remove_folder);
}
