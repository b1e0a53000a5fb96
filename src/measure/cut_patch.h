// One of the patches by which cuts are found: taken from a frame, and looked for in the next.
#pragma once

#include "measure/patch.h"

enum {
    PATCH_SIDE = 6,
    PATCH_TAPS = PATCH_SIDE * PATCH_SIDE,
    TIGHT_TAP_SIDE = 3, // a tap is the sum of a square of pixels, which calms aliasing
};

// Tight patches recognise fine texture; wide ones see through noise and small errors of motion.
typedef struct {
    int columns, rows;
    bool is_wide;
} PatchLayout;

typedef struct {
    Vec2 position_px[PATCH_TAPS]; // in the file's coordinates, without jitter
    Vec2 velocity_px[PATCH_TAPS];
    float tones[PATCH_TAPS];
    float values[PATCH_TAPS]; // the same, centred
    float energy;             // 0 if the patch is flat
    int tap_radius;
    bool is_noise;
} CutPatch;

typedef enum {
    PATCH_SILENT,
    PATCH_LOST,
    PATCH_FAINT,
    PATCH_FOUND,
    PATCH_OUTCOME_COUNT
} PatchOutcome;

// `index` counts the layout's patches row by row.
void cut_patch_take(CutPatch *patch, const Frame *frame, PatchLayout layout, int index);

// Along the frame's vectors, as `map` reads them.
PatchOutcome cut_patch_find(const CutPatch *patch, const Frame *frame, VelocityMap map);
