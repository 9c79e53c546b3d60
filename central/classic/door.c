#include "central/classic/door.h"

#include "libipc/error.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define FOLDER "/tmp/x_ipc"

/* A live stream socket turns a datagram away for its type, so its owner notices nothing. */
static bool is_abandoned(const struct sockaddr_un *address)
{
    struct stat file;
    int probe = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool is_dead = connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
                   errno == ECONNREFUSED;

    if (probe >= 0) {
        close(probe);
    }
    return is_dead && lstat(address->sun_path, &file) == 0 && S_ISSOCK(file.st_mode);
}

/* Returns 0 or an errno. Every user may connect, as over the loopback interface, and every user's
 * central may put its socket in the folder. */
static int bind_for_all(int fd, const struct sockaddr_un *address)
{
    mode_t mask = umask(0);
    struct stat folder;
    int error = 0;

    mkdir(FOLDER, S_ISVTX | ACCESSPERMS);
    if (lstat(FOLDER, &folder) == 0 && !S_ISDIR(folder.st_mode)) {
        error = ENOTDIR;
    } else if ((is_abandoned(address) && unlink(address->sun_path) != 0) ||
               bind(fd, (const struct sockaddr *)address, sizeof *address) != 0 ||
               listen(fd, SOMAXCONN) != 0) {
        error = errno;
    }
    umask(mask);
    return error;
}

int old_door_open(struct old_door *door, uint16_t port)
{
    struct stat file;

    *door = (struct old_door){.address.sun_family = AF_UNIX};
    snprintf(door->address.sun_path, sizeof door->address.sun_path, FOLDER "/%u", port);

    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error = fd < 0 ? errno : bind_for_all(fd, &door->address);

    if (error == 0) {
        door->inode = lstat(door->address.sun_path, &file) == 0 ? file.st_ino : 0;
        return fd;
    }
    if (fd >= 0) {
        close(fd);
    }
    fail(IPC_ERR_SYSTEM, "cannot listen on %s: %s", door->address.sun_path,
         error == EADDRINUSE ? "it is in use" : strerror(error));
    return -1;
}

void old_door_close(const struct old_door *door)
{
    struct stat file;

    if (door->inode != 0 && lstat(door->address.sun_path, &file) == 0 &&
        file.st_ino == door->inode) {
        unlink(door->address.sun_path);
    }
}
