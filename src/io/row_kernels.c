#include "io/row_kernels.h"

const RowKernels *row_kernels_for(CpuTier tier)
{
    static const RowKernels *const tiers[CPU_TIER_COUNT] = {LIST_TIERS(row_kernels)};
    return tiers[tier];
}
