#include "resolve/offline/body_links.h"

#include <math.h>
#include <stdlib.h>

enum { MIN_VOTES = 8, MIN_DEPTH_PROBES = 5 };
// Shares of a depth. Four samples lie on one plane within the first; a sample is of a probe's
// surface within the second.
static const float MAX_TWIST = 0.002f, MAX_DEPTH_STEP = 0.04f;

// The four samples of the earlier frame around where a probe was.
typedef struct {
    ptrdiff_t at[4];
    float inverse_depth[4];
    Vec2 fraction;
} Taps;

static bool find_taps(const KeptFrame *frame, Vec2 place_px, Taps *taps)
{
    const float x = place_px.x + frame->jitter_px.x - 0.5f - (float)frame->window.x;
    const float y = place_px.y + frame->jitter_px.y - 0.5f - (float)frame->window.y;
    if (!(x >= 0 && y >= 0 && x < (float)(frame->window.width - 1) &&
          y < (float)(frame->window.height - 1)))
        return false;
    taps->fraction = (Vec2){x - floorf(x), y - floorf(y)};
    for (int i = 0; i < 4; i++) {
        taps->at[i] = (ptrdiff_t)((int)y + i / 2) * frame->depth_codes.stride + (int)x + i % 2;
        taps->inverse_depth[i] = inverse_depth_of(*halves_at(&frame->depth_codes, taps->at[i]));
    }
    return true;
}

// 0 unless the probe was on a smooth surface. Inverse depth is linear across a plane.
static float measure_depth_ratio(const KeptFrame *before, const PointMotion *point)
{
    Taps taps;
    if (!find_taps(before, point->to_px, &taps))
        return 0;
    const float *tap = taps.inverse_depth;
    const float across = tap[1] - tap[0], down = tap[2] - tap[0];
    if (fabsf(tap[3] - tap[2] - across) > MAX_TWIST * tap[0] ||
        fabsf(across) + fabsf(down) > MAX_DEPTH_STEP * tap[0] || tap[0] < 2 / DEPTH_FAR)
        return 0;
    return point->inverse_depth / (tap[0] + across * taps.fraction.x + down * taps.fraction.y);
}

static int compare_floats(const void *a, const void *b)
{
    const float first = *(const float *)a, second = *(const float *)b;
    return (first > second) - (first < second);
}

// A thin thing has no smooth surface, but one of the taps may be of it. 0 if none is.
static float guess_depth_ratio(const KeptFrame *before, const PointMotion *point)
{
    Taps taps;
    if (!find_taps(before, point->to_px, &taps))
        return 0;
    float ratio = 0, least_step = MAX_DEPTH_STEP * point->inverse_depth;
    for (int i = 0; i < 4; i++) {
        const float step = fabsf(taps.inverse_depth[i] - point->inverse_depth);
        if (step < least_step) {
            least_step = step;
            ratio = point->inverse_depth / taps.inverse_depth[i];
        }
    }
    return ratio;
}

// Vectors leave the matrix's scale open, and with it the change of depth, which a fit to them alone
// makes too small. Its error would grow from frame to frame, and turn into false parallax. So the
// best evidence that there is enough of sets it; the last is that nothing has changed.
static RigidMotion scaled_to_depth(RigidMotion motion, const KeptFrame *before,
                                   const PointMotion *points, int count)
{
    enum { MEASURED, GUESSED, UNCHANGED };
    float factors[PROBE_COLUMNS * PROBE_ROWS];
    int known = 0;
    for (int evidence = MEASURED; evidence <= UNCHANGED && known < MIN_DEPTH_PROBES; evidence++) {
        known = 0;
        for (int i = 0; i < count; i++) {
            const float expected = rigid_motion_apply(&motion, points[i]).depth_ratio;
            const float ratio = evidence == MEASURED  ? points[i].depth_ratio
                                : evidence == GUESSED ? guess_depth_ratio(before, &points[i])
                                                      : 1;
            if (ratio > 0 && expected > 0.5f)
                factors[known++] = ratio / expected;
        }
    }
    if (known < MIN_DEPTH_PROBES)
        return motion;
    qsort(factors, (size_t)known, sizeof *factors, compare_floats);
    for (int i = 0; i < RIGID_TERMS; i++)
        motion.term[i / 4][i % 4] *= factors[known / 2];
    return motion;
}

// A small body's vectors hardly show how it turns in depth. But depth that is not what it should be
// may not spoil the vectors.
static RigidMotion refitted_with_depth(RigidMotion motion, RigidFit fit, const PointMotion *points,
                                       int count)
{
    int known = 0;
    for (int i = 0; i < count; i++) {
        PointMotion point = points[i];
        const float expected = rigid_motion_apply(&motion, point).depth_ratio;
        if (fabsf(point.depth_ratio - expected) > 0.25f * MAX_DEPTH_STEP)
            point.depth_ratio = 0;
        known += point.depth_ratio > 0;
        rigid_fit_add(&fit, &point);
    }
    if (known < MIN_DEPTH_PROBES)
        return motion;
    const RigidMotion refitted = rigid_fit_solve(&fit);
    int followers = 0;
    for (int i = 0; i < count; i++)
        followers += body_has_point(&refitted, &points[i], 1);
    return 20 * followers >= 19 * count ? refitted : motion;
}

static void count_votes(const KeptFrame *before, const RigidMotion *motion,
                        const PointMotion *point, int votes[MAX_BODIES + 1])
{
    const float expected = point->inverse_depth / rigid_motion_apply(motion, *point).depth_ratio;
    Taps taps;
    if (!find_taps(before, point->to_px, &taps))
        return;
    for (int i = 0; i < 4; i++)
        if (fabsf(taps.inverse_depth[i] - expected) < MAX_DEPTH_STEP * expected + 2 / DEPTH_FAR)
            votes[*bytes_at(&before->labels, taps.at[i]) & LABEL_BODY]++;
}

// NO_BODY unless one has most of the votes, which are `step` apart.
static int winner(const int *votes, int step)
{
    int best = 0, total = 0;
    for (int i = 0; i < MAX_BODIES; i++) {
        total += votes[(ptrdiff_t)i * step];
        if (votes[(ptrdiff_t)i * step] > votes[(ptrdiff_t)best * step])
            best = i;
    }
    const int most = votes[(ptrdiff_t)best * step];
    return most >= MIN_VOTES && 2 * most > total ? best : NO_BODY;
}

static bool is_split(const int *votes, int step)
{
    int count = 0;
    for (int i = 0; i < MAX_BODIES; i++)
        count += votes[(ptrdiff_t)i * step] >= MIN_VOTES;
    return count > 1;
}

void link_bodies(KeptFrame *before, KeptFrame *now, BodyProbes *probes)
{
    enum { ROW = MAX_BODIES + 1 };
    int votes[MAX_BODIES * ROW] = {0};
    for (int body = 0; body < now->bodies.count; body++) {
        PointMotion *points = probes->points + probes->first[body];
        const int count = probes->first[body + 1] - probes->first[body];
        for (int i = 0; i < count; i++)
            points[i].depth_ratio = measure_depth_ratio(before, &points[i]);
        BodyLink *link = &now->bodies.before[body];
        const RigidMotion scaled = scaled_to_depth(now->bodies.fitted[body], before, points, count);
        link->motion = refitted_with_depth(scaled, probes->empty_fit, points, count);
        int *its_votes = votes + (ptrdiff_t)body * ROW;
        for (int i = 0; i < count; i++)
            count_votes(before, &link->motion, &points[i], its_votes);
        link->body = winner(its_votes, 1);
        link->splits = is_split(its_votes, 1);
    }
    for (int body = 0; body < before->bodies.count; body++) {
        const int next = winner(votes + body, ROW);
        BodyLink *link = &before->bodies.after[body];
        if (next != NO_BODY && rigid_motion_invert(&now->bodies.before[next].motion, &link->motion))
            link->body = next;
        link->splits = is_split(votes + body, ROW);
        link->joins = next != NO_BODY && now->bodies.before[next].body != body;
    }
    for (int body = 0; body < now->bodies.count; body++) {
        BodyLink *link = &now->bodies.before[body];
        link->joins = link->body != NO_BODY && before->bodies.after[link->body].body != body;
    }
}

void extend_body_paths(const BodyLink links[MAX_BODIES], const BodyPath *nearer,
                       BodyPath paths[MAX_BODIES])
{
    for (int i = 0; i < MAX_BODIES; i++) {
        const BodyLink *link = &links[i];
        if (link->body == NO_BODY || (nearer && nearer[link->body].body == NO_BODY))
            paths[i].body = NO_BODY;
        else if (!nearer)
            paths[i] = (BodyPath){link->body, link->motion, link->splits, false};
        else
            paths[i] = (BodyPath){nearer[link->body].body,
                                  rigid_motion_then(&link->motion, &nearer[link->body].motion),
                                  link->splits || nearer[link->body].splits,
                                  nearer[link->body].is_in_doubt ||
                                      (link->joins && nearer[link->body].splits)};
    }
}

void lead_body_paths_on(const BodyPath *known, const BodyLink links[MAX_BODIES],
                        BodyPath paths[MAX_BODIES])
{
    for (int i = 0; i < MAX_BODIES; i++) {
        const BodyPath so_far = known ? known[i] : (BodyPath){.body = i, .motion = AT_REST};
        if (so_far.body == NO_BODY || links[so_far.body].body == NO_BODY)
            paths[i] = (BodyPath){.body = NO_BODY};
        else
            paths[i] =
                (BodyPath){.body = links[so_far.body].body,
                           .motion = rigid_motion_then(&so_far.motion, &links[so_far.body].motion)};
    }
}
