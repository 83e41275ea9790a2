# One thread's loop over draws. Where reading a kernel's data costs more than its arithmetic,
# several draws take their steps side by side and share each pass. No draw affects another.

@cython.final
cdef class Team:
    """As many solvers as the kernel asks for."""

    cdef Kernel kernel
    cdef uint64_t seed
    cdef readonly list solvers
    cdef void* members[MAX_TEAM]  # the same, for use without the GIL
    cdef Py_ssize_t rows[MAX_TEAM]  # the row that each is solving, or -1

    def __init__(self, Kernel kernel not None, Metric metric, double tolerance, uint64_t seed):
        self.kernel = kernel
        self.seed = seed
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
                found = (<Solver>self.members[0]).solve(noise_key(self.seed, first + row))
                self.record(<Solver>self.members[0], found, row, theta, status)
            return 0
        while done < count:
            for k in range(self.kernel.team_size):
                if self.rows[k] < 0 and taken < count:
                    (<Solver>self.members[k]).open_draw(noise_key(self.seed, first + taken))
                    (<Solver>self.members[k]).open_descent(False)
                    self.rows[k] = taken
                    taken += 1
            self.measure()
            for k in range(self.kernel.team_size):
                row = self.rows[k]
                progress = (<Solver>self.members[k]).proceed() if row >= 0 else GOING
                if progress != GOING:
                    found = (<Solver>self.members[k]).close_draw(
                        noise_key(self.seed, first + row), progress == FOUND
                    )
                    self.record(<Solver>self.members[k], found, row, theta, status)
                    self.rows[k] = -1
                    done += 1
        return 0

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
