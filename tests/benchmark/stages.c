// Times the stages of a frame one at a time, in steady state. It takes taa-resolve's command line,
// and prints the median wall seconds of each stage as JSON. Without -o, nothing is encoded.
#include "benchmark/clock.h"
#include "cli/combinations.h"
#include "cli/common/program.h"
#include "io/write/image_writer.h"
#include "pipeline/input/read_ahead.h"
#include "resolve/resolver.h"

#include <stdlib.h>
#include <string.h>

enum {
    COPY_BYTES_PER_PIXEL = 44, // about what a history resolve at scale 1 must move
    LEAST_WARM_UP_FRAMES = 4,  // by then, every buffer has been touched
    MOST_SAMPLES = 5,
};

typedef struct {
    const Job *job;
    Shot shot;
    Pool *pool;
    ReadAhead *reads;
    Resolver *resolver;
    ImageWriter *writer;
    InputFrame input;
    Resolved output;
    bool wants_output;
    char *copy; // a source, then a target
    size_t copy_bytes;
} Bench;

static bool decode(Bench *bench, Error *error)
{
    const bool ok = read_ahead_read(bench->reads, &bench->input, error);
    bench->input.frame.starts_shot = bench->input.step.starts_shot;
    return ok;
}

static bool resolve(Bench *bench, Error *error)
{
    const WorkStage outer = pool_enter_stage(bench->pool, STAGE_RESOLVE);
    const bool ok = resolver_push(bench->resolver, &bench->input.frame,
                                  bench->wants_output ? &bench->output : NULL, error);
    pool_enter_stage(bench->pool, outer);
    return ok;
}

static bool encode(Bench *bench, Error *error)
{
    const Job *job = bench->job;
    return !job->output || !bench->wants_output ||
           image_writer_write(bench->writer, job->output, &bench->output.colour,
                              &bench->input.metadata, &job->output_params, error);
}

static bool copy(Bench *bench, Error *error)
{
    if (!bench->copy) {
        const Window window = bench->input.frame.colour.window;
        bench->copy_bytes = (size_t)window.width * (size_t)window.height * COPY_BYTES_PER_PIXEL;
        bench->copy = allocate(2, bench->copy_bytes, error);
        if (!bench->copy)
            return false;
        memset(bench->copy, 1, bench->copy_bytes); // untouched pages are all one page, in cache
    }
    memcpy(bench->copy + bench->copy_bytes, bench->copy, bench->copy_bytes);
    return true;
}

static const struct {
    const char *name;
    bool (*run)(Bench *bench, Error *error);
} STEPS[] = {{"decode", decode}, {"resolve", resolve}, {"encode", encode}, {"memcpy", copy}};

// The resolve's own, in seconds of the CPU.
static const struct {
    const char *name;
    WorkStage stage;
} PARTS[] = {{"motion", STAGE_MOTION},   {"keep", STAGE_KEEP},     {"follow", STAGE_FOLLOW},
             {"scatter", STAGE_SCATTER}, {"blend", STAGE_RESOLVE}, {"filter", STAGE_FILTER}};
enum { FIGURE_COUNT = COUNT_OF(STEPS) + COUNT_OF(PARTS) };

static int compare_doubles(const void *a, const void *b)
{
    const double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

static void print_medians(double seconds[][MOST_SAMPLES], int count)
{
    for (int i = 0; i < FIGURE_COUNT; i++) {
        const char *name = i < COUNT_OF(STEPS) ? STEPS[i].name : PARTS[i - COUNT_OF(STEPS)].name;
        qsort(seconds[i], (size_t)count, sizeof(double), compare_doubles);
        printf("%s\"%s\": %.9f", i == 0 ? "{" : ", ", name, seconds[i][count / 2]);
    }
    puts("}");
}

static bool measure(Bench *bench, Error *error)
{
    const Plan *plan = &bench->shot.plan;
    const int lookahead = resolve_lookahead(&bench->job->resolve);
    const int warm_up = max_int(LEAST_WARM_UP_FRAMES, 2 * lookahead + 1);
    const int count = min_int(plan->step_count - warm_up, MOST_SAMPLES);
    if (count < 1)
        return error_misuse(error, "%d frames only warm up; give more", warm_up);
    double seconds[FIGURE_COUNT][MOST_SAMPLES];
    pool_start_timing(bench->pool);
    for (int frame = 0; frame < warm_up + count; frame++) {
        bench->input.step = plan->steps[frame];
        bench->wants_output = frame >= warm_up - 1;
        const PoolTimes before = pool_times(bench->pool);
        for (int i = 0; i < COUNT_OF(STEPS); i++) {
            const double start = now_seconds();
            if (!STEPS[i].run(bench, error))
                return false;
            if (frame >= warm_up)
                seconds[i][frame - warm_up] = now_seconds() - start;
        }
        const PoolTimes after = pool_times(bench->pool);
        for (int i = 0; i < COUNT_OF(PARTS) && frame >= warm_up; i++)
            seconds[COUNT_OF(STEPS) + i][frame - warm_up] =
                after.cpu_seconds[PARTS[i].stage] - before.cpu_seconds[PARTS[i].stage];
    }
    print_medians(seconds, count);
    return true;
}

static bool run_job(const Job *job, Error *error)
{
    Bench bench = {.job = job, .pool = pool_create(job->threads, error)};
    const ReadParams read = {
        .scope = resolve_needs_geometry(&job->resolve) ? READ_GEOMETRY : READ_COLOUR,
        .source = &bench.shot.params.source,
        .extras = resolve_wanted_extras(&job->resolve),
    };
    bool ok = bench.pool && shot_open(&bench.shot, &job->input, (FrameWindow){0}, error);
    if (ok) {
        bench.reads = read_ahead_create(bench.pool, job->tier, &bench.shot, &read, 0, error);
        bench.resolver = resolver_create(&job->resolve, job->tier, bench.pool, error);
        bench.writer = image_writer_create(bench.pool, job->tier, error);
        ok = bench.reads && bench.resolver && bench.writer && measure(&bench, error);
    }
    free(bench.copy);
    resolved_free(&bench.output);
    input_frame_free(&bench.input);
    image_writer_destroy(bench.writer);
    resolver_destroy(bench.resolver);
    read_ahead_destroy(bench.reads);
    shot_free(&bench.shot);
    pool_destroy(bench.pool);
    return ok;
}

static bool obey(const CommandLine *line, Console *console, Error *error)
{
    Settings settings = settings_defaults();
    if (!command_line_apply(line, &resolve_options, &settings, error))
        return false;
    if (line->operand_count != 1 || !cpu_supports(settings.job.tier))
        return error_misuse(error, "give one input, and a tier that this CPU has");
    Combinations all;
    const bool ok = combinations_make(&all, line, &settings, error) && run_job(all.jobs, error);
    combinations_free(&all);
    return ok;
}

int main(int argc, char *argv[])
{
    return program_main("time-stages", &resolve_options, obey, argc, argv);
}
