/* The Unix socket /tmp/x_ipc/PORT, which old clients try before TCP. */
#pragma once

#include <stdint.h>
#include <sys/types.h>
#include <sys/un.h>

struct old_door {
    struct sockaddr_un address;
    ino_t inode; /* 0 unless the file is ours */
};

/* A listening socket, or -1 with the error recorded. It replaces the file that a dead central left,
 * and never that of a live one. */
int old_door_open(struct old_door *door, uint16_t port);

/* Removes the file, unless it has become another's. */
void old_door_close(const struct old_door *door);
