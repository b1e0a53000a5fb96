// One traversal of a shot: each frame is decoded once, and fed to a lane for each job.
#pragma once

#include "pipeline/lane.h"

// The jobs must read alike, and have steps. Of the context, it fills in `references` and
// `write_depth`. After a failure at one frame, every earlier frame is written whole.
bool traversal_run(const PlannedJob *const *jobs, int job_count, LaneContext context, Error *error);
