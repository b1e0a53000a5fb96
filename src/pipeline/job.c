#include "pipeline/job.h"

#include "io/write/movie_writer.h"
#include "measure/score.h"
#include "pipeline/input/reference.h"
#include "pipeline/overwrite.h"

enum {
    // History is long at rest: with half as many, a chunk of a still shot can start with a seam.
    DEFAULT_PREROLL = 64,
};

Job job_defaults(void)
{
    return (Job){
        .input = input_defaults(),
        .preroll = DEFAULT_PREROLL,
        .resolve = resolve_defaults,
        .output_params = output_defaults,
        .tier = cpu_best_tier(),
        .threads = cpu_core_count(),
    };
}

int job_buffer_count(const Job *job)
{
    return job->threads > MAX_THREADS_ON_ONE_BUFFER ? 2 : 1;
}

static FrameWindow frame_window(const Job *job)
{
    const int lookahead = resolve_lookahead(&job->resolve);
    return (FrameWindow){.before = job->resolve.mode == MODE_HISTORY ? job->preroll : lookahead,
                         .after = lookahead};
}

static MissingMotion missing_motion_of(const ResolveParams *params)
{
    if (!resolve_estimates_motion(params))
        return MISSING_MOTION_NONE;
    return params->estimate_motion == ESTIMATE_ALL ? MISSING_MOTION_ANY : MISSING_MOTION_BACKGROUND;
}

static bool parse_output(Job *job, Error *error)
{
    const char *output = job->output;
    if (!output)
        return true;
    if (!pattern_parse(output, &job->output_pattern, error))
        return false;
    if (!image_format_of_path(output, &job->output_params.format))
        return error_misuse(error,
                            "the output %s is of no known format; end it in .exr or .png, "
                            "or in .mp4 or .mov for a movie",
                            output);
    if (job_writes_movie(job) && pattern_is_numbered(&job->output_pattern))
        return error_misuse(
            error, "the movie %s is one file; take the frame number out of its name", output);
    return true;
}

static bool prepare_output(Job *job, Error *error)
{
    if (job->output_params.format != FORMAT_EXR && view_is_named(&job->view_names)) {
        job->output_params.view = job->view = view_transform_create(&job->view_names, error);
        if (!job->view)
            return false;
    }
    return !job_writes_movie(job) || movie_writer_check(job->output_pattern.literal.text, error);
}

static bool check_not_overwritten(const Job *job, const Sequence *files, Error *error)
{
    return !job->output || files->count == 0 ||
           overwrite_check(files, &job->output_pattern, &job->shot.plan, error);
}

static bool fit_output_size(Job *job, Error *error)
{
    if (!output_size_is_given(job->output_size))
        return true;
    if (!output_size_fit(job->output_size, &job->shot, &job->output_size, error))
        return false;
    job->resolve.upscale[0] = job->output_size.factors.x;
    job->resolve.upscale[1] = job->output_size.factors.y;
    return resolve_params_check(&job->resolve, error);
}

bool job_plan(Job *job, const Reference *reference, const JobListener *listener, Error *error)
{
    job->window = frame_window(job);
    job->input.missing_motion = missing_motion_of(&job->resolve);
    job->checkpoint = (Checkpoint){.load = job->load_history,
                                   .save = job->save_history,
                                   .params = &job->resolve,
                                   .settings = job->settings,
                                   .shapes_history = job->shapes_history};
    Shot *shot = &job->shot;
    if (!parse_output(job, error) || !resolve_params_check(&job->resolve, error) ||
        !checkpoint_start_window(&job->checkpoint, &job->input, &job->window, error) ||
        !shot_open(shot, &job->input, job->window, error) || !fit_output_size(job, error))
        return false;
    for (int i = 0; i < FILES_COUNT; i++)
        if (!check_not_overwritten(job, &shot->files[i], error))
            return false;
    if (!check_not_overwritten(job, &reference->files, error) ||
        !reference_check(reference, &shot->plan, error) ||
        !checkpoint_check(&job->checkpoint, shot, &reference->files,
                          job->output ? &job->output_pattern : NULL, listener, error) ||
        !prepare_output(job, error))
        return false;
    if (!reference_exists(reference))
        return true;
    job->scorer = scorer_create(error);
    return job->scorer != NULL;
}

void job_free(Job *job)
{
    scorer_destroy(job->scorer);
    job->scorer = NULL;
    view_transform_destroy(job->view);
    job->output_params.view = job->view = NULL;
    shot_free(&job->shot);
}

void job_report_gap(const Job *job, const JobListener *listener)
{
    if (!job->shot.plan.has_gap)
        return;
    const int gap = job->shot.plan.gap;
    const Sequence *colour = &job->shot.files[FILES_COLOUR];
    const Path missing = pattern_path(&colour->pattern, gap);
    if (job->input.gaps == GAPS_CUT)
        listener_say(listener, JOB_NOTE,
                     "%s is missing (the folder holds frames %s); each gap is taken as a cut",
                     missing.text, sequence_range_text(colour).text);
    else
        listener_say(listener, JOB_WARNING,
                     "%s is missing, so history starts afresh after it; render it, or declare "
                     "--cut %d",
                     missing.text, gap + 1);
}

bool jobs_read_alike(const Job *a, const Job *b)
{
    const Plan *left = &a->shot.plan, *right = &b->shot.plan;
    if (a->input_variant != b->input_variant ||
        a->input.missing_motion != b->input.missing_motion || left->step_count != right->step_count)
        return false;
    for (int i = 0; i < left->step_count; i++)
        if (left->steps[i].frame != right->steps[i].frame ||
            left->steps[i].starts_shot != right->steps[i].starts_shot)
            return false;
    return true;
}
