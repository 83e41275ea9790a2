# The linear approximation of the indirect inference estimator.

def linear_errors(Matcher matcher not None, uint64_t seed, Py_ssize_t count):
    """For `count` noises at the centre, the step in θ that each one's score stands for."""
    cdef Metric metric = matcher.metric
    cdef Kernel kernel = matcher.kernel
    cdef Memory memory = Memory()
    cdef double* work = memory.take(kernel.work_size)
    cdef double* score = memory.take(metric.m)
    cdef double* mismatch = memory.take(metric.p)
    cdef double* step = memory.take(metric.p)
    cdef Py_ssize_t i
    steps = np.empty((count, metric.p))
    cdef double[:, ::1] out = steps
    with nogil:
        for i in range(count):
            kernel.draw_noise(noise_key(seed, i), work)
            evaluate(kernel, metric.centre, work, score, NULL)
            combine(score, -1.0, metric.target, metric.m, score)
            multiply(metric.whiten, metric.p, metric.m, score, mismatch)
            multiply(metric.inverse, metric.p, metric.p, mismatch, step)
            copy(step, &out[i, 0], metric.p)
    return steps
