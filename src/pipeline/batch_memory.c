#include "pipeline/batch_memory.h"

#include "core/cgroup.h"
#include "core/pass.h"
#include "measure/score.h"
#include "resolve/memory.h"

#include <math.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum {
    GEOMETRY_PLANES = 4, // of a Frame without extras
    CHUNK_ROWS = 16,     // the least that a thread is given to pack or unpack
    CODEC_ROWS = 64,     // that it may hold meanwhile
    DEFLATER_BYTES = 1 << 19,
    THREAD_BYTES = 1 << 19,  // of stack and heap
    PROGRAM_BYTES = 16 << 20 // with its libraries
};
static const double MIB = 1 << 20;

static int count_names(const char *list)
{
    int count = list != NULL;
    for (; list && *list; list++)
        count += *list == ',';
    return count;
}

static Window frame_window(FileShape shape)
{
    return (Window){0, 0, max_int(shape.data.width, shape.display.width),
                    max_int(shape.data.height, shape.display.height)};
}

static double plane_bytes(Window window)
{
    return sizeof(float) * (double)plane_stride(window.width) *
           (window.height + 2 * PLANE_MARGIN_Y);
}

static int layer_count(const Job *job)
{
    return count_names(job->shot.params.source.resolve_layers);
}

static int colour_planes(const Job *job)
{
    return CHANNEL_COUNT * (1 + layer_count(job));
}

static int guide_planes(const Job *job)
{
    if (!resolve_needs_geometry(&job->resolve))
        return 0;
    int count = GEOMETRY_PLANES;
    for (PassKind pass = 0; pass < PASS_COUNT; pass++)
        if (pass_specs[pass].extra & resolve_wanted_extras(&job->resolve))
            count += pass_specs[pass].plane_count;
    return count;
}

// Each reader and writer has scratch for every thread that it finds work for.
static int codec_threads(const Job *job, Window window)
{
    return min_int(job->threads, divide_up(window.height, CHUNK_ROWS));
}

static double codec_bytes(const Job *job, Window window, int channel_count)
{
    return sizeof(float) * (double)window.width * channel_count * CODEC_ROWS *
           codec_threads(job, window);
}

// Of one write under way, without its picture.
static double write_bytes(const Job *job, FileShape shape)
{
    if (!job->output)
        return 0;
    const Window input = frame_window(shape), output = resolve_output_window(&job->resolve, input);
    const int copied = job->copies_layers ? shape.channel_count : 0;
    const int channels =
        colour_planes(job) + copied + (job->resolve.debug_layers ? DEBUG_COUNT : 0);
    const double enlarged_bytes = resolve_upscales(&job->resolve) ? plane_bytes(output) : 0;
    return channels * plane_bytes(output) + codec_bytes(job, output, channels) +
           (double)DEFLATER_BYTES * codec_threads(job, output) +
           copied * (plane_bytes(input) + enlarged_bytes) + codec_bytes(job, input, copied);
}

static double own_bytes(const Job *job, FileShape shape)
{
    const ResolveParams *params = &job->resolve;
    const Window input = frame_window(shape);
    const size_t score_bytes = job->scorer ? scorer_bytes(resolve_output_window(params, input)) : 0;
    return (double)(resolve_memory_bytes(params, input, layer_count(job), shape.varies) +
                    score_bytes +
                    job->threads * resolve_thread_bytes(params, input, layer_count(job))) +
           write_bytes(job, shape);
}

// The program, the input and the reference, as this job needs them.
static double shared_bytes(const Job *job, FileShape shape)
{
    const Window input = frame_window(shape), output = resolve_output_window(&job->resolve, input);
    const int planes = colour_planes(job) + guide_planes(job);
    const int reads = job_buffer_count(job);
    // One more frame is for telling held frames, turning forward vectors and checking conventions.
    const double input_bytes = (reads + 1) * planes * plane_bytes(input) +
                               reads * codec_bytes(job, input, shape.channel_count) / 2;
    // As read, as scored, and the input at its size.
    const int reference_images = 2 + resolve_upscales(&job->resolve);
    const double reference_bytes = reference_images * CHANNEL_COUNT * plane_bytes(output) +
                                   codec_bytes(job, output, CHANNEL_COUNT);
    return PROGRAM_BYTES + (double)job->threads * THREAD_BYTES + input_bytes +
           (job->scorer ? reference_bytes : 0);
}

// Only a job that runs alone has several writes under way.
static double further_write_bytes(const Job *job, FileShape shape)
{
    const Window output = resolve_output_window(&job->resolve, frame_window(shape));
    const int planes = colour_planes(job) + (job->resolve.debug_layers ? DEBUG_COUNT : 0);
    const int count = job->output ? job_buffer_count(job) - 1 : 0;
    return count * (planes * plane_bytes(output) + write_bytes(job, shape));
}

static double needed_mib(const Job *const *jobs, int count, FileShape shape)
{
    double shared = 0, own = count == 1 ? further_write_bytes(jobs[0], shape) : 0;
    for (int i = 0; i < count; i++) {
        shared = fmax(shared, shared_bytes(jobs[i], shape));
        own += own_bytes(jobs[i], shape);
    }
    return ceil((shared + own) / MIB);
}

// Only those that would help this run.
static void list_remedies(const Job *const *jobs, int count, Error *error)
{
    const Job *job = jobs[0];
    const ResolveParams *params = &job->resolve;
    const struct {
        bool helps;
        const char *text;
    } remedies[] = {
        {count > 1, "a lower --sweep-memory"},
        {params->mode == MODE_OFFLINE && params->radius > 1, "a lower --radius"},
        {params->mode == MODE_OFFLINE, "--mode history"},
        {params->mode == MODE_HISTORY && params->history_scale == HISTORY_2X, "--history-scale 1"},
        {resolve_upscales(params), "a smaller output"},
        {job->threads > 1, "fewer --threads"},
        {layer_count(job) > 0, "fewer --resolve-layers"},
        {job->copies_layers, "no --copy-layers"},
        {params->debug_layers, "no --debug-layers"},
        {params->mode == MODE_HISTORY && !resolve_upscales(params), "--mode fxaa"},
    };
    error_append(error, "; it needs less with ");
    for (int i = 0; i < COUNT_OF(remedies); i++)
        if (remedies[i].helps)
            error_append(error, "%s, or ", remedies[i].text);
    error_append(error, "smaller frames");
}

static void advise(const Job *const *jobs, int count, double mib, Error *error)
{
    error_append(error, "; this run needs up to about %.0f MiB", mib);
    list_remedies(jobs, count, error);
}

void batch_memory_advise(const Job *const *jobs, int count, Error *error)
{
    FileShape shape;
    if (shot_read_first_shape(&jobs[0]->shot, &shape, &(Error){0}))
        advise(jobs, count, needed_mib(jobs, count, shape), error);
    else
        list_remedies(jobs, count, error);
}

void batch_memory_warn(const Job *const *jobs, int count, Window data_window, Window display_window,
                       const JobListener *listener)
{
    FileShape shape = {data_window, display_window, colour_planes(jobs[0]) + guide_planes(jobs[0]),
                       false};
    if (jobs[0]->copies_layers && !shot_read_first_shape(&jobs[0]->shot, &shape, &(Error){0}))
        return;
    const double limit_mib = cgroup_memory_bytes("") / MIB, mib = needed_mib(jobs, count, shape);
    if (mib <= limit_mib)
        return;
    Error warning;
    error_set(&warning, STATUS_OK, "the system may kill this process if it takes over %.0f MiB",
              limit_mib);
    advise(jobs, count, mib, &warning);
    listener_say(listener, JOB_WARNING, "%s", warning.message);
}

// What stays from the first group to the last. The caller has a copy of each job.
static double lasting_mib(const SweepMemory *sweep, const Job *job, FileShape shape)
{
    const size_t job_bytes = 2 * sizeof(Job) + job->shot.plan.step_count * sizeof(PlanStep);
    const size_t report_bytes =
        sweep->report ? report_memory_bytes(sweep->report, frame_window(shape)) : 0;
    return ceil((double)(sweep->job_count * job_bytes + report_bytes) / MIB);
}

static bool each_fits(const SweepMemory *sweep, const Job *const *jobs, int count, int threads)
{
    for (int i = 0; i < count; i++) {
        Job job = *jobs[i];
        job.threads = threads;
        if (lasting_mib(sweep, &job, sweep->shape) +
                needed_mib((const Job *[]){&job}, 1, sweep->shape) >
            sweep->limit_mib)
            return false;
    }
    return true;
}

int batch_memory_count_threads(const SweepMemory *sweep, const Job *const *jobs, int count)
{
    int threads = jobs[0]->threads;
    while (threads > 1 && !each_fits(sweep, jobs, count, threads))
        threads--;
    // A limit that is out of reach is worth no more time than it takes to spare the buffers.
    return each_fits(sweep, jobs, count, threads)
               ? threads
               : min_int(jobs[0]->threads, MAX_THREADS_ON_ONE_BUFFER);
}

int batch_memory_count_fitting(SweepMemory *sweep, const Job *const *jobs, int count,
                               const JobListener *listener)
{
    const FileShape shape = sweep->shape;
    const double lasting = lasting_mib(sweep, jobs[0], shape);
    int fitting = 1;
    while (fitting < count && lasting + needed_mib(jobs, fitting + 1, shape) <= sweep->limit_mib)
        fitting++;
    const double mib = lasting + needed_mib(jobs, fitting, shape);
    if (mib > sweep->limit_mib && !sweep->has_warned) {
        Error warning;
        error_set(&warning, STATUS_OK, "even one combination at a time may pass --sweep-memory %d",
                  sweep->limit_mib);
        advise(jobs, 1, mib, &warning);
        listener_say(listener, JOB_WARNING, "%s", warning.message);
        sweep->has_warned = true;
    }
    return fitting;
}

void batch_memory_release(void)
{
#ifdef __GLIBC__
    // Once large blocks have been freed, glibc would serve the next from each thread's own heap,
    // and keep them there when they are freed in turn.
    enum { LARGE_BLOCK_BYTES = 1 << 18, KEPT_BYTES = 1 << 19 };
    mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK_BYTES);
    mallopt(M_TRIM_THRESHOLD, KEPT_BYTES);
    malloc_trim(0);
#endif
}
