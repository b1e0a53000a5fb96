// A pixel's front is the nearest surface in it. Where that moves across what lies behind, the place
// of a sample from behind says nothing of the front's outline: when the sample was taken, the front
// was elsewhere. What does is the point at which that frame saw past the front. So each frame is
// asked what it has where the front then was. If that lies behind, the frame's sample counts at
// that point; and where none landed, because the front hid it, that one stands in for it.
#include "resolve/offline/kernels/rigid.h"
#include "resolve/offline/kernels/tile.h"

// The levels of the trait begin at these. Below the first, a sample moved with the front.
static const float PARALLAX_LEVELS_PX[] = {0.3f, 1, 3};
// A front that is no body keeps its depth only roughly: to this share more for each frame.
static const float DEPTH_DRIFT = 0.01f;
// The networks are told the speed, up to this many times its fraction of a pixel.
static const float SPEED_A_FRACTION = 100;

// Of the centre's 3x3, the sample whose depth is nearest to the front's, from the pixel's own.
SIMD_INLINE VInt step_to_front(const KeptFrame *centre, const Footprint *sources, VFloat front)
{
    const int stride = centre->depth_codes.stride;
    VInt found = v_splat_int(0);
    FOR_EACH_LANE_GROUP (group, sources) {
        VFloat least = front;
        VInt step = v_splat_int(0);
        UNROLLED_FOR (i, 9) {
            const int offset = (i / 3 - 1) * stride + i % 3 - 1;
            const VFloat apart = v_abs(load_inverse_depth(centre, group.offset + offset) - front);
            step = v_select_int(v_less(apart, least), v_splat_int(offset), step);
            least = v_min(apart, least);
        }
        found = v_select_int(group.lanes, step, found);
    }
    return found;
}

// Only a step that lies within the radius is sure to be known.
SIMD_INLINE void note_velocities(const Tile *tile, VInt offsets, int x, int y)
{
    const TilePass *pass = tile->pass;
    const bool has_side[] = {pass->first != 0, pass->last != 0};
    const Footprint footprint = footprint_of_offsets(offsets);
    VFloat speed_px = v_splat(0);
    UNROLLED_FOR (side, 2) {
        if (!has_side[side])
            continue;
        const CompactPlane *planes = steps_of(pass->frames[0], side)->velocity_px;
        prefetch_below(&planes[0], footprint.first.offset);
        prefetch_below(&planes[1], footprint.first.offset);
        VVec2 velocity_px = {0};
        FOR_EACH_LANE_GROUP (group, &footprint)
            velocity_px =
                vec2_select(group.lanes, load_half_vector(planes, group.offset), velocity_px);
        row_store(tile->pixels->fronts.velocity_px[side][0], x, velocity_px.x);
        row_store(tile->pixels->fronts.velocity_px[side][1], x, velocity_px.y);
        // Whole pixels shift a picture, but move no sample within its pixel.
        speed_px = v_max(speed_px, v_min(v_max(v_abs(velocity_px.x), v_abs(velocity_px.y)),
                                         SPEED_A_FRACTION * fractional_speed_px(velocity_px)));
    }
    row_store(estimates_at(tile, y)->speed_px, x, speed_px);
}

SIMD_INLINE void find_front(const Tile *tile, int x, int y)
{
    const TilePass *pass = tile->pass;
    const KeptFrame *centre = pass->frames[0];
    const float ratio = 1 + depth_tolerance_of(pass->params);
    const VInt key = v_load_int(integers_at(pass->fronts, splat_offset(tile, x, y)));
    const VFloat landed = decode_depth(key >> KEY_DEPTH_SHIFT);
    const Footprint sources = sources_at(tile, 0, x, y);
    prefetch_below(pass->fronts, splat_offset(tile, x, y));
    prefetch_below(&centre->depth_codes, sources.first.offset);
    VFloat own = landed;
    FOR_EACH_LANE_GROUP (group, &sources)
        own = v_select(group.lanes, load_inverse_depth(centre, group.offset), own);
    const VMask is_missed = v_less(ratio * own, landed),
                is_centres_alone = v_less(ratio * landed, own);
    const Footprint missing = footprint_within(sources, is_missed);
    note_velocities(tile,
                    v_load_int(samples_at(tile, 0, y)->offsets + x) +
                        step_to_front(centre, &missing, landed),
                    x, y);
    const VInt body =
        v_select_int(is_centres_alone, v_splat_int(NO_BODY), key >> KEY_BODY_SHIFT & NOTE_BODY);
    const VMask hides = v_less_int(trait_of(traits_at(tile, 0, x, y), TRAITS_DEPTH, 1),
                                   v_splat_int(SAME_DEPTH_LEVEL - 1));
    const VFloat one = v_splat(1), zero = v_splat(0);
    FrontRow *row = &tile->pixels->fronts;
    row_store(row->inverse_depth, x, v_select(is_centres_alone, own, landed));
    row_store(row->body, x, v_from_bits(body));
    row_store(row->has_edge, x, v_select(is_missed, one, v_select(hides, one, zero)));
    row_store(estimates_at(tile, y)->has_rigid_front, x,
              v_select(v_less_int(body, v_splat_int(NO_BODY)), one, zero));
}

static void copy_ids(const Tile *tile, int y)
{
    const Plane *ids = &tile->pass->frames[0]->id;
    const int32_t *offsets = samples_at(tile, 0, y)->offsets;
    for (int i = 0; i < 9; i++)
        for (int x = 0; x < tile->region.width; x++)
            tile->pixels->fronts.ids[i][PLANE_ALIGNMENT + x] =
                ids->origin[offsets[x] + (i / 3 - 1) * ids->stride + i % 3 - 1];
}

void TIERED(find_fronts)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    FOR_EACH_VECTOR (x, tile)
        find_front(tile, x, y);
    if (tile->pass->frames[0]->extras & EXTRA_ID)
        copy_ids(tile, y);
}

// What is the same along a row.
typedef struct {
    const FrontRow *fronts;
    const BodyPath *body_paths;
    int age, stride;
    Vec2 scale;
    float first_x, least_x,
        most_x;     // middles, in output pixels: of the region, and the output's ends
    float y_px;     // in the centre
    Vec2 corner_px; // where the frame's first sample lies
    Vec2 last_sample, shake_px;
    float tolerance;
} Sightline;

// The front of each pixel in another frame.
typedef struct {
    VVec2 sample; // where its middle is, in that frame's columns and rows
    VFloat inverse_depth, tolerance;
} Front;

SIMD_INLINE Front trace_front(const Sightline *line, int x)
{
    const FrontRow *fronts = line->fronts;
    const VFloat middle = v_clamp(line->first_x + ((float)x + v_lane_index()),
                                  v_splat(line->least_x), v_splat(line->most_x));
    const Points now = {{middle * (1 / line->scale.x), v_splat(line->y_px)},
                        row_load(fronts->inverse_depth, x)};
    const Row *velocity_px = fronts->velocity_px[line->age > 0];
    const float age = (float)line->age;
    Front front = {{v_fma(age, row_load(velocity_px[0], x), now.place_px.x + line->shake_px.x),
                    v_fma(age, row_load(velocity_px[1], x), now.place_px.y + line->shake_px.y)},
                   now.inverse_depth,
                   v_splat(line->tolerance + DEPTH_DRIFT * __builtin_fabsf(age))};
    const VInt bodies = v_bits(row_load(fronts->body, x));
    for (unsigned lanes_left = mask_bits(v_less_int(bodies, v_splat_int(NO_BODY))); lanes_left;) {
        int32_t body;
        memcpy(&body, &fronts->body[PLANE_ALIGNMENT + x + __builtin_ctz(lanes_left)], sizeof body);
        const VMask lanes = v_equal_int(bodies, v_splat_int(body));
        lanes_left &= ~mask_bits(lanes);
        if (line->body_paths[body].body == NO_BODY)
            continue;
        const Points then = moved_points(&line->body_paths[body].motion, &now);
        front = (Front){vec2_select(lanes, then.place_px, front.sample),
                        v_select(lanes, then.inverse_depth, front.inverse_depth),
                        v_select(lanes, v_splat(line->tolerance), front.tolerance)};
    }
    // A long chain of wild motions can come to anything, even NaN.
    const VFloat least = v_splat(-MAX_HALF), most = v_splat(MAX_HALF);
    front.sample = (VVec2){v_clamp(front.sample.x - line->corner_px.x, least, most),
                           v_clamp(front.sample.y - line->corner_px.y, least, most)};
    return front;
}

// A vector of pixels in which one surface may lie before another.
typedef struct {
    int x;
    VMask lanes;
    Front front;
    int32_t offsets[LANES]; // of the samples at the front; NO_SAMPLE where that is not asked
    VInt places;            // of those, as traits
} Question;

// How far a sample would land from its place, were it to move with the front.
SIMD_INLINE VFloat parallax_of(const Sightline *line, VInt source, VInt traits, const Front *front)
{
    const VVec2 place = place_of(traits, TRAITS_PLACE);
    return v_abs(
               v_fma(v_to_float(source & UINT16_MAX) - front->sample.x, line->scale.x, -place.x)) +
           v_abs(v_fma(v_to_float(source >> SOURCE_ROW_SHIFT) - front->sample.y, line->scale.y,
                       -place.y));
}

// Notes the samples' parallax, and keeps the lanes that have some, or have no sample.
SIMD_INLINE void measure_parallax(const Sightline *line, const int32_t *sources, Question *question,
                                  LandedRow *samples)
{
    const VInt source = v_load_int(sources + question->x);
    const VInt traits = v_load_int(samples->traits + question->x);
    const VFloat parallax_px = parallax_of(line, source, traits, &question->front);
    VInt level = v_splat_int(0);
    UNROLLED_FOR (i, COUNT_OF(PARALLAX_LEVELS_PX))
        level = v_select_int(v_less(v_splat(PARALLAX_LEVELS_PX[i]), parallax_px),
                             v_splat_int((i + 1) << (TRAITS_PATH + SECOND_TRAIT)), level);
    const VMask is_filled = has_trait(traits, IS_FILLED);
    v_store_int(samples->traits + question->x,
                v_select_int(mask_and(question->lanes, is_filled), traits | level, traits));
    question->lanes =
        mask_and_not(question->lanes, mask_and(is_filled, v_equal_int(level, v_splat_int(0))));
}

// Finds the frame's sample that falls in each pixel, if it moves with the front.
SIMD_INLINE void aim_at_front(const Sightline *line, Question *question)
{
    const VVec2 sample = question->front.sample;
    const VVec2 nearest = {v_floor(sample.x + 0.5f), v_floor(sample.y + 0.5f)};
    const VVec2 place = {(nearest.x - sample.x) * line->scale.x,
                         (nearest.y - sample.y) * line->scale.y};
    const VFloat beyond = v_max(v_max(-nearest.x, nearest.x - line->last_sample.x),
                                v_max(-nearest.y, nearest.y - line->last_sample.y));
    const VMask lanes =
        mask_and(mask_and(question->lanes, v_less_equal(beyond, v_splat(0))),
                 v_less_equal(v_max(v_abs(place.x), v_abs(place.y)), v_splat(0.5f)));
    v_store_int(question->offsets, v_to_int(v_select(lanes, nearest.y, v_splat(0))) * line->stride +
                                       v_to_int(v_select(lanes, nearest.x, v_splat(NO_SAMPLE))));
    question->places =
        pack_traits(TRAITS_PLACE, place_level(place.x + 0.5f), place_level(place.y + 0.5f));
}

SIMD_INLINE void take_answer(const Question *question, const uint16_t *depth_codes,
                             LandedRow *samples)
{
    enum { FAR_BEHIND = (DEPTH_LEVELS - 1 + (SAME_DEPTH_LEVEL << SECOND_TRAIT)) << TRAITS_DEPTH };
    enum { SEES_PAST = 1 << TRAITS_SIGHT, SEES_NEARER = SEES_PAST << SECOND_TRAIT };
    const VInt offsets = v_load_int(question->offsets);
    const VMask is_asked = v_less_int(v_splat_int(NO_SAMPLE), offsets);
    const VFloat step = decode_depth(v_load_shorts(depth_codes)) - question->front.inverse_depth;
    const VFloat tolerance = question->front.tolerance * question->front.inverse_depth;
    const VMask sees_past = mask_and(is_asked, v_less(step, -tolerance));
    VInt traits = v_load_int(samples->traits + question->x);
    const VMask borrows = mask_and_not(sees_past, has_trait(traits, IS_FILLED));
    traits = v_select_int(borrows,
                          question->places >> (TRAITS_PLACE - TRAITS_OWN_PLACE) |
                              (IS_FILLED | IS_PRESENT | FAR_BEHIND | 1 << TRAITS_BORROWED),
                          traits);
    traits = v_select_int(
        sees_past, (traits & ~traits_mask(TRAITS_PLACE)) | question->places | SEES_PAST, traits);
    traits =
        v_select_int(mask_and(is_asked, v_less(tolerance, step)), traits | SEES_NEARER, traits);
    v_store_int(samples->traits + question->x, traits);
    v_store_int(samples->offsets + question->x,
                v_select_int(borrows, offsets, v_load_int(samples->offsets + question->x)));
}

static Sightline sightline_of(const Tile *tile, int age, int y)
{
    const TilePass *pass = tile->pass;
    const KeptFrame *frame = pass->frames[age];
    const Window output = pass->output->colour.window;
    const Vec2 scale = {pass->params->upscale[0], pass->params->upscale[1]};
    // The edges of the output repeat.
    const int row = output.y + clamp_int(tile->region.y + y, 0, output.height - 1);
    return (Sightline){
        .fronts = &tile->pixels->fronts,
        .body_paths = pass->passages[age].body_paths,
        .age = age,
        .stride = frame->depth_codes.stride,
        .scale = scale,
        .first_x = (float)(output.x + tile->region.x) + 0.5f,
        .least_x = (float)output.x + 0.5f,
        .most_x = (float)(output.x + output.width) - 0.5f,
        .y_px = ((float)row + 0.5f) * (1 / scale.y),
        .corner_px = {(float)frame->window.x + (0.5f - frame->jitter_px.x),
                      (float)frame->window.y + (0.5f - frame->jitter_px.y)},
        .last_sample = {(float)(frame->window.width - 1), (float)(frame->window.height - 1)},
        .shake_px = pass->passages[age].shake_px,
        .tolerance = depth_tolerance_of(pass->params)};
}

// Each step is a loop of its own, since each is one long chain.
void TIERED(look_past_fronts)(const Tile *given, int age, int y)
{
    const Tile own = *given, *tile = &own;
    LandedRow *samples = samples_at(tile, age, y);
    Question questions[TILE_WIDTH / LANES];
    int count = 0;
    FOR_EACH_VECTOR (x, tile) {
        const VFloat is_hidden =
            v_select(is_behind_centre(v_load_int(samples->traits + x)), v_splat(1), v_splat(0));
        questions[count].x = x;
        questions[count].lanes =
            v_less(v_splat(0), row_load(tile->pixels->fronts.has_edge, x) + is_hidden);
        count += mask_any(questions[count].lanes);
    }
    const Sightline line = sightline_of(tile, age, y);
    for (int i = 0; i < count; i++)
        questions[i].front = trace_front(&line, questions[i].x);
    const int32_t *sources = integers_at(&tile->pass->splats[age].source, splat_offset(tile, 0, y));
    Question *open[TILE_WIDTH / LANES];
    int open_count = 0;
    for (int i = 0; i < count; i++) {
        measure_parallax(&line, sources, &questions[i], samples);
        open[open_count] = &questions[i];
        open_count += mask_any(questions[i].lanes);
    }
    for (int i = 0; i < open_count; i++)
        aim_at_front(&line, open[i]);
    const CompactPlane kept_codes = tile->pass->frames[age]->depth_codes;
    uint16_t codes[TILE_WIDTH / LANES][LANES];
    for (int i = 0; i < open_count; i++) {
        prefetch_below(&kept_codes, open[i]->offsets[__builtin_ctz(mask_bits(open[i]->lanes))]);
        UNROLLED_FOR (lane, LANES)
            codes[i][lane] = *halves_at(&kept_codes, open[i]->offsets[lane]);
    }
    for (int i = 0; i < open_count; i++)
        take_answer(open[i], codes[i], samples);
}
