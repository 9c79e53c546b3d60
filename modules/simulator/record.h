/* The files that a run leaves: its trace, written as it goes, and its picture. */
#pragma once

#include "modules/simulator/picture.h"

struct record_file {
    const char *path; /* NULL if the file is not wanted */
    FILE *stream;
};

struct record {
    /* Filled in by the caller. */
    struct record_file trace;
    struct record_file picture;

    const struct scenario *scenario;
    struct journey *journey;
    char error[1024]; /* "PATH: cause", once a call has returned false */
};

/* Records the start. No file loses its content unless both can be written, and neither may be the
 * scenario's own. */
bool record_open(struct record *record, const struct scenario *scenario, const char *scenario_path,
                 const struct simulation *simulation);

/* Call this after every step. The trace is whole up to here, however the process ends. */
bool record_step(struct record *record, const struct simulation *simulation);

/* Draws the picture, whose journey it fills in, and releases everything. */
bool record_close(struct record *record, struct picture picture);
