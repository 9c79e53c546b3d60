/* Sharpens a fix by the sonars' geometry. Eq. 4.2 is out by up to 0.1 rad, and by more beside a
 * wall; but a round hull gives a known range in every cone, so the place can be found that best
 * explains what the cones heard. */
#pragma once

#include "modules/detect/fix.h"

/* Moves `fix` to the best place near it for a hull of this radius. Returns how little the echoes
 * there look like one: from 0, for a perfect match, to 1. */
double fit_hull(const struct robot_model *model, const struct sonar_message *sonar, double radius,
                struct fix *fix);
