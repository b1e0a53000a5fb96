#include "benchmark/networks.h"

#include "resolve/network/infer.h"

// The networks' own operation, in as many independent sums as fit in sixteen registers.
static double multiply_and_add(int rounds)
{
    enum { ROWS = 2, COLUMNS = 5 };
    VPairs factors[ROWS + COLUMNS];
    memset(factors, 0, sizeof factors);
    VInt sums[ROWS * COLUMNS] = {0};
    for (int round = 0; round < rounds; round++) {
        __asm__ volatile("" : "+m"(factors)); // or the compiler would multiply only once
        UNROLLED_FOR (i, ROWS * COLUMNS)
            sums[i] = v_add_products(sums[i], factors[i % ROWS], factors[ROWS + i / ROWS]);
    }
    VInt total = v_splat_int(0);
    UNROLLED_FOR (i, ROWS * COLUMNS)
        total |= sums[i];
    __asm__ volatile("" : : "m"(total));
    return 2.0 * LANES * ROWS * COLUMNS * rounds;
}

// With the conversion of its inputs and outputs.
static double run_network(const FixedNetwork *network, int rounds)
{
    Activations values = {0};
    for (int round = 0; round < rounds; round++)
        TIERED(network_infer)(network, &values, STRETCH_VECTORS);
    return (double)STRETCH_PX * rounds;
}

const TimedLoops TIERED(timed_loops) = {multiply_and_add, run_network};
