#include "core/frame.h"

#include <stdlib.h>

enum { GUIDE_COUNT = 10, ALL_EXTRAS = ~0 };

// Some of a frame's planes other than colour.
typedef struct {
    Plane *planes[GUIDE_COUNT];
    int count;
} Guides;

// Depth and velocity, and the planes of these extras.
static Guides guides_of(Frame *frame, unsigned extras)
{
    const struct {
        unsigned extra;
        Plane *first;
        int count;
    } kinds[] = {{0, &frame->depth, 1},
                 {0, frame->velocity_px, 2},
                 {EXTRA_NORMAL, frame->normal, 3},
                 {EXTRA_ID, &frame->id, 1},
                 {EXTRA_REACTIVE, &frame->reactive, 1},
                 {EXTRA_FORWARD, frame->forward_px, 2}};
    Guides guides = {0};
    for (int kind = 0; kind < COUNT_OF(kinds); kind++)
        if (!kinds[kind].extra || (extras & kinds[kind].extra))
            for (int i = 0; i < kinds[kind].count; i++)
                guides.planes[guides.count++] = kinds[kind].first + i;
    return guides;
}

bool image_resize(Image *image, Window window, Error *error)
{
    for (int c = 0; c < CHANNEL_COUNT; c++)
        if (!plane_resize(&image->channel[c], window.width, window.height, error))
            return false;
    image->window = window;
    return true;
}

bool image_list_resize(ImageList *list, int count, Window window, Error *error)
{
    if (count != list->count) {
        image_list_free(list);
        list->images = allocate((size_t)count, sizeof(Image), error);
        if (!list->images)
            return false;
        list->count = count;
    }
    for (int i = 0; i < count; i++)
        if (!image_resize(&list->images[i], window, error))
            return false;
    return true;
}

bool frame_resize(Frame *frame, Window window, Error *error)
{
    frame->extras = 0;
    return image_resize(&frame->colour, window, error) && frame_add_extras(frame, 0, error);
}

bool frame_add_extras(Frame *frame, unsigned extras, Error *error)
{
    const Window window = frame->colour.window;
    const Guides guides = guides_of(frame, extras);
    for (int i = 0; i < guides.count; i++)
        if (!plane_resize(guides.planes[i], window.width, window.height, error))
            return false;
    frame->extras |= extras;
    return true;
}

void image_extend_rows(const Image *image, int top, int bottom)
{
    for (int c = 0; c < CHANNEL_COUNT; c++)
        plane_extend_rows(&image->channel[c], top, bottom);
}

void frame_extend_rows(const Frame *frame, int top, int bottom)
{
    image_extend_rows(&frame->colour, top, bottom);
    for (int i = 0; i < frame->layers.count; i++)
        image_extend_rows(&frame->layers.images[i], top, bottom);
    Frame view = *frame;
    const Guides guides = guides_of(&view, frame->extras);
    for (int i = 0; i < guides.count; i++)
        plane_extend_rows(guides.planes[i], top, bottom);
}

void resolved_extend_rows(const Resolved *resolved, int top, int bottom)
{
    image_extend_rows(&resolved->colour, top, bottom);
    for (int i = 0; i < resolved->layers.count; i++)
        image_extend_rows(&resolved->layers.images[i], top, bottom);
}

void image_free(Image *image)
{
    for (int c = 0; c < CHANNEL_COUNT; c++)
        plane_free(&image->channel[c]);
    *image = (Image){0};
}

void image_list_free(ImageList *list)
{
    for (int i = 0; i < list->count; i++)
        image_free(&list->images[i]);
    free(list->images);
    *list = (ImageList){0};
}

void frame_free(Frame *frame)
{
    image_free(&frame->colour);
    image_list_free(&frame->layers);
    const Guides guides = guides_of(frame, ALL_EXTRAS);
    for (int i = 0; i < guides.count; i++)
        plane_free(guides.planes[i]);
    *frame = (Frame){0};
}

void resolved_free(Resolved *resolved)
{
    image_free(&resolved->colour);
    image_list_free(&resolved->layers);
    for (int i = 0; i < DEBUG_COUNT; i++)
        plane_free(&resolved->debug[i]);
}
