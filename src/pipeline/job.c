#include "pipeline/job.h"

#include "pipeline/overwrite.h"
#include "pipeline/read_ahead.h"
#include "pipeline/write_behind.h"
#include "resolve/resolver.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#define SETTINGS_ATTRIBUTE "taaResolve/settings"
#define VERSION_ATTRIBUTE "taaResolve/version"

enum {
    DEFAULT_PREROLL = 32,
    // Fewer hide more of the serial part of each read and write, and take more memory.
    THREADS_PER_EXTRA_BUFFER = 8,
};

typedef struct {
    const Job *job;
    const JobListener *listener;

    Sequence input;
    Pattern output;
    OutputParams output_params;
    Plan plan;

    Pool *pool;
    ReadAhead *reads;
    Resolver *resolver;
    WriteBehind *writes;

    int done;
    Window display_window; // of the first frame
    bool jitter_noted;
    int64_t repaired_count;
    Path first_repaired;
} Run;

Job job_defaults(void)
{
    return (Job){
        .preroll = DEFAULT_PREROLL,
        .jitter = {.from_attribute = true, .sequence = {JITTER_NONE, 1}, .scale = 1},
        .resolve = resolve_defaults,
        .output_params = output_defaults,
        .tier = cpu_best_tier(),
        .threads = cpu_core_count(),
        .version = TAA_VERSION,
    };
}

PRINTF_LIKE(3) static void say(const Run *run, JobMessageKind kind, const char *format, ...)
{
    char text[2 * PATH_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (run->listener->message)
        run->listener->message(run->listener->context, kind, text);
}

static void report_frame(void *context, int frame, const char *path)
{
    Run *run = context;
    const JobProgress progress = {frame, path, ++run->done, run->plan.step_count};
    if (run->listener->frame_done)
        run->listener->frame_done(run->listener->context, &progress);
}

// All that can be checked without reading a frame.
static bool plan_run(Run *run, Error *error)
{
    const Job *job = run->job;
    Pattern input;
    if (!pattern_parse(job->input, &input, error) ||
        !pattern_parse(job->output, &run->output, error))
        return false;
    run->output_params = job->output_params;
    if (!image_format_of_path(job->output, &run->output_params.format))
        return error_misuse(error, "the output %s is of no known format; end it in .exr or .png",
                            job->output);

    const int preroll = job->resolve.mode == MODE_FXAA ? 0 : job->preroll;
    if (!sequence_find(&input, &run->input, error) ||
        !plan_make(&run->input, &job->frames, &job->cuts, preroll, &run->plan, error) ||
        !overwrite_check(&run->input, &run->output, &run->plan, error))
        return false;

    if (run->plan.has_gap) {
        const Path missing = pattern_path(&input, run->plan.gap);
        say(run, JOB_WARNING,
            "%s is missing, so history starts afresh after it; render it, or declare --cut %d",
            missing.text, run->plan.gap + 1);
    }
    return true;
}

// For reading, and as many for writing: one that the resolver has, and the rest on the move.
static int buffer_count(int threads)
{
    return threads == 1 ? 1 : 2 + threads / THREADS_PER_EXTRA_BUFFER;
}

static ReadScope read_scope(const Job *job)
{
    if (!resolve_needs_geometry(&job->resolve))
        return READ_COLOUR;
    return job->jitter.from_attribute ? READ_GEOMETRY : READ_GEOMETRY_WITHOUT_JITTER;
}

static bool start_stages(Run *run, Error *error)
{
    const Job *job = run->job;
    const int depth = buffer_count(job->threads);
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
    run->reads = read_ahead_create(run->pool, job->tier, &run->input.pattern, &run->plan,
                                   read_scope(job), depth, error);
    return run->reads != NULL;
}

static bool check_size(Run *run, const PlanStep *step, const InputFrame *input, Error *error)
{
    const Window window = metadata_display_window(&input->metadata, input->frame.colour.window);
    if (step == run->plan.steps)
        run->display_window = window;
    const Window first = run->display_window;
    if (window.width == first.width && window.height == first.height)
        return true;
    return error_fail(error,
                      "%s: its size is %dx%d, but that of frame %d is %dx%d; render it again, or "
                      "resolve each size by itself with --frames and --cut",
                      input->path.text, window.width, window.height, run->plan.steps[0].frame,
                      first.width, first.height);
}

static void choose_jitter(Run *run, const PlanStep *step, InputFrame *input)
{
    const JitterChoice *choice = &run->job->jitter;
    Frame *frame = &input->frame;
    if (!choice->from_attribute) {
        const int64_t since_first = (int64_t)step->frame - run->input.frames[0];
        frame->jitter_px = jitter_at(choice->sequence, since_first + choice->frame_offset);
        frame->jitter_known = choice->sequence.kind != JITTER_NONE;
    } else if (!frame->jitter_known && !run->jitter_noted) {
        run->jitter_noted = true;
        say(run, JOB_NOTE,
            "%s has no jitter attribute, so its jitter is taken as unknown; for a sharper result, "
            "name the renderer's sequence with --jitter",
            input->path.text);
    }
    frame->jitter_px.x *= choice->scale;
    frame->jitter_px.y *= choice->scale;
}

// A stamp left by an earlier run never survives, since it would not be true.
static bool stamp(Metadata *metadata, const char *name, const char *text, Error *error)
{
    metadata_remove(metadata, name);
    return !text || metadata_set_string(metadata, name, text, error);
}

static bool resolve_and_write(Run *run, const PlanStep *step, const InputFrame *input, Error *error)
{
    OutputFrame *output = write_behind_acquire(run->writes, error);
    if (!output || !resolver_push(run->resolver, &input->frame, &output->picture, error) ||
        !metadata_copy(&output->metadata, &input->metadata, error) ||
        !stamp(&output->metadata, SETTINGS_ATTRIBUTE, run->job->settings, error) ||
        !stamp(&output->metadata, VERSION_ATTRIBUTE, run->job->version, error))
        return false;
    write_behind_submit(run->writes, step->frame);
    return true;
}

static bool resolve_preroll(Run *run, const PlanStep *step, const InputFrame *input, Error *error)
{
    // The flush keeps the reports in the order of the frames.
    if (!resolver_push(run->resolver, &input->frame, NULL, error) ||
        !write_behind_flush(run->writes, error))
        return false;
    report_frame(run, step->frame, NULL);
    return true;
}

static bool run_step(Run *run, const PlanStep *step, Error *error)
{
    InputFrame *input = read_ahead_take(run->reads, error);
    if (!input || !check_size(run, step, input, error))
        return false;
    if (run->repaired_count == 0)
        run->first_repaired = input->path;
    run->repaired_count += input->repaired_count;
    input->frame.starts_shot = step->starts_shot;
    if (resolve_needs_geometry(&run->job->resolve))
        choose_jitter(run, step, input);

    if (!(step->written ? resolve_and_write : resolve_preroll)(run, step, input, error))
        return false;
    read_ahead_release(run->reads);
    return true;
}

static bool run_steps(Run *run, Error *error)
{
    if (run->listener->started)
        run->listener->started(run->listener->context, run->plan.step_count);
    bool resolved = true;
    for (int i = 0; resolved && i < run->plan.step_count; i++)
        resolved = run_step(run, &run->plan.steps[i], error);

    // Also after a failure. If a write fails too, it is of an earlier frame, and its error stands.
    const bool written = write_behind_flush(run->writes, error);
    if (run->repaired_count > 0)
        say(run, JOB_WARNING, "replaced %" PRId64 " NaN or infinite value%s, starting in %s",
            run->repaired_count, run->repaired_count == 1 ? "" : "s", run->first_repaired.text);
    return resolved && written;
}

bool job_run(const Job *job, const JobListener *listener, Error *error)
{
    Run run = {.job = job, .listener = listener};
    const bool succeeded =
        plan_run(&run, error) && start_stages(&run, error) && run_steps(&run, error);
    read_ahead_destroy(run.reads);
    write_behind_destroy(run.writes);
    resolver_destroy(run.resolver);
    pool_destroy(run.pool);
    plan_free(&run.plan);
    sequence_free(&run.input);
    return succeeded;
}
