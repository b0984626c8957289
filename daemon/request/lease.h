/* Leases: one request at a time does a piece of work, and the others wait for its result. A lease
 * ends with its holder's task, so a client that leaves hands the work to the next. For tasks. */
#ifndef DAEMON_REQUEST_LEASE_H
#define DAEMON_REQUEST_LEASE_H

#include "base/digest.h"
#include "base/map.h"
#include "daemon/task/session.h"

/* Zeroed, it is empty. */
typedef struct leases {
    map held;
} leases;

/* It lives with its holder, and must not move. */
typedef struct lease {
    leases *table; /* NULL unless it is held */
    digest key;
    task_queue waiters;
} lease;

/* Waits for the key to be free, and takes it. Returns whether it had to wait. If the waiter's
 * client leaves, it returns with no lease. The server drops a holder that has been suspended. */
bool lease_take(leases *table, digest key, const session *waiter, lease *l);
void lease_release(lease *l);
bool lease_is_held(const leases *table, digest key);

#endif
