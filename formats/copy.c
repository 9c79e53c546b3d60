#include "formats/copy.h"

#ifdef __SSE2__

#include <emmintrin.h>
#include <stdint.h>

enum {
    LINE = 64
};

/* An ordinary store first fetches its line from the core that last read it, only to overwrite it.
 * Streaming stores skip that, and leave the writer's own cache alone. */
void format_copy_far(void *to, const void *from, size_t length)
{
    char *target = to;
    const char *source = from;
    size_t at = -(uintptr_t)target % LINE;

    memcpy(target, source, at);
    for (size_t end = at + (length - at) / LINE * LINE; at < end; at += sizeof(__m128i)) {
        _mm_stream_si128((__m128i *)(target + at), _mm_loadu_si128((const __m128i *)(source + at)));
    }
    _mm_sfence(); /* no atomic store that follows would otherwise publish them */
    memcpy(target + at, source + at, length - at);
}

#else

void format_copy_far(void *to, const void *from, size_t length)
{
    memcpy(to, from, length);
}

#endif
