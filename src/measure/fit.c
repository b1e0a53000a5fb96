// Velocity and jitter are fitted in turn, each under the best guess at the other. What was given
// then stands unless the result beats it by more than chance could.
#include "measure/fit.h"

#include "measure/jitter_search.h"
#include "measure/velocity_search.h"

#include <stdlib.h>

static const struct {
    int frame_count;
    SketchSize sketch;
    float jitter_reach_px;
    float least_advantage; // standard errors that it takes to overrule what was given
} EFFORTS[] = {
    [FIT_QUICK] = {FIT_QUICK_FRAMES, {640, 360, 10, 6}, 1, 5},
    [FIT_THOROUGH] = {FIT_THOROUGH_FRAMES, {2048, 1152, 20, 12}, 2, 4},
};

enum { LEAST_PROBES = 8 };
static const float SURE_ADVANTAGE = 6, SIGN_ADVANTAGE = 3; // in standard errors
static const float BROKEN_MATCH_SHARE = 0.4f;
static const float LEAST_MATCH = 0.45f; // below this correlation, frames are not lined up

struct Fitter {
    FitEffort effort;
    Conventions given;
    VelocityMap given_map;
    Window display_window;

    Sketch sketches[FIT_THOROUGH_FRAMES];
    int frame_count, probe_count;
    Pairs pairs;
    Shifts jitter_changes;
    bool jitter_known; // in every frame
    Vec2 last_jitter_px;
    int64_t last_step;
};

Fitter *fitter_create(FitEffort effort, const Conventions *given, Window display_window,
                      Error *error)
{
    Fitter *fitter = allocate(1, sizeof *fitter, error);
    if (!fitter)
        return NULL;
    fitter->effort = effort;
    fitter->given = *given;
    fitter->given_map = (VelocityMap){conventions_velocity_factor(given, display_window),
                                      given->velocity_bias, given->velocity_swap == TOGGLE_ON};
    fitter->display_window = display_window;
    fitter->jitter_known = true;
    return fitter;
}

void fitter_destroy(Fitter *fitter)
{
    for (int i = 0; fitter && i < fitter->frame_count; i++)
        sketch_free(&fitter->sketches[i]);
    free(fitter);
}

bool fitter_is_full(const Fitter *fitter)
{
    return fitter->frame_count == EFFORTS[fitter->effort].frame_count;
}

static bool given_as_jittered(const Fitter *fitter)
{
    return fitter->given.velocity_jittered == TOGGLE_ON;
}

bool fitter_add(Fitter *fitter, const Frame *frame, int64_t step, Error *error)
{
    if (fitter_is_full(fitter))
        return true;
    const Vec2 change_px = {frame->jitter_px.x - fitter->last_jitter_px.x,
                            frame->jitter_px.y - fitter->last_jitter_px.y};
    Sketch *sketch = &fitter->sketches[fitter->frame_count];
    if (!sketch_take(sketch, frame, EFFORTS[fitter->effort].sketch, fitter->given_map,
                     given_as_jittered(fitter) ? change_px : (Vec2){0, 0}, error)) {
        sketch_free(sketch);
        return false;
    }
    if (fitter->frame_count && step == fitter->last_step + 1 && !frame->starts_shot) {
        fitter->jitter_changes.px[fitter->pairs.count] = change_px;
        fitter->pairs.pair[fitter->pairs.count++] = (Pair){sketch - 1, sketch, step};
        fitter->probe_count += sketch->probe_count;
    }
    fitter->frame_count++;
    fitter->jitter_known &= frame->jitter_known;
    fitter->last_jitter_px = frame->jitter_px;
    fitter->last_step = step;
    return true;
}

static Shifts shifts_after(const Fitter *fitter, VelocityMap map)
{
    return measure_shifts(&fitter->pairs, map, EFFORTS[fitter->effort].jitter_reach_px);
}

static JitterMatch name_shifts(const Fitter *fitter, Shifts shifts)
{
    return search_jitter(&fitter->pairs, &shifts,
                         fitter->jitter_known ? &fitter->jitter_changes : NULL, fitter->effort);
}

static bool overrules(const Fitter *fitter, const Warp *challenger, const Warp *holder)
{
    return warp_advantage(&fitter->pairs, challenger, holder) >
           EFFORTS[fitter->effort].least_advantage;
}

static bool maps_equal(VelocityMap a, VelocityMap b)
{
    return a.factor_px.x == b.factor_px.x && a.factor_px.y == b.factor_px.y && a.bias == b.bias &&
           a.swap == b.swap;
}

static Warp fit_in_turn(const Fitter *fitter, Warp warp, JitterMatch *jitter)
{
    const Pairs *pairs = &fitter->pairs;
    const bool is_thorough = fitter->effort == FIT_THOROUGH;
    // Wrong jitter misleads more than none, and vectors that hold the jitter want none.
    warp.shifts = (Shifts){0};
    for (int round = 0; round < (is_thorough ? 3 : 2); round++) {
        // Each round starts from the given map, or the last one's free scale would pass for exact.
        const Warp start = {fitter->given_map, warp.shifts};
        const VelocityMap map = is_thorough
                                    ? search_free_maps(pairs, &start, fitter->display_window)
                                    : search_exact_maps(pairs, &start, fitter->display_window);
        if (round > 0 && maps_equal(map, warp.map))
            break;
        *jitter = name_shifts(fitter, shifts_after(fitter, map));
        warp = (Warp){map, jitter->shifts};
    }
    return warp;
}

static bool map_overrules_given(const Fitter *fitter, const Warp *best, Verdict jitter_verdict)
{
    Warp challenger = *best, holder = {fitter->given_map, best->shifts};
    if (!overrules(fitter, &challenger, &holder) || warp_match(&fitter->pairs, best) < LEAST_MATCH)
        return false;
    if (jitter_verdict != VERDICT_NO_MATCH)
        return true;
    // Shifts that nothing explains may merely suit the map that they were measured under.
    challenger.shifts = shifts_after(fitter, challenger.map);
    holder.shifts = shifts_after(fitter, holder.map);
    return overrules(fitter, &challenger, &holder);
}

// How well the pictures pin the map down: by how far it beats itself turned round, or resized.
static void judge_velocity(const Fitter *fitter, const Warp *best, float match, VelocityFit *fit)
{
    float strongest = 0;
    for (int axis = 0; axis < 2; axis++) {
        Warp turned = *best;
        *(axis ? &turned.map.factor_px.y : &turned.map.factor_px.x) *= -1;
        const float advantage = warp_advantage(&fitter->pairs, best, &turned);
        fit->axis_untested[axis] = advantage < SIGN_ADVANTAGE;
        strongest = fmaxf(strongest, advantage);
    }
    bool is_sure = strongest > SURE_ADVANTAGE;
    for (int i = 0; is_sure && i < 2; i++) {
        Warp resized = *best;
        resized.map.factor_px.x *= i ? 2 : 0.5f;
        resized.map.factor_px.y *= i ? 2 : 0.5f;
        is_sure = warp_advantage(&fitter->pairs, best, &resized) > SIGN_ADVANTAGE;
    }
    if (match < LEAST_MATCH)
        fit->verdict = VERDICT_NO_MATCH;
    else if (strongest < SIGN_ADVANTAGE && !fit->differs)
        fit->verdict = VERDICT_NO_SIGNAL;
    else
        fit->verdict = is_sure ? VERDICT_SURE : VERDICT_LIKELY;
}

// Decides between the given jitter and the one found, and whether the vectors hold it.
static void settle_jitter(const Fitter *fitter, JitterMatch found, const Warp *given, Warp *best,
                          Fit *fit)
{
    bool is_in_vectors = false;
    if (found.fit.verdict == VERDICT_NO_SIGNAL) {
        const JitterMatch inner = name_shifts(fitter, shifts_in_vectors(&fitter->pairs, best->map));
        is_in_vectors = inner.fit.verdict >= VERDICT_LIKELY;
        found.fit = is_in_vectors ? inner.fit : found.fit;
    }
    const Warp holder = {best->map, given->shifts};
    const bool is_better = overrules(fitter, best, &holder);
    // These need not beat what was given: it was nothing, or the vectors themselves are the proof.
    const bool is_news = (fitter->effort == FIT_THOROUGH && !fitter->jitter_known) ||
                         (is_in_vectors && fitter->pairs.count >= FIT_QUICK_FRAMES - 1);
    fit->jitter = found.fit;
    if (found.fit.verdict == VERDICT_NO_MATCH || !(is_better || is_news) ||
        warp_match(&fitter->pairs, best) < LEAST_MATCH) {
        fit->jitter = (JitterFit){
            .verdict = found.fit.verdict, .scale = {1, 1}, .residual_px = found.fit.residual_px};
        if (found.fit.verdict >= VERDICT_LIKELY && found.fit.kind != JITTER_FIT_AS_GIVEN)
            fit->jitter.verdict = fitter->jitter_known ? VERDICT_LIKELY : VERDICT_NO_MATCH;
        if (fitter->jitter_known)
            *best = holder;
    } else if (is_in_vectors != given_as_jittered(fitter)) {
        fit->velocity.conventions.velocity_jittered = is_in_vectors ? TOGGLE_ON : TOGGLE_OFF;
        fit->velocity.differs = true;
    }
}

static Fit unchanged_fit(const Fitter *fitter, Verdict verdict)
{
    return (Fit){.velocity = {.verdict = verdict, .conventions = fitter->given},
                 .jitter = {.verdict = verdict, .scale = {1, 1}},
                 .pair_count = fitter->pairs.count};
}

// A pair that matches far worse than the best, under the best exact map, spans a cut that nobody
// marked, and its shift would be noise.
static void drop_broken_pairs(Fitter *fitter, VelocityMap map)
{
    Pairs *pairs = &fitter->pairs;
    const Warp warp = {.map = map};
    float matches[FIT_THOROUGH_FRAMES], best = 0;
    for (int p = 0; p < pairs->count; p++) {
        matches[p] = warp_match(&(Pairs){{pairs->pair[p]}, 1}, &warp);
        best = fmaxf(best, matches[p]);
    }
    int kept = 0;
    for (int p = 0; p < pairs->count; p++)
        if (best < LEAST_MATCH || matches[p] > BROKEN_MATCH_SHARE * best) {
            fitter->jitter_changes.px[kept] = fitter->jitter_changes.px[p];
            pairs->pair[kept++] = pairs->pair[p];
        }
    pairs->count = kept;
}

static Fit fit_pairs(const Fitter *fitter)
{
    const Pairs *pairs = &fitter->pairs;
    Fit fit = unchanged_fit(fitter, VERDICT_NO_MATCH);
    Warp given = {.map = fitter->given_map};
    if (!given_as_jittered(fitter))
        given.shifts = fitter->jitter_changes;
    fit.given_match = warp_match(pairs, &given);

    JitterMatch jitter = {0};
    Warp best = fit_in_turn(fitter, given, &jitter);
    if (!maps_equal(best.map, given.map)) {
        fit.velocity.differs = map_overrules_given(fitter, &best, jitter.fit.verdict);
        if (fit.velocity.differs) {
            spell_velocity_map(best.map, fitter->display_window, &fit.velocity.conventions);
        } else {
            jitter = name_shifts(fitter, shifts_after(fitter, given.map));
            best = (Warp){given.map, jitter.shifts};
        }
    }
    settle_jitter(fitter, jitter, &given, &best, &fit);
    fit.fit_match = warp_match(pairs, &best);
    judge_velocity(fitter, &best, fit.fit_match, &fit.velocity);
    if (fit.jitter.verdict == VERDICT_NO_MATCH && pairs->count < FIT_QUICK_FRAMES - 1)
        fit.jitter.verdict = VERDICT_TOO_FEW_FRAMES;
    return fit;
}

Fit fitter_fit(const Fitter *fitter)
{
    if (fitter->pairs.count == 0)
        return unchanged_fit(fitter, VERDICT_TOO_FEW_FRAMES);
    if (fitter->probe_count < LEAST_PROBES)
        return unchanged_fit(fitter, VERDICT_NO_DETAIL);
    Fitter unbroken = *fitter; // it borrows the sketches
    if (fitter->effort == FIT_THOROUGH) {
        const Warp start = {.map = fitter->given_map};
        drop_broken_pairs(&unbroken,
                          search_exact_maps(&fitter->pairs, &start, fitter->display_window));
    }
    return fit_pairs(&unbroken);
}

static const char *verdict_text(Verdict verdict, const char *no_signal, const char *no_match)
{
    const char *const texts[] = {
        [VERDICT_TOO_FEW_FRAMES] = "cannot tell: too few frames",
        [VERDICT_NO_DETAIL] = "cannot tell: the pictures have no detail",
        [VERDICT_NO_SIGNAL] = no_signal,
        [VERDICT_NO_MATCH] = no_match,
        [VERDICT_LIKELY] = "likely",
        [VERDICT_SURE] = "sure",
    };
    return texts[verdict];
}

const char *velocity_verdict_text(Verdict verdict)
{
    return verdict_text(verdict, "cannot tell: too little motion",
                        "cannot tell: no reading of the vectors lines the frames up");
}

const char *jitter_verdict_text(Verdict verdict)
{
    return verdict_text(verdict, "the pictures show no jitter",
                        "cannot tell: the shifts between frames fit no known sequence");
}
