/* Questions put to a compiler, whose answers are kept on this machine while their facts hold. */
#ifndef DAEMON_GRAPH_QUERY_H
#define DAEMON_GRAPH_QUERY_H

#include "daemon/request/facts.h"

typedef struct query {
    job job;
    digest context; /* what else decides the answer, besides the job and the environment */
    bool placeless; /* the working directory does not */
    bool fresh;     /* ask even if the answer is known */
    /* If set, a task that follows a successful job, and may run others for `observe`'s sake. */
    void (*follow_up)(struct query *q);
    /* Adds the facts on which a successful answer rests. It runs on the pool. */
    void (*observe)(struct query *q, fact_list *facts);
    void *arg;

    job_result result;
    facts_entry facts;
    bool partial; /* `observe` found that the answer may rest on more than those */
    bool stored;
} query;

/* Sets the last four fields, in `a`. False if the job failed or the client has left. A task. */
bool query_ask(work *w, arena *a, query *q);

#endif
