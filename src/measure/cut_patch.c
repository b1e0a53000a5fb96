#include "measure/cut_patch.h"

static const float MIN_CONTRAST = 0.015f;    // RMS, over the mean; a flatter patch shows nothing
static const float FOUND_CORRELATION = 0.7f; // unrelated patches seldom reach it
static const float FAINT_CORRELATION = 0.25f;
// Where half of a patch's pixels are so unlike the other half, no next frame can be expected to
// match. It is path-traced noise, or detail finer than the pixels.
static const float MIN_SELF_CORRELATION = 0.55f;
// A patch in which this share of the taps stays this close has only had a spark pass through.
static const float MIN_UNCHANGED_SHARE = 0.7f, MAX_TAP_CHANGE = 0.005f;

// The sums of brightness on the two colours of a chessboard.
typedef struct {
    float halves[2];
} Tap;

static Tap tap_at(const Image *image, int x, int y, int radius)
{
    Tap tap = {{0, 0}};
    for (int dy = -radius; dy <= radius; dy++)
        for (int dx = -radius; dx <= radius; dx++)
            tap.halves[(dx + dy) & 1] += brightness_at(image, x + dx, y + dy);
    return tap;
}

// The square root keeps a highlight from outweighing the rest of its patch.
static float tone_of(Tap tap)
{
    return sqrtf(tap.halves[0] + tap.halves[1]);
}

static bool is_mostly_noise(const Tap taps[PATCH_TAPS])
{
    float tones[2][PATCH_TAPS], energies[2];
    for (int half = 0; half < 2; half++) {
        for (int i = 0; i < PATCH_TAPS; i++)
            tones[half][i] = sqrtf(taps[i].halves[half]);
        energies[half] = centre_values(tones[half], PATCH_TAPS);
    }
    return correlation(tones[0], energies[0], tones[1], energies[1], PATCH_TAPS) <
           MIN_SELF_CORRELATION;
}

// Centres the values at a mean of 1, whatever the exposure. Returns their energy, or 0 if flat.
static float normalise(float values[PATCH_TAPS])
{
    float sum = 0;
    for (int i = 0; i < PATCH_TAPS; i++)
        sum += values[i];
    if (sum <= 0)
        return 0;
    for (int i = 0; i < PATCH_TAPS; i++)
        values[i] *= PATCH_TAPS / sum;
    const float energy = centre_values(values, PATCH_TAPS);
    return energy > PATCH_TAPS * MIN_CONTRAST * MIN_CONTRAST ? energy : 0;
}

// A wide patch's taps grow into the room between them, as far as the margins of a plane allow.
static int tap_radius_for(PatchLayout layout, Window window)
{
    const int room_px =
        min_int(window.width / layout.columns, window.height / layout.rows) / PATCH_SIDE;
    return clamp_int(layout.is_wide ? (room_px - 1) / 2 : 0, TIGHT_TAP_SIDE / 2, PLANE_MARGIN_Y);
}

static int tap_coordinate(int patch, int patch_count, int tap, int length, bool is_wide)
{
    if (is_wide)
        return part_centre(patch * PATCH_SIDE + tap, patch_count * PATCH_SIDE, length);
    const int offset = (tap - PATCH_SIDE / 2) * TIGHT_TAP_SIDE;
    return clamp_int(part_centre(patch, patch_count, length) + offset, 0, length - 1);
}

void cut_patch_take(CutPatch *patch, const Frame *frame, PatchLayout layout, int index)
{
    const Window window = frame->colour.window;
    const int columns = layout.columns, rows = layout.rows;
    const bool is_wide = layout.is_wide;
    patch->tap_radius = tap_radius_for(layout, window);
    Tap taps[PATCH_TAPS];
    for (int i = 0; i < PATCH_TAPS; i++) {
        const int x =
            tap_coordinate(index % columns, columns, i % PATCH_SIDE, window.width, is_wide);
        const int y = tap_coordinate(index / columns, rows, i / PATCH_SIDE, window.height, is_wide);
        patch->position_px[i] = (Vec2){(float)(window.x + x) - frame->jitter_px.x,
                                       (float)(window.y + y) - frame->jitter_px.y};
        patch->velocity_px[i] = velocity_at(frame, x, y);
        taps[i] = tap_at(&frame->colour, x, y, patch->tap_radius);
        patch->values[i] = patch->tones[i] = tone_of(taps[i]);
    }
    patch->energy = normalise(patch->values);
    patch->is_noise = is_mostly_noise(taps);
}

// The nearest pixel of the planes to a moved point. False if the point is outside them.
static bool locate(const Frame *frame, Vec2 position_px, Vec2 motion_px, int *x, int *y)
{
    const Window window = frame->colour.window;
    const float at_x = position_px.x + motion_px.x + frame->jitter_px.x - (float)window.x + 0.5f;
    const float at_y = position_px.y + motion_px.y + frame->jitter_px.y - (float)window.y + 0.5f;
    const float last_x = (float)window.width - 0.5f, last_y = (float)window.height - 0.5f;
    *x = (int)(at_x < 0 ? 0 : at_x < last_x ? at_x : last_x);
    *y = (int)(at_y < 0 ? 0 : at_y < last_y ? at_y : last_y);
    return at_x > -1 && at_y > -1 && at_x < last_x + 1.5f && at_y < last_y + 1.5f;
}

// Of the vectors under a patch that are not 0.
static Vec2 mean_velocity(const CutPatch *patch, const Frame *frame)
{
    Vec2 sum_px = {0, 0};
    int count = 0;
    for (int i = 0; i < PATCH_TAPS; i++) {
        int x, y;
        locate(frame, patch->position_px[i], (Vec2){0, 0}, &x, &y);
        const Vec2 velocity_px = velocity_at(frame, x, y);
        sum_px = (Vec2){sum_px.x + velocity_px.x, sum_px.y + velocity_px.y};
        count += velocity_px.x != 0 || velocity_px.y != 0;
    }
    const float share = 1 / (float)max_int(count, 1);
    return (Vec2){share * sum_px.x, share * sum_px.y};
}

// Vectors are stored where a point arrives, so that place is found by iteration: from where its
// last motion would take it, or from where it was. Both slip off thin things before a sky that has
// no vectors, so a patch is also moved as a whole.
typedef enum { SEARCH_ONWARDS, SEARCH_FROM_REST, SEARCH_AS_A_WHOLE } Search;

static PatchOutcome follow_patch(const CutPatch *patch, const Frame *frame, VelocityMap map,
                                 Search search)
{
    const bool is_whole = search == SEARCH_AS_A_WHOLE;
    const Vec2 start_px =
        is_whole ? velocity_map_apply(map, mean_velocity(patch, frame)) : (Vec2){0, 0};
    float values[PATCH_TAPS];
    int unchanged = 0;
    for (int i = 0; i < PATCH_TAPS; i++) {
        const Vec2 from_px = patch->position_px[i];
        const Vec2 guess_px =
            search == SEARCH_ONWARDS ? velocity_map_apply(map, patch->velocity_px[i]) : start_px;
        int x, y;
        bool is_inside = locate(frame, from_px, guess_px, &x, &y);
        for (int round = 0; round < (is_whole ? 0 : 2); round++)
            is_inside =
                locate(frame, from_px, velocity_map_apply(map, velocity_at(frame, x, y)), &x, &y);
        if (!is_inside)
            return PATCH_SILENT;
        values[i] = tone_of(tap_at(&frame->colour, x, y, patch->tap_radius));
        unchanged += fabsf(values[i] - patch->tones[i]) < MAX_TAP_CHANGE * patch->tones[i];
    }
    const float energy = normalise(values);
    // Detail that comes or goes may be a lamp, or the end of a fade.
    if (energy == 0)
        return PATCH_SILENT;
    const float likeness = correlation(patch->values, patch->energy, values, energy, PATCH_TAPS);
    if (likeness >= FOUND_CORRELATION)
        return PATCH_FOUND;
    if (patch->is_noise || (float)unchanged >= MIN_UNCHANGED_SHARE * PATCH_TAPS)
        return PATCH_SILENT;
    return likeness >= FAINT_CORRELATION ? PATCH_FAINT : PATCH_LOST;
}

PatchOutcome cut_patch_find(const CutPatch *patch, const Frame *frame, VelocityMap map)
{
    if (patch->energy == 0)
        return PATCH_SILENT;
    const PatchOutcome outcome = follow_patch(patch, frame, map, SEARCH_ONWARDS);
    const bool is_found = outcome == PATCH_FOUND ||
                          follow_patch(patch, frame, map, SEARCH_FROM_REST) == PATCH_FOUND ||
                          follow_patch(patch, frame, map, SEARCH_AS_A_WHOLE) == PATCH_FOUND;
    return is_found ? PATCH_FOUND : outcome;
}
