/* Infrared sensors that report the strength of a reflection. */
#pragma once

#include "modules/simulator/body.h"

/* `noise` is a factor on the standard noise. */
void sense_infrared_signals(const struct scene *scene, struct body *body, double noise,
                            struct infrared_message *infrared);
