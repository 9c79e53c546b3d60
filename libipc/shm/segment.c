#include "libipc/shm/segment.h"

#include "libipc/error.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

int segment_create(const char *label, uint64_t size)
{
    struct rlimit file_size;

    /* Passing this limit would raise SIGXFSZ. */
    if (size > SIZE_MAX ||
        (getrlimit(RLIMIT_FSIZE, &file_size) == 0 && file_size.rlim_cur < size)) {
        errno = EFBIG;
        fail_system("create shared memory");
        return -1;
    }

    int fd = memfd_create(label, MFD_CLOEXEC | MFD_ALLOW_SEALING);

    if (fd < 0) {
        fail_system("create shared memory");
    } else if (ftruncate(fd, (off_t)size) != 0 ||
               fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0) {
        fail_system("size shared memory");
        close(fd);
        return -1;
    }
    return fd;
}

void *segment_map(int fd, uint64_t size, uint64_t writable)
{
    int seals = fcntl(fd, F_GET_SEALS);
    struct stat status;

    if (seals < 0 || !(seals & F_SEAL_SHRINK) || fstat(fd, &status) != 0 ||
        (uint64_t)status.st_size != size) {
        fail(IPC_ERR_PROTOCOL, "the descriptor is not sealed shared memory of the right size");
        return NULL;
    }

    void *memory = mmap(NULL, size, PROT_READ, MAP_SHARED | MAP_NORESERVE, fd, 0);

    if (memory == MAP_FAILED) {
        fail_system("map shared memory");
        return NULL;
    }
    if (mprotect(memory, writable, PROT_READ | PROT_WRITE) != 0) {
        fail_system("map shared memory");
        munmap(memory, size);
        return NULL;
    }
    /* A core dump would fill in every hole. */
    madvise(memory, size, MADV_DONTDUMP);
    return memory;
}

void *sparse_map(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    if (memory == MAP_FAILED) {
        fail_system("reserve memory");
        return NULL;
    }
    madvise(memory, size, MADV_NOHUGEPAGE);
    return memory;
}

void unmap(void *memory, uint64_t size)
{
    if (memory) {
        munmap(memory, size);
    }
}
