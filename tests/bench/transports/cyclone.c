/* Cyclone DDS over UDP on loopback: reliable, keeping all, and batching its writes in a flood. */
#include "parcel.h"
#include "tests/bench/transport.h"

#include <dds/dds.h>

enum {
    BATCH = 64
};

static dds_entity_t participant;
static dds_entity_t writer;
static dds_entity_t reader;
static dds_entity_t wait_set;
static size_t size;

static int32_t check(int32_t result)
{
    if (result < 0) {
        give_up("Cyclone DDS", dds_strretcode(result));
    }
    return result;
}

static dds_entity_t topic_of(int channel, const dds_qos_t *qos)
{
    return check(dds_create_topic(participant, &Parcel_desc, channel_name(channel), qos, NULL));
}

static void open_participant(const struct setup *setup)
{
    dds_qos_t *qos = dds_create_qos();

    size = setup->size;
    dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(10));
    dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
    participant = check(dds_create_participant(DDS_DOMAIN_DEFAULT, NULL, NULL));
    dds_write_set_batch(setup->is_flood);
    if (setup->sends_on != NO_CHANNEL) {
        writer = check(dds_create_writer(participant, topic_of(setup->sends_on, qos), qos, NULL));
    }
    if (setup->receives_on != NO_CHANNEL) {
        reader =
            check(dds_create_reader(participant, topic_of(setup->receives_on, qos), qos, NULL));
        wait_set = check(dds_create_waitset(participant));
        check(dds_waitset_attach(wait_set, check(dds_create_readcondition(reader, DDS_ANY_STATE)),
                                 0));
    }
    dds_delete_qos(qos);
}

static void send_copy(const void *bytes)
{
    const Parcel parcel = {.bytes = {._length = (uint32_t)size, ._buffer = (uint8_t *)bytes}};

    check(dds_write(writer, &parcel));
}

static void flush(void)
{
    dds_write_flush(writer);
}

static void await_messages(void)
{
    /* Kept from call to call, so that their buffers are used again. */
    static Parcel parcels[BATCH];
    static void *samples[BATCH];
    dds_sample_info_t infos[BATCH];

    for (int i = 0; i < BATCH && !samples[i]; i++) {
        samples[i] = &parcels[i];
    }
    check(dds_waitset_wait(wait_set, NULL, 0, DDS_MSECS(WAIT_MILLISECONDS)));

    int32_t count = check(dds_take(reader, samples, infos, BATCH, BATCH));

    for (int32_t i = 0; i < count; i++) {
        if (infos[i].valid_data) {
            take_message(parcels[i].bytes._buffer, parcels[i].bytes._length);
        }
    }
}

static void close_participant(void)
{
    dds_delete(participant);
}

const struct transport transport = {
    .open = open_participant,
    .send = send_copy,
    .flush = flush,
    .wait = await_messages,
    .close = close_participant,
};
