/* The insides of codec_encode. A value that does not fit is refused without an exception: the cause
 * is noted, and each level adds its part of the member's path on the way out. */
#pragma once

#include "libipc/python/native/codec.h"

struct encoder {
    struct encoded *encoded;
    size_t least_length; /* of the marshalled form, as far as it is known */
    unsigned branching;
    char cause[256];
    char path[128]; /* such as ".stops[2].name" */
    bool is_path_cut;
};

/* The struct that holds a variable array. */
struct owner {
    const struct shape *shape;
    char *place;
    bool *is_known; /* for each member: whether a count has its value yet */
};

/* encode.c */

bool encode(struct encoder *encoder, const struct shape *shape, PyObject *object, char *place);
bool encode_number(struct encoder *encoder, const struct shape *shape, struct number number,
                   char *place);

/* Zeroed memory for `count` values. */
char *encoder_allocate(struct encoder *encoder, const struct shape *shape, size_t count);

/* Keeps an object alive as long as the value that points into it. */
bool encoder_borrow(struct encoder *encoder, PyObject *object);

/* All three return false. If asking the object raised an exception that says that it is of the
 * wrong kind, encoder_expected puts that into words; any other exception is left to pass. */
__attribute__((format(printf, 2, 3))) bool encoder_refuse(struct encoder *encoder,
                                                          const char *cause, ...);
bool encoder_expected(struct encoder *encoder, const char *what, PyObject *found);
__attribute__((format(printf, 2, 3))) bool encoder_inside(struct encoder *encoder, const char *step,
                                                          ...);

/* encode_array.c. `owner` is NULL for a fixed array. */
bool encode_array(struct encoder *encoder, const struct shape *shape, PyObject *object, char *place,
                  const struct owner *owner);
