# Callbacks that take many draws at once.
#
# The solver asks for one evaluation at a time. So each draw of a batch is solved from its start
# again and again, with the answers so far, until it asks a new question. One call then answers the
# new questions of all draws. That repeats only the solver's own arithmetic, and each draw takes
# exactly the steps that it would take alone.

@cython.final
cdef class BatchKernel(CallbackKernel):
    """``many(θ in rows, keys)`` gives rows of statistics, with NaN in those that fail.

    It serves one thread.
    """

    cdef object many
    cdef bint batching
    cdef bint waiting  # whether the current draw has asked a new question
    cdef Py_ssize_t slot, asked, answered  # the current draw, its questions, and the rounds so far
    cdef const double* target  # of the current draw
    cdef double[:, :, ::1] answers  # by round and slot
    cdef double[:, ::1] points  # by slot: the new question, or the draw
    cdef uint64_t[::1] keys
    cdef signed char[::1] states  # by slot: the status of the draw, or -1 while it waits

    def bind(self, many):
        self.many = many

    cdef int call(self, double* theta, uint64_t key, double* work, double* score) except -1 nogil:
        if not self.batching:
            return CallbackKernel.call(self, theta, key, work, score)
        if self.asked < self.answered:
            copy(&self.answers[self.asked, self.slot, 0], score, self.n_scores)
            self.asked += 1
            return isfinite(score[0])
        if not self.waiting:
            self.waiting = True
            copy(theta, &self.points[self.slot, 0], self.n_params)
            self.keys[self.slot] = key
        copy(self.target, score, self.n_scores)  # a root, at which the solver stops
        return True

    cdef int run_draw(self, GuardedSolver solver, uint64_t key) except -1 nogil:
        cdef int status
        if not self.batching:
            return solver.guarded(key)
        self.slot += 1
        if self.states[self.slot] >= 0:
            copy(&self.points[self.slot, 0], solver.theta, self.n_params)
            return self.states[self.slot]
        self.asked = 0
        self.waiting = False
        self.target = solver.target
        status = solver.guarded(key)
        if not self.waiting:
            self.states[self.slot] = status
            copy(solver.theta, &self.points[self.slot, 0], self.n_params)
        return status

    def solve(self, Matcher matcher not None, uint64_t first, theta, status):
        """`matcher.solve`, with these draws as one batch."""
        count = len(status)
        self.points = points = np.empty((count, self.n_params))
        self.keys = keys = np.empty(count, np.uint64)
        self.states = states = np.full(count, -1, np.int8)
        self.answers = answers = np.empty((16, count, self.n_scores))
        self.answered = 0
        try:
            while True:
                self.slot = -1
                self.batching = True
                matcher.solve(first, theta, status)
                self.batching = False
                waiting = (states[:self.slot + 1] < 0).nonzero()[0]
                if not len(waiting):
                    return
                if self.answered == len(answers):
                    self.answers = answers = np.concatenate([answers, answers])
                answers[self.answered][waiting] = self.many(points.take(waiting, 0), keys[waiting])
                self.answered += 1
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
