/* Preloaded into a test, this runs it with the traps of -ffpe-trap=invalid,zero,overflow. A trap in
 * the library, or in what the library calls, aborts. Tests make NaNs and infinities on purpose, so
 * an instruction of theirs that traps is repeated with the traps off. For x86-64 Linux. */
#include <dlfcn.h>
#include <execinfo.h>
#include <fenv.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>
#include <unistd.h>
#include <xmmintrin.h>

enum { TRAPS = _MM_MASK_INVALID | _MM_MASK_DIV_ZERO | _MM_MASK_OVERFLOW };
enum { SINGLE_STEP = 0x100, X87_FAULT = 16, MOST_FRAMES = 64 };

static void abort_if_the_library_trapped(void) {
    void *frames[MOST_FRAMES];
    const int count = backtrace(frames, MOST_FRAMES);
    for (int i = 0; i < count; ++i) {
        Dl_info object;
        if (!dladdr(frames[i], &object))
            continue;
        const char *slash = strrchr(object.dli_fname, '/');
        const char *name = slash ? slash + 1 : object.dli_fname;
        if (strstr(name, "test_") == name)
            return;
        if (strstr(name, "libhbvm.so") == name)
            break;
    }
    backtrace_symbols_fd(frames, count, STDERR_FILENO);
    abort();
}

static void on_trap(int signal, siginfo_t *info, void *context) {
    abort_if_the_library_trapped();
    mcontext_t *machine = &((ucontext_t *)context)->uc_mcontext;
    if (machine->gregs[REG_TRAPNO] == X87_FAULT) /* comes late, and cannot be repeated */
        abort();
    machine->fpregs->mxcsr |= TRAPS;
    machine->gregs[REG_EFL] |= SINGLE_STEP;
}

static void after_the_instruction(int signal, siginfo_t *info, void *context) {
    mcontext_t *machine = &((ucontext_t *)context)->uc_mcontext;
    machine->fpregs->mxcsr &= ~TRAPS;
    machine->gregs[REG_EFL] &= ~SINGLE_STEP;
}

/* CMocka sets its own handler of SIGFPE around each test. */
sighandler_t signal(int sig, sighandler_t handler) {
    struct sigaction action = {.sa_handler = handler}, old = {.sa_handler = SIG_DFL};
    if (sig != SIGFPE)
        sigaction(sig, &action, &old);
    return old.sa_handler;
}

__attribute__((constructor)) static void turn_the_traps_on(void) {
    void *frame;
    backtrace(&frame, 1); /* the first call loads a library, which a handler must not do */
    sigaction(SIGFPE, &(struct sigaction){.sa_sigaction = on_trap, .sa_flags = SA_SIGINFO}, NULL);
    sigaction(SIGTRAP,
              &(struct sigaction){.sa_sigaction = after_the_instruction, .sa_flags = SA_SIGINFO},
              NULL);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
}
