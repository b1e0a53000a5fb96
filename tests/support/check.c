#include "support/check.h"

void check_between(double got, double least, double most, const char *what, const char *file,
                   int line)
{
    if (got >= least && got <= most)
        return;
    print_error("%s is %.9g, wanted %.9g to %.9g\n", what, got, least, most);
    _fail(file, line);
}

// SplitMix64.
uint32_t random_bits(Random *random)
{
    uint64_t bits = random->state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return (uint32_t)(bits >> 32);
}

int random_below(Random *random, int bound)
{
    return (int)(random_bits(random) % (uint32_t)bound);
}

float random_between(Random *random, float least, float most)
{
    return least + (most - least) * (float)(random_bits(random) >> 8) * 0x1p-24f;
}
