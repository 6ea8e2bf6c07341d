"""Long work in a thread of its own, so that the caller's can show progress and hear Ctrl-C."""

import contextvars
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

_SECONDS_BETWEEN_REPORTS = 0.1
_BAR_WIDTH = 30


def show_bar(finished: int, total: int) -> None:
    filled = _BAR_WIDTH * finished // max(total, 1)
    print(
        f"\r[{'#' * filled:{_BAR_WIDTH}}] {finished}/{total}", end="", file=sys.stderr, flush=True
    )


def watch(work: Callable[[], None], report: Callable[[], None], cancel: Callable[[], None]) -> None:
    """Reports until the work is done. Any exception here cancels it, and waits for it to end."""
    outcome: Future[None] = Future()
    context = contextvars.copy_context()  # It holds np.errstate, for one.

    def run() -> None:
        try:
            outcome.set_result(context.run(work))
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name="hbvm", daemon=True)
    try:
        thread.start()
        while wait([outcome], _SECONDS_BETWEEN_REPORTS).not_done:
            report()
    except BaseException:
        cancel()
        if thread.ident is not None:
            wait([outcome])
        raise
    outcome.result()
    report()
