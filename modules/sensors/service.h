/* The readings on the bus: published in the local context, and answered for in both. */
#pragma once

#include "modules/startup/startup.h"

#define SERVICE_PARTS 4

struct service {
    struct module *module;
    struct readings_message latest; /* has no model until the first readings */
    double received;                /* on the loop's clock */
    ipc_publisher *publisher;
    struct service_part {
        struct service *service;
        ipc_publisher *publisher;
        const void *value; /* within `latest` */
    } parts[SERVICE_PARTS];
};

/* The service must stay where it is until the module is finished. */
void service_init(struct service *service, struct module *module);
void service_publish(struct service *service, const struct readings_message *readings);
