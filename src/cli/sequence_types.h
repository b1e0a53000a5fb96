// The kinds of option value that describe a sequence of frames.
#pragma once

#include "cli/option.h"

extern const OptionType option_range;  // FrameRange
extern const OptionType option_jitter; // JitterSequence: halton:N, sobol:N or none
