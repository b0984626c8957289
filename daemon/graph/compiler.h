/* A compiler under one set of flags: what it is, and how it preprocesses. */
#ifndef DAEMON_GRAPH_COMPILER_H
#define DAEMON_GRAPH_COMPILER_H

#include "daemon/request/facts.h"
#include "daemon/toolchain/toolchain.h"

typedef struct compiler {
    arena arena;
    work *work;
    const setup *setup;
    bool cxx;
    bool modules_flag; /* GCC's modules are on for every unit, not only for those that need them */
    str problem;       /* if not empty, why it cannot be used; the rest is then unset */
    bool opaque;       /* a wrapper or the like, whose behaviour only a probe can tell */

    toolchain toolchain;
    facts_entry facts; /* that the probe rests on */
    digest identity;   /* the programs, and what they make of the flags */
    digest key;        /* the identity, the flags, the files they name and the environment */
    digest dialect;    /* equal wherever one's BMIs can be read by the other */

    scan_config config;
    pthread_mutex_t lock; /* guards `scan` */
    scan_context *scan;
    task_group probing;

    /* For one that is newer than any tested; see trust.h. */
    bool examined, trusted;
    task_group examining;
} compiler;

/* Probes the compiler, once a request. It never fails, but see `problem`. A task. */
compiler *compiler_for(work *w, const setup *s, bool cxx, bool modules_flag);
void compiler_free(compiler *c);

/* These may block, and are safe on any thread. */
scan_context *compiler_scanner(compiler *c);
/* Whether the header, as the search spells it, lies in a system folder. That makes it unlikely to
 * be edited, and no more: listing.h tells what the compiler takes for a system header. */
bool compiler_is_system_header(const compiler *c, str path);

#endif
