#include "pipeline/input/shot.h"

#include "io/exr/exr_input.h"

static bool find_files(const char *typed, Sequence *files, Error *error)
{
    Pattern pattern;
    return !typed ||
           (pattern_parse(typed, &pattern, error) && sequence_find(&pattern, files, error));
}

static bool read_jitter_file(Shot *shot, Error *error)
{
    if (shot->params.jitter.origin != JITTER_FROM_FILE)
        return true;
    shot->jitter_file = jitter_file_read(shot->params.jitter.path, error);
    if (!shot->jitter_file) {
        error_prefix(error, "--jitter");
        return false;
    }
    // Only Arm's own depth is what its sidecar describes.
    SourceParams *source = &shot->params.source;
    bool is_reversed;
    if (source->source == SOURCE_ARM && source->conventions.depth_encoding == DEPTH_AUTO &&
        jitter_file_depth_order(shot->jitter_file, &is_reversed))
        source->conventions.depth_encoding = is_reversed ? DEPTH_REVERSED : DEPTH_DEVICE;
    return true;
}

static bool check_pass(const Shot *shot, const Sequence *pass, int frame, Error *error)
{
    if (pass->count == 0)
        return true;
    if (!pattern_is_numbered(&pass->pattern))
        return shot->plan.step_count == 1 ||
               error_misuse(error,
                            "%s is a single file, but there are %d frames to read; give a "
                            "pattern such as name.%%04d.exr",
                            pass->pattern.literal.text, shot->plan.step_count);
    return sequence_index(pass, frame) >= 0 ||
           sequence_fail_missing(pass, frame, "choose others with --frames and --preroll", error);
}

static bool look_up(const Shot *shot, int frame, JitterEntry *entry, Error *error)
{
    const int first_frame = shot->files[FILES_COLOUR].frames[0];
    return jitter_file_lookup(shot->jitter_file, frame, first_frame, entry, error);
}

static bool check_frame(const Shot *shot, int frame, Error *error)
{
    JitterEntry entry;
    return check_pass(shot, &shot->files[FILES_DEPTH], frame, error) &&
           check_pass(shot, &shot->files[FILES_VELOCITY], frame, error) &&
           (!shot->jitter_file || look_up(shot, frame, &entry, error));
}

bool shot_open(Shot *shot, const InputParams *params, FrameWindow window, Error *error)
{
    *shot = (Shot){.params = *params};
    Sequence *colour = &shot->files[FILES_COLOUR];
    if (!find_files(params->colour, colour, error) ||
        !find_files(params->depth, &shot->files[FILES_DEPTH], error) ||
        !find_files(params->velocity, &shot->files[FILES_VELOCITY], error) ||
        !read_jitter_file(shot, error) ||
        !plan_make(colour, &params->frames, &params->cuts, window, params->gaps, &shot->plan,
                   error))
        return false;
    for (int i = 0; i < shot->plan.step_count; i++)
        if (!check_frame(shot, shot->plan.steps[i].frame, error))
            return false;
    return true;
}

void shot_free(Shot *shot)
{
    for (int i = 0; i < FILES_COUNT; i++)
        sequence_free(&shot->files[i]);
    jitter_file_free(shot->jitter_file);
    plan_free(&shot->plan);
    shot->jitter_file = NULL;
}

Path shot_first_path(const Shot *shot)
{
    return pattern_path(&shot->files[FILES_COLOUR].pattern, shot->plan.steps[0].frame);
}

static bool read_shape(const Shot *shot, int step, FileShape *shape, Error *error)
{
    const Path path =
        pattern_path(&shot->files[FILES_COLOUR].pattern, shot->plan.steps[step].frame);
    ExrInput input;
    if (!exr_input_open(&input, path.text, error)) {
        error_prefix(error, "%s", path.text);
        return false;
    }
    *shape = (FileShape){input.parts[0].data_window, input.parts[0].display_window,
                         input.channel_count, false};
    exr_input_close(&input);
    return true;
}

bool shot_read_first_shape(const Shot *shot, FileShape *shape, Error *error)
{
    return read_shape(shot, 0, shape, error);
}

static void grow_to_hold(Window *window, Window other)
{
    window->width = max_int(window->width, other.width);
    window->height = max_int(window->height, other.height);
}

bool shot_read_largest_shape(const Shot *shot, FileShape *shape)
{
    Error unused;
    if (!read_shape(shot, 0, shape, &unused))
        return false;
    FileShape other;
    for (int step = 1; step < shot->plan.step_count && read_shape(shot, step, &other, &unused);
         step++) {
        shape->varies |=
            !window_equal(shape->data, other.data) || shape->channel_count != other.channel_count;
        grow_to_hold(&shape->data, other.data);
        grow_to_hold(&shape->display, other.display);
        shape->channel_count = max_int(shape->channel_count, other.channel_count);
    }
    return true;
}

bool shot_has_frame(const Shot *shot, int frame)
{
    Error unused;
    return sequence_index(&shot->files[FILES_COLOUR], frame) >= 0 &&
           check_frame(shot, frame, &unused);
}

int64_t shot_step(const Shot *shot, int frame)
{
    return (int64_t)frame - shot->files[FILES_COLOUR].frames[0];
}

// Zero if there is no file, or no such line in it.
static JitterEntry listed_entry(const Shot *shot, int frame)
{
    JitterEntry entry;
    Error unused;
    return shot->jitter_file && look_up(shot, frame, &entry, &unused) ? entry : (JitterEntry){0};
}

bool shot_declares_cut(const Shot *shot, int frame)
{
    return range_contains(&shot->params.cuts, frame) || listed_entry(shot, frame).starts_shot;
}

static Vec2 sequence_jitter(const JitterChoice *choice, int64_t step)
{
    const unsigned first_index = choice->from_zero == TOGGLE_ON ? 0 : 1;
    const Vec2 point = jitter_point(choice->sequence, step + choice->frame_offset, first_index);
    return jitter_centred(point, choice->wraps == TOGGLE_ON);
}

void shot_choose_jitter(const Shot *shot, int number, Frame *frame)
{
    const JitterChoice choice = input_completed(&shot->params, shot->params.source.source).jitter;
    if (choice.origin == JITTER_FROM_FILE) {
        frame->jitter_known = true;
        frame->jitter_px = listed_entry(shot, number).jitter_px;
    } else if (choice.origin == JITTER_FROM_SEQUENCE) {
        frame->jitter_known = jitter_choice_is_cyclic(&choice);
        frame->jitter_px =
            frame->jitter_known ? sequence_jitter(&choice, shot_step(shot, number)) : (Vec2){0, 0};
    }
    frame->jitter_px.x *= choice.scale.x;
    frame->jitter_px.y *= choice.scale.y;
}
