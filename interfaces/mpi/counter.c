#include "counter.h"

enum { TAG_REQUEST, TAG_NUMBER, TAG_CLOSE };

/* Some builds of Open MPI have no one-sided communication over TCP. */
static MPI_Win open_window(const Counter *counter) {
    MPI_Win window = MPI_WIN_NULL;
    int64_t *next = NULL;
    const MPI_Aint bytes = counter->rank == 0 ? sizeof *next : 0;
    MPI_Comm_set_errhandler(counter->comm, MPI_ERRORS_RETURN);
    int made = MPI_Win_allocate(bytes, sizeof *next, MPI_INFO_NULL, counter->comm, &next,
                                &window) == MPI_SUCCESS;
    MPI_Comm_set_errhandler(counter->comm, MPI_ERRORS_ARE_FATAL);
    if (made && counter->rank == 0) {
        MPI_Win_lock(MPI_LOCK_EXCLUSIVE, 0, 0, window);
        *next = counter->next;
        MPI_Win_unlock(0, window);
    }
    MPI_Allreduce(MPI_IN_PLACE, &made, 1, MPI_INT, MPI_MIN, counter->comm);
    return made ? window : MPI_WIN_NULL;
}

Counter counter_open(MPI_Comm comm) {
    Counter counter = {.comm = comm, .answer = MPI_REQUEST_NULL};
    MPI_Comm_rank(comm, &counter.rank);
    MPI_Comm_size(comm, &counter.ranks);
    counter.next = counter.ranks; /* each rank's first number is its rank */
    counter.window = open_window(&counter);
    return counter;
}

static void answer_message(Counter *counter) {
    MPI_Status status;
    MPI_Recv(NULL, 0, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, counter->comm, &status);
    if (status.MPI_TAG == TAG_CLOSE) {
        ++counter->ranks_closed;
        return;
    }
    /* The other rank posted its receive before it asked, so this does not wait for its work. */
    const int64_t number = counter->next++;
    MPI_Send(&number, 1, MPI_INT64_T, status.MPI_SOURCE, TAG_NUMBER, counter->comm);
}

/* A probe takes a microsecond or two, which would show beside a short member. */
void counter_serve(Counter *counter) {
    const double seconds_between_probes = 1e-4;
    const double now = MPI_Wtime();
    if (counter->rank != 0 ||
        (now >= counter->last_probe && now < counter->last_probe + seconds_between_probes))
        return;
    counter->last_probe = now;
    for (int waiting = 1; waiting;) {
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, counter->comm, &waiting, MPI_STATUS_IGNORE);
        if (waiting)
            answer_message(counter);
    }
}

static int64_t draw_from_window(const Counter *counter) {
    const int64_t one = 1;
    int64_t number = 0;
    MPI_Win_lock(MPI_LOCK_SHARED, 0, 0, counter->window);
    MPI_Fetch_and_op(&one, &number, MPI_INT64_T, 0, 0, MPI_SUM, counter->window);
    MPI_Win_unlock(0, counter->window);
    return number;
}

/* Asks for the next number ahead of need, since rank 0 may be busy for a while. */
static int64_t draw_by_message(Counter *counter, bool is_first) {
    if (counter->rank == 0)
        return is_first ? 0 : counter->next++;
    MPI_Wait(&counter->answer, MPI_STATUS_IGNORE);
    const int64_t number = is_first ? counter->rank : counter->next;
    MPI_Irecv(&counter->next, 1, MPI_INT64_T, 0, TAG_NUMBER, counter->comm, &counter->answer);
    MPI_Send(NULL, 0, MPI_INT, 0, TAG_REQUEST, counter->comm);
    return number;
}

int64_t counter_draw(Counter *counter) {
    const bool is_first = !counter->has_drawn;
    counter->has_drawn = true;
    if (counter->window == MPI_WIN_NULL)
        return draw_by_message(counter, is_first);
    return is_first ? counter->rank : draw_from_window(counter);
}

void counter_close(Counter *counter) {
    if (counter->window != MPI_WIN_NULL)
        MPI_Win_free(&counter->window);
    else if (counter->rank == 0)
        while (counter->ranks_closed < counter->ranks - 1)
            answer_message(counter);
    else {
        MPI_Wait(&counter->answer, MPI_STATUS_IGNORE);
        MPI_Send(NULL, 0, MPI_INT, 0, TAG_CLOSE, counter->comm);
    }
}
