/* A pipe from a child, read as whole lines. */
#pragma once

#include <uv.h>

struct lines;

/* The line has no "\n". One of more than 16 KiB arrives in pieces. */
typedef void line_handler(const char *line, void *data);

/* Sets `writing_end`, which the caller gives to the child and then closes. */
struct lines *lines_open(uv_loop_t *loop, int *writing_end, line_handler *handler, void *data);

/* First hands over what is still in the pipe, an unfinished line included. Takes NULL. */
void lines_close(struct lines *lines);

/* A close-on-exec pipe. Gives up if there is none to be had. */
void open_pipe(int ends[2]);
