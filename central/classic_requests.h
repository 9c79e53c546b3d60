/* The requests that only libipc's classic layer makes. */
#pragma once

#include "central/central.h"

/* Acts on the frame and answers it. False if it is not such a request. */
bool classic_request(struct session *session, const struct frame *frame, const void *body);
