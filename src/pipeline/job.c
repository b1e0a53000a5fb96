#include "pipeline/job.h"

#include "pipeline/frame_stream.h"
#include "pipeline/overwrite.h"
#include "pipeline/write_behind.h"
#include "resolve/resolver.h"

#include <stdlib.h>

#define SETTINGS_ATTRIBUTE "taaResolve/settings"
#define VERSION_ATTRIBUTE "taaResolve/version"

enum {
    DEFAULT_PREROLL = 32,
    // Fewer hide more of the serial part of each read and write, and take more memory.
    THREADS_PER_EXTRA_BUFFER = 8,
};

// What a frame's output needs of its input, kept while the resolver looks ahead.
typedef struct {
    Metadata metadata;
    Path path;
} Pending;

typedef struct {
    const Job *job;
    const JobListener *listener;

    Shot shot;
    Pattern output;
    OutputParams output_params;

    Pool *pool;
    FrameStream *frames;
    Resolver *resolver;
    WriteBehind *writes;

    Pending *pending; // a ring, one longer than the lookahead
    int lookahead;
    int done;
} Run;

Job job_defaults(void)
{
    return (Job){
        .input = input_defaults(),
        .preroll = DEFAULT_PREROLL,
        .resolve = resolve_defaults,
        .output_params = output_defaults,
        .tier = cpu_best_tier(),
        .threads = cpu_core_count(),
        .version = TAA_VERSION,
    };
}

int job_buffer_count(const Job *job)
{
    const int count = job->threads == 1 ? 1 : 2 + job->threads / THREADS_PER_EXTRA_BUFFER;
    // The offline resolve is slow enough to hide reading and writing anyway, and needs the memory.
    return job->resolve.mode == MODE_OFFLINE ? min_int(count, 2) : count;
}

static void report_frame(void *context, int frame, const char *path)
{
    Run *run = context;
    const JobProgress progress = {frame, path, ++run->done, run->shot.plan.step_count};
    if (run->listener->frame_done)
        run->listener->frame_done(run->listener->context, &progress);
}

static void report_gap(const Run *run)
{
    const int gap = run->shot.plan.gap;
    const Sequence *colour = &run->shot.files[FILES_COLOUR];
    const Path missing = pattern_path(&colour->pattern, gap);
    if (run->job->input.gaps == GAPS_CUT)
        listener_say(run->listener, JOB_NOTE,
                     "%s is missing (the folder holds frames %s); each gap is taken as a cut",
                     missing.text, sequence_range_text(colour).text);
    else
        listener_say(run->listener, JOB_WARNING,
                     "%s is missing, so history starts afresh after it; render it, or declare "
                     "--cut %d",
                     missing.text, gap + 1);
}

static Reach reach_of(const Job *job)
{
    const int lookahead = resolve_lookahead(&job->resolve);
    return (Reach){job->resolve.mode == MODE_HISTORY ? job->preroll : lookahead, lookahead};
}

// All that can be checked without reading a frame.
static bool plan_run(Run *run, Error *error)
{
    const Job *job = run->job;
    if (!pattern_parse(job->output, &run->output, error))
        return false;
    run->output_params = job->output_params;
    if (!image_format_of_path(job->output, &run->output_params.format))
        return error_misuse(error, "the output %s is of no known format; end it in .exr or .png",
                            job->output);

    if (!resolve_params_check(&job->resolve, error) ||
        !shot_open(&run->shot, &job->input, reach_of(job), error))
        return false;
    for (const Sequence *files = run->shot.files; files < run->shot.files + FILES_COUNT; files++)
        if (files->count > 0 && !overwrite_check(files, &run->output, &run->shot.plan, error))
            return false;
    if (run->shot.plan.has_gap)
        report_gap(run);
    return true;
}

static bool start_stages(Run *run, Error *error)
{
    const Job *job = run->job;
    const int depth = job_buffer_count(job);
    run->lookahead = resolve_lookahead(&job->resolve);
    run->pending = allocate((size_t)run->lookahead + 1, sizeof(Pending), error);
    if (!run->pending)
        return false;
    run->pool = pool_create(job->threads, error);
    if (!run->pool)
        return false;
    run->resolver = resolver_create(&job->resolve, job->tier, run->pool, error);
    if (!run->resolver)
        return false;
    run->writes = write_behind_create(run->pool, job->tier, &run->output, &run->output_params,
                                      depth, (WriteListener){report_frame, run}, error);
    if (!run->writes)
        return false;
    const StreamParams stream = {.needs_geometry = resolve_needs_geometry(&job->resolve),
                                 .extras = resolve_wanted_extras(&job->resolve),
                                 .checks_conventions = true,
                                 .depth = depth};
    run->frames =
        frame_stream_create(run->pool, job->tier, &run->shot, &stream, run->listener, error);
    return run->frames != NULL;
}

// A stamp left by an earlier run never survives, since it would not be true.
static bool stamp(Metadata *metadata, const char *name, const char *text, Error *error)
{
    metadata_remove(metadata, name);
    return !text || metadata_set_string(metadata, name, text, error);
}

static Pending *pending_of(const Run *run, int step)
{
    return &run->pending[step % (run->lookahead + 1)];
}

// Here and below, pushing `frame` completes the picture of the plan's `step`.
static bool resolve_and_write(Run *run, const Frame *frame, int step, Error *error)
{
    const Pending *pending = pending_of(run, step);
    OutputFrame *output = write_behind_acquire(run->writes, error);
    if (!output || !resolver_push(run->resolver, frame, &output->picture, error) ||
        !metadata_copy(&output->metadata, &pending->metadata, error) ||
        !stamp(&output->metadata, SETTINGS_ATTRIBUTE, run->job->settings, error) ||
        !stamp(&output->metadata, VERSION_ATTRIBUTE, run->job->version, error))
        return false;
    output->copy_from = run->job->copies_layers ? pending->path : (Path){0};
    write_behind_submit(run->writes, run->shot.plan.steps[step].frame);
    return true;
}

static bool resolve_unwritten(Run *run, const Frame *frame, int step, Error *error)
{
    // The flush keeps the reports in the order of the frames.
    if (!resolver_push(run->resolver, frame, NULL, error) ||
        !write_behind_flush(run->writes, error))
        return false;
    if (step >= 0)
        report_frame(run, run->shot.plan.steps[step].frame, NULL);
    return true;
}

// Steps past the end of the plan read nothing, and finish the frames that were waiting.
static bool run_step(Run *run, int step, Error *error)
{
    const Plan *plan = &run->shot.plan;
    const Frame *frame = NULL;
    if (step < plan->step_count) {
        const InputFrame *input = frame_stream_next(run->frames, error);
        if (!input || !metadata_copy(&pending_of(run, step)->metadata, &input->metadata, error))
            return false;
        pending_of(run, step)->path = input->paths[FILES_COLOUR];
        frame = &input->frame;
    }
    const int due = step - run->lookahead;
    const bool is_written = due >= 0 && plan->steps[due].written;
    if (!(is_written ? resolve_and_write : resolve_unwritten)(run, frame, due, error))
        return false;
    if (frame)
        frame_stream_release(run->frames);
    return true;
}

static bool run_steps(Run *run, Error *error)
{
    const int step_count = run->shot.plan.step_count;
    if (run->listener->started)
        run->listener->started(run->listener->context, step_count);
    bool resolved = true;
    for (int i = 0; resolved && i < step_count + run->lookahead; i++)
        resolved = run_step(run, i, error);

    // Also after a failure. If a write fails too, it is of an earlier frame, and its error stands.
    const bool written = write_behind_flush(run->writes, error);
    frame_stream_finish(run->frames);
    return resolved && written;
}

bool job_run(const Job *job, const JobListener *listener, Error *error)
{
    Run run = {.job = job, .listener = listener};
    const bool succeeded =
        plan_run(&run, error) && start_stages(&run, error) && run_steps(&run, error);
    frame_stream_destroy(run.frames);
    write_behind_destroy(run.writes);
    resolver_destroy(run.resolver);
    pool_destroy(run.pool);
    for (int i = 0; run.pending && i <= run.lookahead; i++)
        metadata_free(&run.pending[i].metadata);
    free(run.pending);
    shot_free(&run.shot);
    return succeeded;
}
