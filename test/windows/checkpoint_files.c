/* Checkpoints in files on Windows: names in UTF-8, long paths, and files that are held open. */
#include "support/assertions.h"

#include <process.h>
#include <stdio.h>
#include <string.h>
#include <wchar.h>
#include <windows.h>

static const char path[] = "checkpoints/state";
static char *program;

static int files_in_folder(void) {
    WIN32_FIND_DATAW found;
    const HANDLE search = FindFirstFileW(L"checkpoints\\*", &found);
    int count = 1;
    while (FindNextFileW(search, &found))
        ++count;
    FindClose(search);
    return count - 2;
}

static run *hundred_steps(void) {
    run *r = adaptive_run(kepler(0.6), FORM_RHS, 8, 4, 1e-10);
    take_steps(r, 100);
    return r;
}

static void check_that_it_holds(const char *name, const run *expected) {
    run *r = run_attach(kepler(0.6), FORM_RHS);
    assert_ok(r, hbvm_load_checkpoint_file(r->solver, name));
    assert_ok(r, hbvm_get_state(r->solver, &r->t, r->y));
    assert_same_point(r, expected);
    finish(r);
}

static void a_run_resumes_in_another_process(void **state) {
    assert_int_equal(_spawnl(_P_WAIT, program, "child", "save", NULL), 0);
    run *steady = hundred_steps(), *resumed = run_attach(kepler(0.6), FORM_RHS);
    assert_ok(resumed, hbvm_load_checkpoint_file(resumed->solver, path));
    reach(steady, 100);
    reach(resumed, 100);
    finish_twins(steady, resumed);
}

static void a_save_replaces_the_file_or_leaves_it_whole(void **state) {
    run *r = hundred_steps();
    assert_ok(r, hbvm_save_checkpoint_file(r->solver, path));
    const run saved = *r;
    take_steps(r, 1);

    const HANDLE reader =
        CreateFileA(path, GENERIC_READ, FILE_SHARE_READ, NULL, OPEN_EXISTING, 0, NULL);
    assert_true(reader != INVALID_HANDLE_VALUE);
    assert_status(r, hbvm_save_checkpoint_file(r->solver, path), HBVM_FILE_ERROR);
    check_that_it_holds(path, &saved);
    assert_exactly(files_in_folder(), 1);

    CloseHandle(reader);
    assert_ok(r, hbvm_save_checkpoint_file(r->solver, path));
    check_that_it_holds(path, r);
    assert_exactly(files_in_folder(), 1);
    finish(r);
}

static void names_are_in_utf8(void **state) {
    run *r = hundred_steps();
    /* An e with an accent, a Chinese character, and a gamma from beyond 16 bits. */
    const char *name = "checkpoints\\\xc3\xa9\xe8\xbd\xa8\xf0\x9d\x9b\xbe";
    assert_ok(r, hbvm_save_checkpoint_file(r->solver, name));
    check_that_it_holds(name, r);
    assert_true(DeleteFileW(L"checkpoints\\\x00e9\x8f68\xd835\xdefe"));
    assert_status(r, hbvm_save_checkpoint_file(r->solver, "checkpoints/\xe9"), HBVM_FILE_ERROR);
    assert_message(r, "UTF-8");
    finish(r);
}

static void a_path_may_be_longer_than_max_path(void **state) {
    enum { NAME = 255 };
    char name[2 * MAX_PATH] = "checkpoints/";
    memset(name + strlen(name), 'x', NAME);
    run *r = hundred_steps();
    for (int save = 0; save < 2; ++save)
        assert_ok(r, hbvm_save_checkpoint_file(r->solver, name));
    check_that_it_holds(name, r);

    wchar_t wide[8 * MAX_PATH] = L"\\\\?\\";
    GetFullPathNameW(L"checkpoints\\", 4 * MAX_PATH, wide + wcslen(wide), NULL);
    wmemset(wide + wcslen(wide), L'x', NAME);
    assert_true(DeleteFileW(wide));
    finish(r);
}

static void only_a_missing_file_means_no_checkpoint_yet(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    int loaded = -1;
    assert_ok(r, hbvm_load_checkpoint_if_present(r->solver, "checkpoints/none", &loaded));
    assert_int_equal(loaded, 0);
    const char *bad[] = {"no-such-folder/state", "checkpoints", "NUL", "checkpoints/a?b", ""};
    for (int i = 0; i < COUNT(bad); ++i) {
        describe_case("'%s'", bad[i]);
        assert_status(r, hbvm_save_checkpoint_file(r->solver, bad[i]), HBVM_FILE_ERROR);
        assert_message(r, bad[i]);
        assert_status(r, hbvm_load_checkpoint_if_present(r->solver, bad[i], &loaded),
                      HBVM_FILE_ERROR);
    }
    fclose(fopen(path, "wb"));
    assert_status(r, hbvm_load_checkpoint_if_present(r->solver, path, &loaded),
                  HBVM_BAD_CHECKPOINT);
    finish(r);
}

static int make_folder(void **state) {
    return !CreateDirectoryW(L"checkpoints", NULL) && GetLastError() != ERROR_ALREADY_EXISTS;
}

static int remove_folder(void **state) {
    return !DeleteFileA(path) || !RemoveDirectoryW(L"checkpoints");
}

int main(int argc, char **argv) {
    if (argc == 2)
        return hbvm_save_checkpoint_file(hundred_steps()->solver, path);
    program = argv[0];
    const struct CMUnitTest tests[] = {
        TEST(a_run_resumes_in_another_process), TEST(a_save_replaces_the_file_or_leaves_it_whole),
        TEST(names_are_in_utf8), TEST(a_path_may_be_longer_than_max_path),
        TEST(only_a_missing_file_means_no_checkpoint_yet)};
    return cmocka_run_group_tests(tests, make_folder, remove_folder);
}
