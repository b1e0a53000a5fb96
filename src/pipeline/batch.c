#include "pipeline/batch.h"

#include "io/fs/atomic_file.h"
#include "pipeline/batch_memory.h"
#include "pipeline/checkpoint/resume.h"
#include "pipeline/dry_run.h"
#include "pipeline/input/reference.h"
#include "pipeline/job_runner.h"
#include "pipeline/overwrite.h"
#include "report/report.h"

#include <stdlib.h>

enum {
    DEFAULT_MEMORY_MIB = 2048,
    MAX_MOVIES_AT_ONCE = 4, // each has an ffmpeg, whose memory is not in the budget
};

typedef struct {
    const BatchParams *params;
    const JobListener *listener;
    Reference reference;
    Job *jobs;
    Scores *scores;
    int job_count;

    // The jobs with work to do, in the order in which they run.
    const Job **queue;
    int queue_length;
} Batch;

BatchParams batch_defaults(void)
{
    return (BatchParams){.first_scored = RANGE_START};
}

static bool check_collisions(const Batch *batch, Error *error)
{
    if (batch->job_count == 1 || !batch->jobs[0].output)
        return true;
    OutputNames names = {0};
    bool ok = true;
    for (const Job *job = batch->jobs; ok && job < batch->jobs + batch->job_count; job++)
        ok = output_names_add(&names, &job->output_pattern, &job->shot.plan, error);
    const char *twice = ok ? output_names_find_twice(&names) : NULL;
    if (twice)
        ok = error_misuse(error,
                          "two combinations would both write %s; put each swept name in the "
                          "output, set apart from the rest, as in {%s}/",
                          twice, batch->params->swept_names[batch->params->first_unnamed]);
    output_names_free(&names);
    return ok;
}

// Jobs that read alike stand together, and by lookahead, so that neighbours want the same frame
// of the reference.
static void enqueue(Batch *batch, const Job *job)
{
    const Job **queue = batch->queue;
    int place = 0;
    while (place < batch->queue_length && !jobs_read_alike(queue[place], job))
        place++;
    while (place < batch->queue_length && jobs_read_alike(queue[place], job) &&
           queue[place]->window.after <= job->window.after)
        place++;
    for (int i = batch->queue_length++; i > place; i--)
        queue[i] = queue[i - 1];
    queue[place] = job;
}

static bool plan_batch(Batch *batch, const Job *jobs, Error *error)
{
    const BatchParams *params = batch->params;
    if (!reference_find(&batch->reference, params->reference, params->first_scored, error))
        return false;
    for (int i = 0; i < batch->job_count; i++) {
        batch->jobs[i] = jobs[i];
        batch->jobs[i].index = i;
        if (!job_plan(&batch->jobs[i], &batch->reference, batch->listener, error))
            return false;
    }
    if (!check_collisions(batch, error) ||
        (params->report && !atomic_file_check(params->report, error)))
        return false;
    job_report_gap(&batch->jobs[0], batch->listener);
    for (Job *job = batch->jobs; job < batch->jobs + batch->job_count; job++) {
        if (job->skips_existing && !resume_skip_existing(job, batch->listener, error))
            return false;
        if (job->shot.plan.step_count > 0)
            enqueue(batch, job);
    }
    return true;
}

static bool print_dry_run(const Batch *batch, Error *error)
{
    for (const Job *job = batch->jobs; job < batch->jobs + batch->job_count; job++)
        if (!dry_run_print(job, batch->params->dry_run, error))
            return false;
    return true;
}

// How many jobs, from this place in the queue on, can run together.
static int count_group(const Batch *batch, int first, SweepMemory *memory)
{
    const Job *const *jobs = batch->queue + first;
    int alike = 1;
    while (first + alike < batch->queue_length && jobs_read_alike(jobs[0], jobs[alike]))
        alike++;
    if (job_writes_movie(jobs[0]))
        alike = min_int(alike, MAX_MOVIES_AT_ONCE);
    return batch_memory_count_fitting(memory, jobs, alike, batch->listener);
}

// A scorer holds a picture, so it must not outlast its share of the memory budget.
static bool finish_job(const Batch *batch, int index, Report *report, Error *error)
{
    Job *job = &batch->jobs[index];
    const ReportResult result = {.swept_values = job->swept_values,
                                 .settings = job->settings,
                                 .output = job->output,
                                 .scorer = job->scorer};
    const bool ok = !report || report_set_result(report, index, &result, error);
    if (job->scorer)
        batch->scores[index] = scorer_total(job->scorer);
    job_free(job);
    return ok;
}

static bool run_group(const Job *const *jobs, int count, RunContext *context, Error *error)
{
    if (job_runner_run(jobs, count, context, error))
        return true;
    if (error_is_out_of_memory(error))
        batch_memory_advise(jobs, count, error);
    return false;
}

// A limit that the user set is worth running on fewer threads for; the default is not.
static SweepMemory plan_memory(const Batch *batch, const Report *report)
{
    const int given_mib = batch->params->memory_mib;
    SweepMemory memory = {.limit_mib = given_mib ? given_mib : DEFAULT_MEMORY_MIB,
                          .job_count = batch->job_count,
                          .report = report};
    if (batch->job_count == 1 || batch->queue_length == 0)
        return memory;
    const Job *longest = batch->queue[0];
    for (int i = 1; i < batch->queue_length; i++)
        if (batch->queue[i]->shot.plan.step_count > longest->shot.plan.step_count)
            longest = batch->queue[i];
    // If it cannot be read, the run will say why.
    if (!shot_read_largest_shape(&longest->shot, &memory.shape) || !given_mib)
        return memory;
    const int threads = batch_memory_count_threads(&memory, batch->queue, batch->queue_length);
    if (threads < batch->jobs[0].threads)
        listener_say(batch->listener, JOB_NOTE, "using %d of the %d threads, to spare memory",
                     threads, batch->jobs[0].threads);
    for (int i = 0; i < batch->job_count; i++)
        batch->jobs[i].threads = threads;
    return memory;
}

static bool run_queue(const Batch *batch, Report *report, Error *error)
{
    SweepMemory memory = plan_memory(batch, report);
    const JobListener *listener = batch->listener;
    RunContext context = {.pool = pool_create(batch->jobs[0].threads, error),
                          .reference = &batch->reference,
                          .report = report,
                          .listener = listener};
    for (int i = 0; i < batch->queue_length; i++)
        context.frame_count += batch->queue[i]->shot.plan.step_count;
    bool ok = context.pool != NULL;
    BatchStats *stats = batch->params->stats;
    if (ok && stats)
        pool_start_timing(context.pool);
    if (ok && listener->started)
        listener->started(listener->context);
    for (int first = 0, count = 1; ok && first < batch->queue_length; first += count) {
        if (batch->job_count > 1) {
            batch_memory_release();
            count = count_group(batch, first, &memory);
        }
        if (count < batch->job_count)
            listener_say(listener, JOB_NOTE, "reading the input for %d of the %d combinations",
                         count, batch->job_count);
        ok = run_group(batch->queue + first, count, &context, error);
        for (int i = first; ok && i < first + count; i++)
            ok = finish_job(batch, batch->queue[i]->index, report, error);
    }
    if (ok && stats)
        *stats = (BatchStats){pool_times(context.pool), context.frame_count,
                              pool_thread_count(context.pool)};
    pool_destroy(context.pool);
    return ok;
}

// Zeroed if no job upscales.
static Size largest_output(const Batch *batch)
{
    Size largest = {0};
    for (const Job *job = batch->jobs; job < batch->jobs + batch->job_count; job++)
        largest = (Size){max_int(largest.width, job->output_size.size.width),
                         max_int(largest.height, job->output_size.size.height)};
    return largest;
}

static Report *create_report(const Batch *batch, Error *error)
{
    const BatchParams *params = batch->params;
    const Reference *reference = &batch->reference;
    const Plan *plan = &batch->jobs[0].shot.plan;
    int *frames = allocate((size_t)plan->step_count, sizeof *frames, error);
    if (!frames)
        return NULL;
    ReportParams page = {.input = batch->jobs[0].input.colour,
                         .reference = params->reference,
                         .swept_names = params->swept_names,
                         .swept_count = params->swept_count,
                         .result_count = batch->job_count,
                         .frames = frames,
                         .shown_size = largest_output(batch),
                         .tier = batch->jobs[0].tier};
    for (const PlanStep *step = plan->steps; step < plan->steps + plan->step_count; step++)
        if (reference_exists(reference) ? reference_scores(reference, *step) : step->written)
            frames[page.frame_count++] = step->frame;
    Report *report = report_create(&page, error);
    free(frames);
    return report;
}

static bool run_batch(const Batch *batch, Error *error)
{
    if (!batch->params->report)
        return run_queue(batch, NULL, error);
    Report *report = create_report(batch, error);
    const bool ok = report && run_queue(batch, report, error) &&
                    report_write(report, batch->params->report, error);
    report_destroy(report);
    return ok;
}

bool batch_run(const Job *jobs, int job_count, const BatchParams *params,
               const JobListener *listener, Scores *scores, Error *error)
{
    Batch batch = {.params = params,
                   .listener = listener,
                   .jobs = allocate((size_t)job_count, sizeof(Job), error),
                   .job_count = job_count,
                   .queue = allocate((size_t)job_count, sizeof(Job *), error)};
    batch.scores = scores;
    const bool ok = batch.jobs && batch.queue && plan_batch(&batch, jobs, error) &&
                    (params->dry_run ? print_dry_run : run_batch)(&batch, error);
    for (int i = 0; batch.jobs && i < job_count; i++)
        job_free(&batch.jobs[i]);
    sequence_free(&batch.reference.files);
    free(batch.queue);
    free(batch.jobs);
    return ok;
}
