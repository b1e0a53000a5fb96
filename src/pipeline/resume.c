#include "pipeline/resume.h"

#include "io/output_params.h"
#include "io/whole_file.h"
#include "pipeline/job.h"

#include <string.h>
#include <unistd.h>

typedef enum { FILE_FINISHED, FILE_MISSING, FILE_BROKEN, FILE_FOREIGN, FILE_STATE_COUNT } FileState;

typedef struct {
    const PlannedOutput *output;
    const JobListener *listener;
    bool is_said[FILE_STATE_COUNT];
} Survey;

static bool says(const Metadata *header, const char *name, const char *text)
{
    const Attribute *found = metadata_find(header, name);
    return found && strcmp(found->value, text) == 0;
}

static FileState state_of(const char *path, const char *settings)
{
    ImageFormat format;
    if (access(path, F_OK) != 0 || !image_format_of_path(path, &format))
        return FILE_MISSING;
    if (format == FORMAT_PNG)
        return png_file_is_whole(path) ? FILE_FINISHED : FILE_BROKEN;
    Metadata header = {0};
    FileState state = exr_file_is_whole(path, &header) ? FILE_FINISHED : FILE_BROKEN;
    if (state == FILE_FINISHED && settings &&
        !(says(&header, SETTINGS_ATTRIBUTE, settings) &&
          says(&header, VERSION_ATTRIBUTE, TAA_VERSION)))
        state = FILE_FOREIGN;
    metadata_free(&header);
    return state;
}

static bool is_finished(Survey *survey, int frame)
{
    const Path path = pattern_path(survey->output->pattern, frame);
    const FileState state = state_of(path.text, survey->output->settings);
    if ((state == FILE_BROKEN || state == FILE_FOREIGN) && !survey->is_said[state])
        listener_say(survey->listener, JOB_NOTE, "%s %s, so it and any like it are not skipped",
                     path.text,
                     state == FILE_BROKEN ? "is not whole"
                                          : "was made with other settings or another version");
    survey->is_said[state] = true;
    return state == FILE_FINISHED;
}

// Returns how many.
static int skip_finished(Plan *plan, Survey *survey)
{
    const int wanted_count = plan->written_count;
    for (PlanStep *step = plan->steps; step < plan->steps + plan->step_count; step++)
        if (step->written && is_finished(survey, step->frame)) {
            step->written = false;
            plan->written_count--;
        }
    return wanted_count - plan->written_count;
}

bool resume_skip_existing(Shot *shot, Reach reach, bool keeps_history, const PlannedOutput *output,
                          Continuation *continuation, const JobListener *listener, Error *error)
{
    Plan *plan = &shot->plan;
    Survey survey = {.output = output, .listener = listener};
    const int skipped_count = skip_finished(plan, &survey);
    if (skipped_count > 0)
        listener_say(listener, JOB_NOTE, "skipping %d of %d frames, which are already written",
                     skipped_count, skipped_count + plan->written_count);
    if (continuation->save_path.text[0] && continuation_is_saved(continuation))
        continuation->save_path = (Path){0};

    // A sidecar's cuts are not in the plan, and spare as much work as any other.
    for (int i = 0; i < plan->step_count; i++)
        plan->steps[i].starts_shot |= shot_declares_cut(shot, plan->steps[i].frame);
    // History runs from wherever the unbroken run began it, however long the pre-roll was.
    if (keeps_history)
        reach.before = PREROLL_ALL;
    if (!plan_prune(plan, reach, continuation->save_path.text[0], error))
        return false;
    if ((plan->step_count == 0 || plan->steps[0].starts_shot))
        continuation->load_path = (Path){0};
    return true;
}
