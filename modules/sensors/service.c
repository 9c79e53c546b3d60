#include "modules/sensors/service.h"

#include <ipc/query.h>

/* Seconds after which readings are too old to answer with. */
#define STALE 1.0

static const struct {
    const char *message;
    const char *query;
    const char *format;
    size_t offset;
} kinds[SERVICE_PARTS] = {
    {ODOMETRY_MSG, GET_ODOMETRY_MSG, ODOMETRY_FORM, offsetof(READINGS_TYPE, odometry)},
    {SONAR_MSG, GET_SONAR_MSG, SONAR_FORM, offsetof(READINGS_TYPE, sonar)},
    {INFRARED_MSG, GET_INFRARED_MSG, INFRARED_FORM, offsetof(READINGS_TYPE, infrared)},
    {BUMPERS_MSG, GET_BUMPERS_MSG, BUMPERS_FORM, offsetof(READINGS_TYPE, bumpers)},
};

static ipc_publisher *advertise(const struct module *module, const char *name, const char *format)
{
    return module_require(module, ipc_advertise(module->local, name, format, 0));
}

static void answer(ipc_request *request, const ipc_message *query, void *data)
{
    const struct service_part *part = data;
    const struct service *service = part->service;

    if (ipc_now(service->module->loop) - service->received > STALE) {
        ipc_refuse(request, "the base has gone silent");
    } else {
        ipc_reply(request, part->value);
    }
}

static void serve(struct service *service)
{
    const struct module *module = service->module;

    for (int i = 0; i < SERVICE_PARTS; i++) {
        struct service_part *part = &service->parts[i];

        module_require(
            module, ipc_serve(module->local, kinds[i].query, "{}", kinds[i].format, answer, part));

        /* The global central may have gone by now, and that has been reported already. */
        if (!ipc_serve(module->global, global_name(module->robot, kinds[i].query).text, "{}",
                       kinds[i].format, answer, part) &&
            ipc_error() != IPC_ERR_UNREACHABLE) {
            module_warn(module, "%s", ipc_error_message());
        }
    }
}

void service_init(struct service *service, struct module *module)
{
    *service =
        (struct service){module, .publisher = advertise(module, READINGS_MSG, READINGS_FORM)};
    for (int i = 0; i < SERVICE_PARTS; i++) {
        service->parts[i] = (struct service_part){
            service,
            advertise(module, kinds[i].message, kinds[i].format),
            (const char *)&service->latest + kinds[i].offset,
        };
    }
}

void service_publish(struct service *service, const struct readings_message *readings)
{
    /* A query waits on the bus until it is served, so none comes before there is an answer. */
    if (!service->latest.model) {
        serve(service);
    }
    service->latest = *readings;
    service->latest.model = service->module->model->name;
    service->received = ipc_now(service->module->loop);
    for (int i = 0; i < SERVICE_PARTS; i++) {
        ipc_publish(service->parts[i].publisher, service->parts[i].value);
    }
    ipc_publish(service->publisher, &service->latest);
}
