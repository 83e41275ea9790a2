# Callbacks that take many draws at once.
#
# The solver asks for one evaluation at a time. So each draw of a batch is solved from its start
# again and again, with the answers so far, until it asks a new question. One call then answers the
# new questions of all draws. That repeats only the solver's own arithmetic, and each draw takes
# exactly the steps that it would take alone.

cdef enum:
    WAITING = 255  # in place of a status


@cython.final
cdef class BatchKernel(CallbackKernel):
    """``many(θ in rows, keys)`` gives rows of statistics, with NaN in those that fail.

    It serves one thread.
    """

    cdef object many
    cdef bint batching
    # The current draw: its slot, its target, the row of its last question, and if it has a new one.
    cdef Py_ssize_t slot, row
    cdef bint asked
    cdef const double* target
    # A row for each question. The first rows are empty: one starts the chain of each slot.
    cdef double[:, ::1] rows  # θ, and then the statistics
    cdef uint64_t[::1] keys
    cdef Py_ssize_t[::1] following  # the row of the same draw's next question, or 0
    cdef Py_ssize_t used
    cdef unsigned char[::1] states  # by slot. The θ of a finished draw is in the slot's own row.

    def bind(self, many):
        self.many = many

    cdef int call(self, double* theta, uint64_t key, double* work, double* score) except -1 nogil:
        cdef int p = self.n_params
        if not self.batching:
            return CallbackKernel.call(self, theta, key, work, score)
        if self.following[self.row] and not self.asked:
            self.row = self.following[self.row]
            copy(&self.rows[self.row, p], score, self.n_scores)
            return isfinite(score[0])
        if not self.asked:
            self.asked = True
            copy(theta, &self.rows[self.used, 0], p)
            self.keys[self.used] = key
            self.following[self.row] = self.used
            self.used += 1
        copy(self.target, score, self.n_scores)  # a root, at which the solver stops
        return True

    cdef int run_draw(self, GuardedSolver solver, uint64_t key) except -1 nogil:
        cdef int status
        if not self.batching:
            return solver.guarded(key)
        self.slot += 1
        if self.states[self.slot] != WAITING:
            copy(&self.rows[self.slot, 0], solver.theta, self.n_params)
            return self.states[self.slot]
        self.row = self.slot
        self.asked = False
        self.target = solver.target
        status = solver.guarded(key)
        if self.asked:
            return WAITING
        self.states[self.slot] = status
        copy(solver.theta, &self.rows[self.slot, 0], self.n_params)
        return status

    def solve(self, Matcher matcher not None, uint64_t first, theta, status):
        """`matcher.solve`, with these draws as one batch."""
        count, p = len(status), self.n_params
        self.states = states = np.full(count, WAITING, np.uint8)
        rows, keys = np.zeros((count, p + self.n_scores)), np.zeros(count, np.uint64)
        following, waiting, places = np.zeros(count, np.intp), np.arange(count), None
        self.used = count
        self.batching = True
        try:
            while len(waiting):
                answered, room = self.used, len(waiting)
                if answered + room > len(rows):
                    self.rows = rows = lengthened(rows, answered + room)
                    self.keys = keys = lengthened(keys, answered + room)
                    self.following = following = lengthened(following, answered + room)
                if 32 * len(waiting) > count:
                    self.slot = -1
                    matcher.solve(first, theta, status)
                else:
                    for slot, i in zip(waiting.tolist(), places[waiting].tolist()):
                        self.slot = slot - 1
                        matcher.solve(first + i, theta[i:i + 1], status[i:i + 1])
                if places is None:  # the second level has rows that need no solver, and no slot
                    places = (status == WAITING).nonzero()[0]
                    waiting = waiting[:len(places)]
                waiting, new = waiting[states[waiting] == WAITING], slice(answered, self.used)
                if len(waiting):
                    rows[new, p:] = self.many(rows[new, :p], keys[new])
        finally:
            self.batching = False

    def sample(self, points, uint64_t first, Py_ssize_t count):
        rows = np.repeat(points, count, axis=0)
        lowest = to_array(self.lowest, self.n_params)
        highest = to_array(self.highest, self.n_params)
        keys = np.tile(np.arange(first, first + count, dtype=np.uint64), len(points))
        found = self.many(rows.clip(lowest, highest), keys) if np.isfinite(rows).all() else NAN
        if not np.isfinite(found).all():  # one by one, which notes the failure
            return CallbackKernel.sample(self, points, first, count)
        return found.reshape(len(points), count, self.n_scores)


cdef object lengthened(array, Py_ssize_t more):
    return np.concatenate([array, np.zeros((more, *array.shape[1:]), array.dtype)])


def first_words(const uint64_t[::1] keys):
    """The first 64-bit number of each key's stream."""
    cdef Stream stream
    cdef Py_ssize_t i
    result = np.empty(keys.shape[0], np.uint64)
    cdef uint64_t[::1] words = result
    for i in range(keys.shape[0]):
        start_stream(&stream, keys[i])
        words[i] = next_word(&stream)
    return result


def noise_rows(const uint64_t[::1] seeds, uint64_t first, Py_ssize_t count, str law):
    """A row for each seed: `count` values of its stream from `first` on, all of one law."""
    cdef int which = ("uniform", "normal", "exponential").index(law)
    cdef Py_ssize_t i, k
    cdef vec u
    spare = np.empty(seeds.shape[0] * count + LANES)  # a row's last vector spills over
    cdef double[::1] out = spare
    for i in range(seeds.shape[0]):
        for k in range((count + LANES - 1) // LANES):
            u = vuniform(seeds[i], first + k * LANES)
            if which:
                u = vprobit(u) if which == 1 else -vlog_positive(u)
            (<vec*>&out[i * count])[k] = u
    return spare[:seeds.shape[0] * count].reshape(seeds.shape[0], count)
