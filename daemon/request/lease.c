#include "daemon/request/lease.h"

/* The wait comes in short steps, to notice a client that has left. */
enum { STEP_MS = 500 };

bool lease_take(leases *table, digest key, const session *waiter, lease *l)
{
    *l = (lease){.key = key};
    bool waited = false;
    for (lease *holder; (holder = map_get(&table->held, digest_str(&key))); waited = true) {
        if (session_is_gone(waiter))
            return true;
        task_wait_for(&holder->waiters, STEP_MS);
    }
    l->table = table;
    map_put(&table->held, digest_str(&l->key), l);
    return waited;
}

bool lease_is_held(const leases *table, digest key)
{
    return map_get(&table->held, digest_str(&key)) != NULL;
}

void lease_release(lease *l)
{
    if (!l->table)
        return;
    map_remove(&l->table->held, digest_str(&l->key));
    task_wake_all(&l->waiters);
    l->table = NULL;
}
