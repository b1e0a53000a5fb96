#include "cli/stats.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const STAGE_NAMES[] = {
    [STAGE_DECODE] = "decode", [STAGE_RESOLVE] = "resolve", [STAGE_FILTER] = "fxaa+sharpen",
    [STAGE_ENCODE] = "encode", [STAGE_OTHER] = "other",
};

// Not getrusage(), whose peak may be that of the program which launched this one.
static void print_peak_memory(FILE *out)
{
    static const char KEY[] = "VmHWM:";
    FILE *status = fopen("/proc/self/status", "r");
    if (!status)
        return;
    for (char line[256]; fgets(line, sizeof line, status);)
        if (strncmp(line, KEY, strlen(KEY)) == 0)
            fprintf(out, "%-13s%9.0f MiB\n", "peak memory",
                    strtod(line + strlen(KEY), NULL) / 1024);
    fclose(status);
}

static void print_share(const BatchStats *stats, const char *name, double seconds, FILE *out)
{
    fprintf(out, "%-13s%9.2f ms a frame %5.1f%%\n", name, 1000 * seconds / stats->frame_count,
            100 * seconds / (stats->times.wall_seconds * stats->thread_count));
}

void stats_print(const BatchStats *stats, FILE *out)
{
    const PoolTimes *times = &stats->times;
    fprintf(out, "%d frame%s on %d thread%s in %.2f s\n", stats->frame_count,
            stats->frame_count == 1 ? "" : "s", stats->thread_count,
            stats->thread_count == 1 ? "" : "s", times->wall_seconds);
    double busy_seconds = 0;
    double seconds[COUNT_OF(STAGE_NAMES)] = {0};
    for (int stage = 0; stage < STAGE_COUNT; stage++) {
        seconds[stage < COUNT_OF(seconds) ? stage : STAGE_RESOLVE] += times->cpu_seconds[stage];
        busy_seconds += times->cpu_seconds[stage];
    }
    for (int stage = 0; stage < COUNT_OF(seconds); stage++)
        print_share(stats, STAGE_NAMES[stage], seconds[stage], out);
    print_share(stats, "idle", fmax(times->wall_seconds * stats->thread_count - busy_seconds, 0),
                out);
    fprintf(out, "%-13s%9.2f ms a frame\n", "wall",
            1000 * times->wall_seconds / stats->frame_count);
    fprintf(out, "%-13s%9.2f %% of the CPU time\n", "serial",
            busy_seconds > 0 ? 100 * times->serial_seconds / busy_seconds : 0);
    print_peak_memory(out);
}
