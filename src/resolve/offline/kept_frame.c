#include "resolve/offline/kept_frame.h"

#include <stdlib.h>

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

static bool resize_steps(Steps *steps, Window window, Error *error)
{
    return resize_halves(steps->velocity_px, 2, window, error) &&
           compact_plane_resize(&steps->links, window.width, window.height, 1, error);
}

static void free_steps(Steps *steps)
{
    free_planes(steps->velocity_px, 2);
    compact_plane_free(&steps->links);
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
    return resize_halves(&kept->depth_codes, 1, window, error) &&
           compact_plane_resize(&kept->labels, window.width, window.height, 1, error) &&
           resize_steps(&kept->backward, window, error) &&
           resize_steps(&kept->forward, window, error) &&
           resize_halves(&kept->reactive, kept->extras & EXTRA_REACTIVE ? 1 : 0, window, error) &&
           resize_halves(kept->guide, has_guides(kept) ? GUIDE_COUNT : 0, window, error) &&
           (!(kept->extras & EXTRA_ID) ||
            plane_resize(&kept->id, window.width, window.height, error));
}

void kept_frame_free(KeptFrame *kept)
{
    free_images(kept);
    compact_plane_free(&kept->depth_codes);
    compact_plane_free(&kept->labels);
    free_steps(&kept->backward);
    free_steps(&kept->forward);
    compact_plane_free(&kept->reactive);
    plane_free(&kept->id);
    for (int i = 0; i < COUNT_OF(kept->motion_report); i++)
        plane_free(&kept->motion_report[i]);
    free_planes(kept->guide, GUIDE_COUNT);
}
