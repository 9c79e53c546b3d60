/* The YAML half of a map. */
#pragma once

#include "modules/geometry/geometry.h"
#include "modules/parsing/parsing.h"

enum map_mode {
    MAP_TRINARY,
    MAP_SCALE,
    MAP_RAW,
};

struct map_description {
    char *image; /* its path; the caller frees it, even after a failure */
    long image_line;
    double resolution;
    struct pose origin;
    bool negate;
    double occupied_threshold;
    double free_threshold;
    enum map_mode mode;
};

bool map_description_read(const struct source *source, struct map_description *description);
