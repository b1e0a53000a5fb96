#include "resolve/offline/kept_frame.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

float kept_depth(const KeptFrame *frame, ptrdiff_t at)
{
    const int steps = *halves_at(&frame->log_depth, at);
    const float share = (float)(steps % LOG_DEPTH_STEPS) / LOG_DEPTH_STEPS;
    const float root = sqrtf((1 + LOG_BULGE) * (1 + LOG_BULGE) - 4 * LOG_BULGE * share);
    return ldexpf(1 + (1 + LOG_BULGE - root) / (2 * LOG_BULGE),
                  steps / LOG_DEPTH_STEPS + MIN_LOG_DEPTH);
}

static bool resize_halves(CompactPlane *planes, int count, Window window, Error *error)
{
    for (int i = 0; i < count; i++)
        if (!compact_plane_resize(&planes[i], window.width, window.height, HALF_BYTES, error))
            return false;
    return true;
}

static void free_planes(CompactPlane *planes, int count)
{
    for (int i = 0; i < count; i++)
        compact_plane_free(&planes[i]);
}

static void free_images(KeptFrame *kept)
{
    for (int i = 0; i < kept->image_count; i++)
        compact_plane_free(&kept->images[i].pixels);
    free(kept->images);
    kept->images = NULL;
    kept->image_count = 0;
}

bool half_image_resize(HalfImage *image, Window window, Error *error)
{
    const int pixel_bytes = HALF_BYTES * (image->is_opaque ? CHANNEL_A : CHANNEL_COUNT);
    if (!compact_plane_resize(&image->pixels, window.width, window.height, pixel_bytes, error))
        return false;
    memset(half_pixel_at(image, NO_SAMPLE), 0, (size_t)pixel_bytes);
    return true;
}

bool kept_frame_resize(KeptFrame *kept, const Frame *frame, Error *error)
{
    const Window window = kept->window = frame->colour.window;
    if (kept->image_count != 1 + frame->layers.count) {
        free_images(kept);
        kept->images = allocate(1 + (size_t)frame->layers.count, sizeof(HalfImage), error);
        if (!kept->images)
            return false;
        kept->image_count = 1 + frame->layers.count;
    }
    return resize_halves(&kept->log_depth, 1, window, error) &&
           compact_plane_resize(&kept->labels, window.width, window.height, 1, error) &&
           resize_halves(kept->backward_px, 2, window, error) &&
           resize_halves(kept->forward_px, 2, window, error) &&
           resize_halves(&kept->reactive, kept->extras & EXTRA_REACTIVE ? 1 : 0, window, error) &&
           resize_halves(kept->guide, has_guides(kept) ? GUIDE_COUNT : 0, window, error) &&
           (!(kept->extras & EXTRA_ID) ||
            plane_resize(&kept->id, window.width, window.height, error));
}

void kept_frame_free(KeptFrame *kept)
{
    free_images(kept);
    compact_plane_free(&kept->log_depth);
    compact_plane_free(&kept->labels);
    free_planes(kept->backward_px, 2);
    free_planes(kept->forward_px, 2);
    compact_plane_free(&kept->reactive);
    plane_free(&kept->id);
    for (int i = 0; i < COUNT_OF(kept->motion_report); i++)
        plane_free(&kept->motion_report[i]);
    free_planes(kept->guide, GUIDE_COUNT);
}
