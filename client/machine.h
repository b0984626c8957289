/* How many processors and how much memory this process may use, within its control groups.
 * `root` is the folder that holds proc/ and sys/: empty, except in tests. */
#ifndef CLIENT_MACHINE_H
#define CLIENT_MACHINE_H

#include "base/str.h"

uint32_t machine_processors(str root);
/* A hash of the processor's model and features, as this process sees them. It costs no call. */
uint64_t machine_processor_kind(void);
/* The bytes that can be had without swapping; UINT64_MAX if the system does not say. */
uint64_t machine_free_memory(str root);

#endif
