#include "resolve/offline/rigid_motion.h"

#include "resolve/gauss_jordan.h"

#include <math.h>
#include <string.h>

// Depth is read between samples, and so counts for less than a vector. Where it is not known, a
// trace of it fixes the matrix's scale.
static const double DEPTH_WEIGHT = 0.02, UNKNOWN_DEPTH_WEIGHT = 1e-4;
// For each point. Parallax is damped more, so that a plane is explained without it.
static const double DAMPING = 1e-12, PARALLAX_DAMPING = 1e-9;

RigidMotion rigid_motion_then(const RigidMotion *first, const RigidMotion *second)
{
    RigidMotion both;
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 4; column++) {
            double sum = column == 3 ? second->term[row][3] : 0;
            for (int i = 0; i < 3; i++)
                sum += (double)second->term[row][i] * first->term[i][column];
            both.term[row][column] = (float)sum;
        }
    return both;
}

static double cofactor(const RigidMotion *motion, int row, int column)
{
    const float *upper = motion->term[(row + 1) % 3], *lower = motion->term[(row + 2) % 3];
    const int left = (column + 1) % 3, right = (column + 2) % 3;
    return (double)upper[left] * lower[right] - (double)upper[right] * lower[left];
}

bool rigid_motion_invert(const RigidMotion *motion, RigidMotion *inverse)
{
    double determinant = 0;
    for (int i = 0; i < 3; i++)
        determinant += motion->term[0][i] * cofactor(motion, 0, i);
    // It is 1, but for a zoom.
    if (!(determinant > 0.1 && determinant < 10))
        return false;
    for (int row = 0; row < 3; row++) {
        double parallax = 0;
        for (int i = 0; i < 3; i++) {
            const double term = cofactor(motion, i, row) / determinant;
            inverse->term[row][i] = (float)term;
            parallax -= term * motion->term[i][3];
        }
        inverse->term[row][3] = (float)parallax;
    }
    return true;
}

// The unknowns are the matrix's departures from rest, in the fit's units. Only the upper triangle
// of the sums is kept.
void rigid_fit_add(RigidFit *fit, const PointMotion *point)
{
    const double per_px = 1.0 / fit->unit_px;
    const double from[4] = {(point->from_px.x - fit->centre_px.x) * per_px,
                            (point->from_px.y - fit->centre_px.y) * per_px, 1,
                            (double)point->inverse_depth * fit->unit_depth};
    const double to[2] = {(point->to_px.x - fit->centre_px.x) * per_px,
                          (point->to_px.y - fit->centre_px.y) * per_px};
    const double step[2] = {to[0] - from[0], to[1] - from[1]};
    const bool has_depth = point->depth_ratio > 0;
    const double weight =
        has_depth ? DEPTH_WEIGHT * DEPTH_WEIGHT : UNKNOWN_DEPTH_WEIGHT * UNKNOWN_DEPTH_WEIGHT;
    const double depth_step = has_depth ? point->depth_ratio - 1 : 0;
    for (int i = 0; i < 4; i++) {
        for (int j = 0; j < 4; j++) {
            const double product = from[i] * from[j];
            for (int axis = 0; axis < 2; axis++) {
                fit->sums[4 * axis + i][4 * axis + j] += product;
                fit->sums[4 * axis + i][8 + j] -= to[axis] * product;
            }
            fit->sums[8 + i][8 + j] += (to[0] * to[0] + to[1] * to[1] + weight) * product;
        }
        for (int axis = 0; axis < 2; axis++)
            fit->sums[4 * axis + i][RIGID_TERMS] += from[i] * step[axis];
        fit->sums[8 + i][RIGID_TERMS] +=
            from[i] * (weight * depth_step - to[0] * step[0] - to[1] * step[1]);
    }
    fit->count++;
    fit->has_depth |= has_depth;
}

// Without depth, the least squares are those of a matrix that shrinks to nothing, and the more so
// the rougher the vectors are. So the mean change of depth is held at 0.
static void hold_scale(const RigidFit *fit, double *sums)
{
    const double totals[4] = {fit->sums[0][2], fit->sums[1][2], fit->sums[2][2], fit->sums[3][2]};
    for (int i = 0; i < 16; i++)
        sums[(8 + i / 4) * (RIGID_TERMS + 1) + 8 + i % 4] +=
            totals[i / 4] * totals[i % 4] / (fit->count + 1);
}

RigidMotion rigid_fit_solve(const RigidFit *fit)
{
    double sums[RIGID_TERMS * (RIGID_TERMS + 1)];
    memcpy(sums, fit->sums, sizeof sums);
    for (int i = 0; i < RIGID_TERMS; i++) {
        for (int j = 0; j < i; j++)
            sums[i * (RIGID_TERMS + 1) + j] = fit->sums[j][i];
        sums[i * (RIGID_TERMS + 2)] += (fit->count + 1) * (i % 4 == 3 ? PARALLAX_DAMPING : DAMPING);
    }
    if (!fit->has_depth)
        hold_scale(fit, sums);
    gauss_jordan(RIGID_TERMS, sums);

    // Back to pixels: first what the departures are applied to, and then what they give.
    double rows[3][4];
    for (int row = 0; row < 3; row++) {
        for (int i = 0; i < 4; i++)
            rows[row][i] = sums[(4 * row + i) * (RIGID_TERMS + 1) + RIGID_TERMS];
        rows[row][0] /= fit->unit_px;
        rows[row][1] /= fit->unit_px;
        rows[row][2] -= rows[row][0] * fit->centre_px.x + rows[row][1] * fit->centre_px.y;
        rows[row][3] *= fit->unit_depth;
    }
    RigidMotion motion = AT_REST;
    for (int i = 0; i < 4; i++) {
        motion.term[0][i] += (float)(rows[0][i] * fit->unit_px + rows[2][i] * fit->centre_px.x);
        motion.term[1][i] += (float)(rows[1][i] * fit->unit_px + rows[2][i] * fit->centre_px.y);
        motion.term[2][i] += (float)rows[2][i];
    }
    return motion;
}
