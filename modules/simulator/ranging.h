/* Sensors that measure a distance or feel a touch. `noise` is a factor on the standard noise. */
#pragma once

#include "modules/simulator/body.h"

/* One standard deviation, as a share of the reading, for both kinds of infrared. */
#define INFRARED_NOISE 0.03

void sense_sonar(const struct scene *scene, struct body *body, double noise,
                 struct sonar_message *sonar);
void sense_infrared_ranges(const struct scene *scene, struct body *body, double noise,
                           struct infrared_message *infrared);
void sense_bumpers(const struct scene *scene, const struct body *body,
                   struct bumpers_message *bumpers);
