#pragma once

// Raise it with every change that gives other pixels for the same frames and settings, whether in
// reading, resolving or writing. Outputs record it, and --skip-existing keeps none of another.
enum { RESOLVE_REVISION = 6 };
