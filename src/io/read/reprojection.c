#include "io/read/reprojection.h"

#include <math.h>

enum { X, Y, Z, W };

// The product of the first three rows of two columns.
static double dot_columns(const float a[4][4], int a_column, const float b[4][4], int b_column)
{
    double sum = 0;
    for (int row = 0; row < 3; row++)
        sum += (double)a[row][a_column] * b[row][b_column];
    return sum;
}

// Depth as a linear function of the world position. A perspective camera's w is in proportion to
// it, which settles the sign for a right-handed camera, and serves if there is no other matrix.
static void depth_column(const FrameCamera *camera, double column[4])
{
    const float(*ndc)[4] = camera->world_to_ndc, (*view)[4] = camera->world_to_camera;
    for (int row = 0; row < 4; row++)
        column[row] = camera->has_world_to_camera
                          ? (dot_columns(ndc, W, view, Z) < 0 ? -view[row][Z] : view[row][Z])
                          : ndc[row][W] / sqrt(dot_columns(ndc, W, ndc, W));
}

// The last column must be (0, 0, 0, 1). A singular matrix gives values that are not finite.
static void invert_affine(double m[4][4], double inverse[4][4])
{
    double determinant = 0;
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++) {
            const int r1 = (row + 1) % 3, r2 = (row + 2) % 3;
            const int c1 = (column + 1) % 3, c2 = (column + 2) % 3;
            inverse[column][row] = m[r1][c1] * m[r2][c2] - m[r1][c2] * m[r2][c1];
        }
        determinant += m[row][0] * inverse[0][row];
    }
    for (int column = 0; column < 3; column++) {
        inverse[W][column] = inverse[column][W] = 0;
        for (int row = 0; row < 3; row++) {
            inverse[row][column] /= determinant;
            inverse[W][column] -= m[W][row] * inverse[row][column];
        }
    }
    inverse[W][W] = 1;
}

// False unless all of the product is finite. Given the arrays' full bounds, GCC 12 with sanitizers
// takes the first row for the whole, and warns.
static bool multiply(double (*a)[4], const float (*b)[4], double (*product)[4])
{
    bool is_finite = true;
    for (int row = 0; row < 4; row++) {
        for (int column = 0; column < 4; column++) {
            product[row][column] = 0;
            for (int i = 0; i < 4; i++)
                product[row][column] += a[row][i] * b[i][column];
            is_finite = is_finite && isfinite(product[row][column]);
        }
    }
    return is_finite;
}

// The z of NDC is not used: producers do not agree on it.
bool reprojection_between(const FrameCamera *now, const FrameCamera *before,
                          Reprojection *reprojection)
{
    *reprojection = (Reprojection){.is_still = true, .display_window = now->display_window};
    double depth[4], from_world[4][4], to_world[4][4], to_now[4][4];
    depth_column(now, depth);
    for (int row = 0; row < 4; row++) {
        from_world[row][X] = now->world_to_ndc[row][X];
        from_world[row][Y] = now->world_to_ndc[row][Y];
        from_world[row][Z] = depth[row];
        from_world[row][W] = row == W;
        for (int column = 0; column < 4; column++)
            if (now->world_to_ndc[row][column] != before->world_to_ndc[row][column])
                reprojection->is_still = false;
    }
    invert_affine(from_world, to_world);
    if (!multiply(to_world, now->world_to_ndc, to_now))
        return false;
    reprojection->w_per_depth = to_now[Z][W];
    reprojection->w_offset = to_now[W][W];
    return multiply(to_world, before->world_to_ndc, reprojection->to_previous);
}

bool lens_of(const FrameCamera *camera, Lens *lens)
{
    if (!camera->is_known || !camera->has_world_to_camera)
        return false;
    double to_camera[4][4], to_world[4][4], projection[4][4];
    for (int i = 0; i < 16; i++)
        to_camera[i / 4][i % 4] = camera->world_to_camera[i / 4][i % 4];
    invert_affine(to_camera, to_world);
    if (!multiply(to_world, camera->world_to_ndc, projection))
        return false;
    // At a depth of 1, which serves for either kind of camera.
    const double w = projection[Z][W] + projection[W][W];
    const Window display = camera->display_window;
    const int sizes[2] = {display.width, display.height}, corner[2] = {display.x, display.y};
    for (int axis = X; axis <= Y; axis++) {
        lens->scale_px[axis] = sizes[axis] * projection[axis][axis] / w;
        lens->centre_px[axis] =
            corner[axis] + sizes[axis] * (projection[Z][axis] + projection[W][axis]) / w;
    }
    return isnormal(lens->scale_px[X]) && isnormal(lens->scale_px[Y]);
}

static float limit_velocity(double px)
{
    return px < -VELOCITY_LIMIT_PX  ? -VELOCITY_LIMIT_PX
           : px < VELOCITY_LIMIT_PX ? (float)px
                                    : VELOCITY_LIMIT_PX;
}

Vec2 reprojection_velocity_px(const Reprojection *reprojection, double x, double y, float depth)
{
    if (reprojection->is_still)
        return (Vec2){0, 0};
    const Window display = reprojection->display_window;
    const double u = (x - display.x) / display.width, v = (y - display.y) / display.height;
    // The sky is a direction: it turns with the camera, but no step brings it nearer.
    const bool is_sky = depth >= DEPTH_FAR && reprojection->w_per_depth != 0;
    const double position = is_sky ? 0 : 1;
    const double w = reprojection->w_per_depth * depth + reprojection->w_offset * position;
    const double(*m)[4] = reprojection->to_previous;
    double before[4];
    for (int i = 0; i < 4; i++)
        before[i] = u * w * m[X][i] + v * w * m[Y][i] + depth * m[Z][i] + position * m[W][i];
    if (!(before[W] * w > 0)) // it was behind the camera
        return (Vec2){VELOCITY_LIMIT_PX, VELOCITY_LIMIT_PX};
    return (Vec2){limit_velocity((u - before[X] / before[W]) * display.width),
                  limit_velocity((v - before[Y] / before[W]) * display.height)};
}
