/* Text files as people save them. Every reader of a hand-written file starts here. */
#pragma once

#include <stddef.h>

/* Reads a file as UTF-8 with "\n" line ends and no byte-order mark, whether it was saved as UTF-8,
 * UTF-16 or Latin-1, with LF, CR LF or CR. The caller frees the result. On failure returns NULL
 * and writes "PATH: cause" to `error`. */
char *text_read(const char *path, char *error, size_t error_size);
