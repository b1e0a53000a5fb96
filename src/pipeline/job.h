// One run: which frames to read, how to resolve them, and where to write them.
#pragma once

#include "core/cpu.h"
#include "core/jitter.h"
#include "io/output_params.h"
#include "pipeline/plan.h"
#include "resolve/params.h"

typedef struct {
    bool from_attribute;     // each frame's own; otherwise the sequence
    JitterSequence sequence; // JITTER_NONE resolves without knowing the jitter
    int frame_offset;        // the folder's first frame has the sequence's index 1 + this
    float scale;             // a factor on the jitter, from either source
} JitterChoice;

// Plain data. The strings are borrowed.
typedef struct {
    const char *input, *output; // patterns (pattern.h)
    FrameRange frames;          // to write; empty means from the folder's first to its last
    FrameRange cuts;            // each of these frames starts a new shot
    int preroll;                // or PREROLL_ALL; more is slower, and nearer to a whole run
    JitterChoice jitter;
    ResolveParams resolve;
    OutputParams output_params; // its format is ignored: the output's extension decides
    CpuTier tier;               // the CPU must support it
    int threads;                // at least 1
    const char *settings;       // for the attribute taaResolve/settings; NULL leaves it out
    const char *version;        // for the attribute taaResolve/version; likewise
} Job;

// Everything but the patterns and the settings, with this machine's best tier and all its cores.
Job job_defaults(void);

typedef struct {
    int frame;
    const char *path; // the file that is now whole; NULL for a frame of pre-roll
    int done, total;  // frames resolved, pre-roll included; `done` rises by one to `total`
} JobProgress;

typedef enum { JOB_NOTE, JOB_WARNING } JobMessageKind;

// Called only on the thread that runs the job. Any may be NULL. Strings last only for the call.
typedef struct {
    void (*started)(void *context, int total); // the checks have passed
    void (*frame_done)(void *context, const JobProgress *progress);
    void (*message)(void *context, JobMessageKind kind, const char *text); // like an Error's
    void *context;
} JobListener;

// Misuse and missing frames are found before any work. After a failure at one frame, every
// earlier frame is written whole, and no partial file is left.
bool job_run(const Job *job, const JobListener *listener, Error *error);
