#include "modules/simulator/noise.h"

/* SplitMix64, by Steele, Lea and Flood. */
static uint64_t next(struct noise *noise)
{
    uint64_t bits = noise->state += 0x9e3779b97f4a7c15;

    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
}

static void stir(struct noise *noise, uint64_t value)
{
    noise->state = next(noise) ^ value;
}

static void stir_text(struct noise *noise, const char *text)
{
    do {
        stir(noise, (unsigned char)*text);
    } while (*text++);
}

struct noise noise_stream(uint64_t seed, const char *robot, const char *kind, int index)
{
    struct noise noise = {seed};

    stir_text(&noise, robot);
    stir_text(&noise, kind);
    stir(&noise, (uint64_t)index);
    return (struct noise){next(&noise)};
}

/* The sum of twelve uniform numbers has a variance of 1, and is normal to within a fraction of a
 * percent out to its end at six deviations. It needs no logarithm, whose last bit would depend on
 * the C library. */
double noise_draw(struct noise *noise)
{
    uint32_t sum = 0;

    for (int i = 0; i < 3; i++) {
        uint64_t bits = next(noise);

        sum += (bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48);
    }
    return (sum - 6.0 * 0xffff) / 0x10000;
}
