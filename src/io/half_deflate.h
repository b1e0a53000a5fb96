// A zlib stream for a ZIP chunk of half floats: the repeats of io/repeats.h, in Huffman codes that
// ISA-L makes. No deflate library takes repeats from its caller, so the bits are joined here.
#pragma once

#include "io/row_kernels.h"
#include "io/zip_codec.h"

// In values: one channel of a row, and all of them.
typedef struct {
    int width, row_length;
} HalfRows;

// The stream's size, or 0 to leave the job to zip_deflate(): if it is small, smooth or of a higher
// level, if the stream would not fit, or if the build has no ISA-L.
// REPEAT_READS_AFTER more bytes must follow the job's. `repeats` has room for one in every
// LEAST_REPEAT bytes of half the job.
size_t half_deflate(const RowKernels *kernels, const Deflation *job, HalfRows rows,
                    Repeat *repeats);
