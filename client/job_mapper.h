/* Answers a compiler's mapper requests from the fields of its job, with no word to the daemon. */
#ifndef CLIENT_JOB_MAPPER_H
#define CLIENT_JOB_MAPPER_H

#include "base/map.h"
#include "client/mapper_protocol.h"
#include "schema/wire.h"

typedef struct job_mapper {
    mapper_peer peer;
    arena *arena;
    const job *job;
    job_result *result;      /* gains `unknown` and `exported` */
    map imports, translated; /* to a module_file, by name and, for a header, by inode too */
} job_mapper;

/* `m` must not move. Feed its `peer`, and free that at the end. */
void job_mapper_open(job_mapper *m, arena *a, const job *j, job_result *result);

#endif
