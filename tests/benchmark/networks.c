// Times each network alone. Prints as JSON, for each tier, the multiply-adds a second of the core's
// peaks and of each network.
#include "benchmark/networks.h"

#include "benchmark/clock.h"
#include "resolve/network/weights.h"

#include <math.h>
#include <stdio.h>

// Short tries take turns, and the best counts: the core may be shared with other work.
enum { TRIES = 40, PEAK_ROUNDS = 20000, NETWORK_ROUNDS = 20 };

static const struct {
    const char *name;
    const Network *network; // or NULL for a peak
    bool is_of_bytes;
} LOOPS[] = {
    {"peak", NULL},
    {"byte_peak", NULL, true},
    {"choice", &motion_choice_network},
    {"history", &history_2x_network},
    {"spatial_history", &spatial_history_network},
    {"sample", &offline_sample_network, true},
    {"context", &offline_context_network},
    {"quadrant", &offline_quadrant_network},
    {"spatial_offline", &spatial_offline_network},
};

// Those that only fill up a block do not count.
static int weight_count(const Network *network)
{
    int count = 0;
    for (int i = 0; i < network->layer_count; i++)
        count += network->layers[i].input_count * network->layers[i].output_count;
    return count;
}

static double byte_rate_of(const Network *network, const TimedLoops *loops)
{
    ByteLayer bytes;
    if (network)
        layer_to_bytes(network->layers, &bytes);
    const double start = now_seconds();
    const double done = network
                            ? weight_count(network) * loops->sample_network(&bytes, NETWORK_ROUNDS)
                            : loops->byte_peak(PEAK_ROUNDS);
    return done / (now_seconds() - start);
}

static double rate_of(const Network *network, const TimedLoops *loops)
{
    FixedNetwork fixed;
    if (network)
        network_to_fixed_point(network, NULL, &fixed);
    const double start = now_seconds();
    const double done = network ? weight_count(network) * loops->network(&fixed, NETWORK_ROUNDS)
                                : loops->peak(PEAK_ROUNDS);
    return done / (now_seconds() - start);
}

int main(void)
{
    for (CpuTier tier = CPU_SCALAR; tier < CPU_TIER_COUNT; tier++) {
        const TimedLoops *loops = KERNEL_OF(const TimedLoops, timed_loops, tier);
        if (!loops || !cpu_supports(tier))
            continue;
        double best[COUNT_OF(LOOPS)] = {0};
        for (int i = 0; i < TRIES * COUNT_OF(LOOPS); i++) {
            const int loop = i % COUNT_OF(LOOPS);
            best[loop] = fmax(best[loop], (LOOPS[loop].is_of_bytes ? byte_rate_of : rate_of)(
                                              LOOPS[loop].network, loops));
        }
        printf("%s\"%s\": ", tier == CPU_SCALAR ? "{" : "}, ", cpu_tier_names[tier]);
        for (int i = 0; i < COUNT_OF(LOOPS); i++)
            printf("%s\"%s\": %.0f", i == 0 ? "{" : ", ", LOOPS[i].name, best[i]);
    }
    puts("}}");
    return 0;
}
