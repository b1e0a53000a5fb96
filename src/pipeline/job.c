#include "pipeline/job.h"

enum {
    // History is long at rest: with half as many, a chunk of a still shot can start with a seam.
    DEFAULT_PREROLL = 64,
    // With one buffer each, a read and a write overlap only each other. That keeps fewer threads
    // than this about as busy, and spares them the first touch of more memory.
    LEAST_THREADS_TO_OVERLAP = 4,
    // Fewer hide more of the serial part of each read and write, and take more memory.
    THREADS_PER_EXTRA_BUFFER = 16,
};

Job job_defaults(void)
{
    return (Job){
        .input = input_defaults(),
        .preroll = DEFAULT_PREROLL,
        .resolve = resolve_defaults,
        .output_params = output_defaults,
        .tier = cpu_best_tier(),
        .threads = cpu_core_count(),
    };
}

int job_buffer_count(const Job *job)
{
    const int count =
        job->threads < LEAST_THREADS_TO_OVERLAP ? 1 : 2 + job->threads / THREADS_PER_EXTRA_BUFFER;
    // The offline resolve is slow enough to hide reading and writing anyway, and needs the memory.
    return job->resolve.mode == MODE_OFFLINE ? min_int(count, 2) : count;
}

Reach job_reach(const Job *job)
{
    const int lookahead = resolve_lookahead(&job->resolve);
    return (Reach){.before = job->resolve.mode == MODE_HISTORY ? job->preroll : lookahead,
                   .after = lookahead};
}
