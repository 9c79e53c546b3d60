#include "modules/simulator/record.h"

#include <errno.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static bool refuse(struct record *record, const struct record_file *file, const char *cause)
{
    snprintf(record->error, sizeof record->error, "%s: cannot write the %s: %s", file->path,
             file == &record->trace ? "trace" : "picture", cause);
    return false;
}

static bool is_same_file(const char *path, const char *other_path)
{
    struct stat one;
    struct stat other;

    return other_path && stat(path, &one) == 0 && stat(other_path, &other) == 0 &&
           S_ISREG(one.st_mode) && one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

/* For appending, which keeps what the file holds until `empty` is called. */
static bool open_file(struct record *record, struct record_file *file, const char *scenario_path)
{
    if (!file->path) {
        return true;
    }
    if (is_same_file(file->path, scenario_path)) {
        return refuse(record, file, "it is the scenario");
    }
    if (file == &record->picture && is_same_file(file->path, record->trace.path)) {
        return refuse(record, file, "it is the trace");
    }
    file->stream = fopen(file->path, "ae");
    return file->stream || refuse(record, file, strerror(errno));
}

/* A pipe or a device has nothing to lose. */
static bool empty(struct record *record, const struct record_file *file)
{
    return ftruncate(fileno(file->stream), 0) == 0 || errno == EINVAL ||
           refuse(record, file, strerror(errno));
}

static bool flush(struct record *record, const struct record_file *file)
{
    return (fflush(file->stream) == 0 && !ferror(file->stream)) ||
           refuse(record, file, strerror(errno));
}

static bool trace_poses(struct record *record, const struct simulation *simulation)
{
    for (size_t i = 0; i < record->scenario->robot_count; i++) {
        struct pose pose = simulation_pose(simulation, i);

        fprintf(record->trace.stream, "%.2f,%s,%.4f,%.4f,%.4f\n", simulation_time(simulation),
                record->scenario->robots[i].name, pose.x, pose.y, pose.heading);
    }
    return flush(record, &record->trace);
}

static bool begin_trace(struct record *record, const struct simulation *simulation)
{
    if (!empty(record, &record->trace)) {
        return false;
    }
    fputs("time,robot,x,y,heading\n", record->trace.stream);
    return trace_poses(record, simulation);
}

static void release(struct record *record)
{
    if (record->trace.stream) {
        fclose(record->trace.stream);
    }
    if (record->picture.stream) {
        fclose(record->picture.stream);
    }
    journey_destroy(record->journey);
    record->trace.stream = NULL;
    record->picture.stream = NULL;
    record->journey = NULL;
}

bool record_open(struct record *record, const struct scenario *scenario, const char *scenario_path,
                 const struct simulation *simulation)
{
    record->scenario = scenario;
    if (record->picture.path) {
        record->journey = journey_create(simulation, scenario->robot_count);
        if (!record->journey) {
            return refuse(record, &record->picture, "out of memory");
        }
    }
    if (open_file(record, &record->trace, scenario_path) &&
        open_file(record, &record->picture, scenario_path) &&
        (!record->trace.stream || begin_trace(record, simulation))) {
        return true;
    }
    release(record);
    return false;
}

bool record_step(struct record *record, const struct simulation *simulation)
{
    if (record->journey) {
        journey_extend(record->journey, simulation);
    }
    return !record->trace.stream || trace_poses(record, simulation);
}

/* Runs that share a picture's path take turns, so the file is always one whole picture. */
static bool draw(struct record *record, const struct picture *picture)
{
    flock(fileno(record->picture.stream), LOCK_EX);
    if (!empty(record, &record->picture)) {
        return false;
    }
    picture_write(picture, record->picture.stream);
    return flush(record, &record->picture);
}

bool record_close(struct record *record, struct picture picture)
{
    picture.journey = record->journey;

    bool good = !record->picture.stream || draw(record, &picture);

    release(record);
    return good;
}
