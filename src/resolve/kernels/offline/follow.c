// Follows each pixel's surface through the frames on both sides, by chaining velocities.
//
// A step goes through a whole row of the tile before the next begins. Each step waits on memory for
// the last, but the vectors of a row do not wait for each other.
#include "resolve/kernels/offline/glimpse.h"
#include "resolve/kernels/offline/start.h"

// Where the surface is not seen at all, the path may have strayed: this much doubt stays for good.
static const float LASTING_DOUBT_SHARE = 2;
// A guess at the next step that is off by more than this is made again.
static const float CLOSE_ENOUGH_PX = 1;
static const float LOST = 1e4f; // the doubt of a path that cannot be followed

// The velocities of a frame lead straight back to the one before.
SIMD_INLINE Glimpse step_back(const OfflinePass *pass, int index, unsigned extras, int x, int y,
                              Path *path, Footprint *footprint)
{
    const Vec2 shake_px = pass->frames[index + 1]->shake_px;
    const VVec2 expected_px = {path->velocity_px.x - shake_px.x, path->velocity_px.y - shake_px.y};
    path->doubt += v_select(is_too_fast(path->velocity_px), v_splat(LOST), v_splat(0));
    path->shift_px = vec2_subtract(path->shift_px, path->velocity_px);
    *footprint = footprint_in(pass, index, x, y, path->shift_px);
    const Glimpse glimpse =
        look_for_surface(pass->params, pass->frames[index], extras, footprint, path, expected_px);
    path->slip_doubt = glimpse.slip_doubt;
    update_path(path, &glimpse, expected_px, extras, (Vec2){0, 0});
    return glimpse;
}

// Going forward inverts the next frame's velocities: guess the step, and take that of the surface
// which is found there instead.
SIMD_INLINE Glimpse step_forward(const OfflinePass *pass, int index, unsigned extras, int x, int y,
                                 Path *path, Footprint *footprint)
{
    VVec2 guess_px = path->forward_px;
    Glimpse glimpse;
    for (int attempt = 0; attempt < 2; attempt++) {
        *footprint = footprint_in(pass, index, x, y, vec2_add(path->shift_px, guess_px));
        glimpse =
            look_for_surface(pass->params, pass->frames[index], extras, footprint, path, guess_px);
        const VFloat miss_px = manhattan_length(vec2_subtract(glimpse.velocity_px, guess_px));
        const VMask is_off = mask_and(glimpse.is_seen, v_less(v_splat(CLOSE_ENOUGH_PX), miss_px));
        if (attempt > 0 || !mask_any(is_off))
            break;
        guess_px = vec2_select(is_off, glimpse.velocity_px, guess_px);
    }
    path->slip_doubt = glimpse.slip_doubt;
    update_path(path, &glimpse, guess_px, extras, shake_into(pass, index + 1));
    path->doubt += v_select(is_too_fast(path->velocity_px), v_splat(LOST), v_splat(0));
    path->shift_px = vec2_add(path->shift_px, path->velocity_px);
    *footprint = footprint_in(pass, index, x, y, path->shift_px);
    return glimpse;
}

SIMD_INLINE void step_row(const OfflinePass *pass, const TrackRow *row, int index, int direction,
                          unsigned extras)
{
    for (int x = 0; x < row->count; x += LANES) {
        Track *track = track_at(row, x);
        Sighting *own = sightings_of(pass, track), *sighting = own + index;
        Path path = index == direction ? track->start : track->path;
        Footprint footprint;
        const Glimpse glimpse =
            direction < 0
                ? step_back(pass, index, extras, row->left + x, row->y, &path, &footprint)
                : step_forward(pass, index, extras, row->left + x, row->y, &path, &footprint);
        path.doubt += v_select(glimpse.is_seen, v_splat(0), LASTING_DOUBT_SHARE * path.slip_doubt);
        track->path = path;

        fetch_samples(&pass->frames[index]->colour, &footprint, own->deviation, sighting);
        const VFloat doubt =
            path.doubt + (path.slip_doubt + track->smear_doubt) * (float)(index * direction);
        sighting->weight = v_select(
            footprint.inside, own->weight * glimpse.trust / (1.0f + doubt * doubt), v_splat(0));
        sighting->shift_px = path.shift_px;
    }
}

static void step_row_any(const OfflinePass *pass, const TrackRow *row, int index)
{
    // Ids count only if both frames have them, and forward vectors only on the way forward.
    const unsigned extras = pass->frames[index]->extras &
                            (pass->frames[0]->extras | ~(unsigned)EXTRA_ID) &
                            (index > 0 ? ~0U : ~(unsigned)EXTRA_FORWARD);
    // The usual case gets code of its own, with no tests for extras.
    if (index < 0 && !extras)
        step_row(pass, row, index, -1, 0);
    else if (index < 0)
        step_row(pass, row, index, -1, extras);
    else if (!extras)
        step_row(pass, row, index, +1, 0);
    else
        step_row(pass, row, index, +1, extras);
}

void TIERED(follow_row)(const OfflinePass *pass, const TrackRow *row)
{
    start_tracks(pass, row);
    for (int index = -1; index >= pass->first; index--)
        step_row_any(pass, row, index);
    for (int index = 1; index <= pass->last; index++)
        step_row_any(pass, row, index);
}
