/* The test's central, run with flags of the test's own. Its standard output and error go to the
 * files "output" and "errors". */
#pragma once

#include "tests/libipc/paths.h"

/* `flags` are words with one space between them, and name the port. `input` becomes its standard
 * input; with -1 that is /dev/null. */
void run_central(const char *flags, int input);

/* Ends it with SIGTERM, after which all that it wrote is in the files. */
void end_central(void);

/* With each run of blanks as one space. Valid until the next call. */
const char *words_in(const char *path);
