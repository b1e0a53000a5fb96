#include "resolve/context.h"

#include <stdlib.h>

bool context_reserve_scratch(ResolveContext *context, int width, int height, Error *error)
{
    if (!context->scratch) {
        const int thread_count = pool_thread_count(context->pool);
        context->scratch = allocate((size_t)thread_count, sizeof(Plane), error);
        if (!context->scratch)
            return false;
        context->scratch_count = thread_count;
    }
    for (int i = 0; i < context->scratch_count; i++)
        if (!plane_resize(&context->scratch[i], width, height, error))
            return false;
    return true;
}

void context_free(ResolveContext *context)
{
    for (int i = 0; i < context->scratch_count; i++)
        plane_free(&context->scratch[i]);
    free(context->scratch);
}
