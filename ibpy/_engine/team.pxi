# One thread's loop over draws. Where reading a kernel's data costs more than its arithmetic,
# several draws take their steps side by side and share each pass. No draw affects another.

cdef struct Rounds:
    # Which noise and which target belong to each row. The first level has `group` 0: row i has
    # noise i and the metric's target. The second has a square of rows for each `group` noises: row
    # (a, b) matches noise b to the score of noise a at `truth`, which is in `targets`.
    uint64_t seed
    Py_ssize_t group
    const double* truth
    const double* targets


@cython.final
cdef class Team:
    """As many solvers as the kernel asks for."""

    cdef Kernel kernel
    cdef Rounds rounds
    cdef readonly list solvers
    cdef void* members[MAX_TEAM]  # the same, for use without the GIL
    cdef Py_ssize_t rows[MAX_TEAM]  # the row that each is solving, or -1
    cdef uint64_t keys[MAX_TEAM]  # and the key of its noise

    def __init__(self, Kernel kernel not None, Metric metric, double tolerance):
        self.kernel = kernel
        self.solvers = [kernel.new_solver(metric, tolerance) for _ in range(kernel.team_size)]
        for k, solver in enumerate(self.solvers):
            self.members[k] = <void*>solver
            self.rows[k] = -1

    cdef int solve(
        self, uint64_t first, Py_ssize_t count, double* theta, unsigned char* status
    ) except -1 nogil:
        """Fill `count` rows with the draws from number `first` on."""
        cdef Py_ssize_t row, taken = 0, done = 0
        cdef int k, progress, found
        if self.kernel.team_size == 1:
            for row in range(count):
                found = self.assign(0, first + row)
                if found < 0:
                    found = (<Solver>self.members[0]).solve(self.keys[0])
                self.record(<Solver>self.members[0], found, row, theta, status)
            return 0
        while done < count:
            for k in range(self.kernel.team_size):
                while self.rows[k] < 0 and taken < count:
                    found = self.assign(k, first + taken)
                    if found < 0:
                        (<Solver>self.members[k]).open_draw(self.keys[k])
                        (<Solver>self.members[k]).open_descent(False)
                        self.rows[k] = taken
                    else:
                        self.record(<Solver>self.members[k], found, taken, theta, status)
                        done += 1
                    taken += 1
            self.measure()
            for k in range(self.kernel.team_size):
                row = self.rows[k]
                progress = (<Solver>self.members[k]).proceed() if row >= 0 else GOING
                if progress != GOING:
                    found = (<Solver>self.members[k]).close_draw(self.keys[k], progress == FOUND)
                    self.record(<Solver>self.members[k], found, row, theta, status)
                    self.rows[k] = -1
                    done += 1
        return 0

    cdef inline int assign(self, int k, uint64_t row) noexcept nogil:
        """Give member k the noise and the target of a row. Return -1, or a final status."""
        cdef uint64_t group = self.rounds.group, data, noise
        cdef int m = self.kernel.n_scores
        cdef const double* target
        if group == 0:
            self.keys[k] = noise_key(self.rounds.seed, row)
            return -1
        data = row // group
        noise = data - data % group + row % group
        target = self.rounds.targets + data * padded(m)
        self.keys[k] = noise_key(self.rounds.seed, noise)
        (<Solver>self.members[k]).target = target
        if data != noise and isfinite(dot(target, target, m)):
            return -1
        (<Solver>self.members[k]).move_to(self.rounds.truth)
        return MATCHED if data == noise else FAILED

    cdef inline int measure(self) except -1 nogil:
        """Measure the trial point of each member at work. One that needs a Jacobian goes alone."""
        cdef Task tasks[MAX_TEAM]
        cdef void* sharing[MAX_TEAM]
        cdef int k, count = 0
        for k in range(self.kernel.team_size):
            if self.rows[k] < 0:
                continue
            if (<Solver>self.members[k]).descent.age < 0:
                (<Solver>self.members[k]).measure(True)
            else:
                sharing[count] = self.members[k]
                tasks[count] = task_of(<Solver>self.members[k])
                count += 1
        if count:
            self.kernel.evaluate_several(tasks, count)
        for k in range(count):
            (<Solver>sharing[k]).judge()
        return 0

    cdef inline int record(
        self, Solver solver, int found, Py_ssize_t row, double* theta, unsigned char* status
    ) except -1 nogil:
        cdef int j
        status[row] = found
        for j in range(solver.p):
            theta[row * solver.p + j] = solver.theta[j]
        if solver.struggled and (found == UNMATCHED or self.kernel.cost > 2e4):
            self.kernel.poll()
        return 0


cdef inline Task task_of(Solver solver) noexcept nogil:
    return Task(solver.trial, solver.work, solver.score)
