// One result: which frames to read, how to resolve them, and where to write them.
#pragma once

#include "core/cpu.h"
#include "io/output_params.h"
#include "pipeline/checkpoint/checkpoint.h"
#include "pipeline/checkpoint/stamp.h"
#include "pipeline/input/shot.h"
#include "pipeline/output_size.h"
#include "resolve/params.h"

typedef struct Reference Reference;
typedef struct Scorer Scorer;

// Until job_plan(), it is plain data that may be copied. The strings are borrowed.
typedef struct Job {
    InputParams input;            // its `frames` are those to write
    const char *output;           // a pattern (pattern.h); NULL writes no frames
    int preroll;                  // or PREROLL_ALL; more is slower, and nearer to a whole run
    ResolveParams resolve;        // job_plan() sets its `upscale`
    OutputSize output_size;       // job_plan() fills in both ways to say it, if one is given
    OutputParams output_params;   // job_plan() sets its format, by the extension, and its view
    ViewNames view_names;         // for PNG and movies
    bool copies_layers;           // the colour file's other channels go to the output unblended
    CpuTier tier;                 // the CPU must support it
    int threads;                  // at least 1
    const char *settings;         // for SETTINGS_ATTRIBUTE; NULL leaves it out
    OptionFilter *shapes_history; // picks those that affect the history; needed if there are any

    bool skips_existing;                     // see resume.h
    const char *load_history, *save_history; // see checkpoint.h; only for a job that runs alone

    int index;                       // in its batch, which sets it
    int input_variant;               // jobs of a batch with the same number have the same `input`
    const char *const *swept_values; // one for each of the batch's swept names

    // Zero until job_plan() fills them in.
    Shot shot;
    FrameWindow window;
    Pattern output_pattern; // if there is an output
    ViewTransform *view;    // NULL unless one is named, and the output takes it
    Checkpoint checkpoint;
    Scorer *scorer; // NULL without a reference
} Job;

// Everything but the patterns and the settings, with this machine's best tier and all its cores.
Job job_defaults(void);

static inline Vec2 job_upscale(const Job *job)
{
    return (Vec2){job->resolve.upscale[0], job->resolve.upscale[1]};
}

static inline bool job_writes_movie(const Job *job)
{
    return format_is_movie(job->output_params.format);
}

// With one buffer each, a read and a write overlap only each other. That keeps this many threads
// about as busy, and spares them the first touch of more memory.
enum { MAX_THREADS_ON_ONE_BUFFER = 3 };
// How many frames to read, and to write, at once: one in use, and the rest on the move.
int job_buffer_count(const Job *job);

// Finds the files, plans the frames, and checks all that can be checked without decoding one.
// The job must not move afterwards. Free it even if this fails.
bool job_plan(Job *job, const Reference *reference, const JobListener *listener, Error *error);
void job_free(Job *job);

// Tells the listener of a missing frame that the plan goes round, if there is one.
void job_report_gap(const Job *job, const JobListener *listener);

// Whether one stream of frames can serve both, and leave each its own exact result.
bool jobs_read_alike(const Job *a, const Job *b);
