// Patches of the last frame are followed along the vectors into the new one. It is a cut when
// few of them are found again, however the vectors are read. Depth has no say: two shots can
// share it, and within one shot it changes as fast as the camera moves.
#include "measure/cut.h"

#include "measure/cut_patch.h"
#include "measure/likeness.h"

#include <stdlib.h>

enum { MAX_PATCHES = 12 * 8 };

static const PatchLayout LAYOUTS[] = {{12, 8, false}, {8, 5, true}};

static const float MIN_FOUND_SHARE = 0.3f; // raising it finds subtler cuts, and false ones
// Noise and aliasing weaken every match, so faint ones will do if there are many.
static const float MAX_LOST_SHARE = 0.3f;
static const float MIN_VOTER_SHARE = 0.1f; // of all patches: a speck cannot decide

struct CutDetector {
    Pool *pool;
    CutPatch patches[COUNT_OF(LAYOUTS)][MAX_PATCHES];
    bool has_digest;
    bool allows_no_vectors;
    Miniature last, now; // only if so
};

typedef enum { LINK_UNKNOWN, LINK_BROKEN, LINK_HOLDS } Link;

// Patches are scattered and so slow to fetch. The pool takes them a row of a layout at a time.
typedef struct {
    CutDetector *detector;
    const Frame *frame;
    int layout;
    VelocityMap map;
    PatchOutcome outcomes[MAX_PATCHES];
} PatchTask;

CutDetector *cut_detector_create(Pool *pool, Error *error)
{
    CutDetector *detector = allocate(1, sizeof *detector, error);
    if (detector)
        detector->pool = pool;
    return detector;
}

void cut_detector_destroy(CutDetector *detector)
{
    free(detector);
}

void cut_detector_allow_no_vectors(CutDetector *detector)
{
    detector->allows_no_vectors = true;
}

void cut_detector_forget(CutDetector *detector)
{
    detector->has_digest = false;
}

static void follow_row(void *context, int row, int thread)
{
    (void)thread;
    PatchTask *task = context;
    const int columns = LAYOUTS[task->layout].columns;
    for (int i = row * columns; i < (row + 1) * columns; i++)
        task->outcomes[i] =
            cut_patch_find(&task->detector->patches[task->layout][i], task->frame, task->map);
}

static void take_row(void *context, int row, int thread)
{
    (void)thread;
    const PatchTask *task = context;
    const int columns = LAYOUTS[task->layout].columns;
    for (int i = row * columns; i < (row + 1) * columns; i++)
        cut_patch_take(&task->detector->patches[task->layout][i], task->frame,
                       LAYOUTS[task->layout], i);
}

static Link test_layout(CutDetector *detector, const Frame *frame, int layout, VelocityMap map)
{
    PatchTask task = {detector, frame, layout, map, {PATCH_SILENT}};
    pool_run(detector->pool, LAYOUTS[layout].rows, follow_row, &task);
    const int count = LAYOUTS[layout].columns * LAYOUTS[layout].rows;
    int tally[PATCH_OUTCOME_COUNT] = {0};
    for (int i = 0; i < count; i++)
        tally[task.outcomes[i]]++;
    const float voters = (float)(tally[PATCH_FOUND] + tally[PATCH_FAINT] + tally[PATCH_LOST]);
    if (voters < MIN_VOTER_SHARE * (float)count)
        return LINK_UNKNOWN;
    const bool holds = (float)tally[PATCH_FOUND] >= MIN_FOUND_SHARE * voters ||
                       (float)tally[PATCH_LOST] <= MAX_LOST_SHARE * voters;
    return holds ? LINK_HOLDS : LINK_BROKEN;
}

static Link test_link(CutDetector *detector, const Frame *frame, VelocityMap map)
{
    Link link = LINK_UNKNOWN;
    for (int layout = 0; layout < COUNT_OF(LAYOUTS) && link != LINK_HOLDS; layout++) {
        const Link found = test_layout(detector, frame, layout, map);
        link = found > link ? found : link;
    }
    return link;
}

static bool is_cut(CutDetector *detector, const Frame *frame)
{
    if (test_link(detector, frame, (VelocityMap){.factor_px = {1, 1}}) != LINK_BROKEN)
        return false;
    if (detector->allows_no_vectors && !frame_has_vectors(frame))
        return !miniatures_are_alike(&detector->last, &detector->now);
    // Wrong conventions deserve their own warning, and not a cut at every frame.
    if (test_link(detector, frame, (VelocityMap){.factor_px = {0, 0}}) == LINK_HOLDS)
        return false;
    const float width = (float)frame->colour.window.width;
    const float height = (float)frame->colour.window.height;
    const Vec2 units_px[] = {{1, 1}, {width, height}, {width / 2, height / 2}};
    for (int i = 1; i < COUNT_OF(units_px) * ORIENTATION_COUNT; i++) {
        const VelocityMap map =
            velocity_map_oriented(i % ORIENTATION_COUNT, units_px[i / ORIENTATION_COUNT], 0);
        if (test_link(detector, frame, map) == LINK_HOLDS)
            return false;
    }
    return true;
}

bool cut_detector_next(CutDetector *detector, const Frame *frame)
{
    if (detector->allows_no_vectors) {
        detector->last = detector->now;
        miniature_take(&detector->now, &frame->colour, detector->pool);
    }
    const bool starts_shot = detector->has_digest && is_cut(detector, frame);
    const Window window = frame->colour.window;
    // In a picture no larger than a patch, all patches are one, and its vote would count as many.
    detector->has_digest = min_int(window.width, window.height) > PATCH_SIDE * TIGHT_TAP_SIDE;
    if (detector->has_digest)
        for (int layout = 0; layout < COUNT_OF(LAYOUTS); layout++)
            pool_run(detector->pool, LAYOUTS[layout].rows, take_row,
                     &(PatchTask){.detector = detector, .frame = frame, .layout = layout});
    return starts_shot;
}
