/* The connections to one server, and how it has been behaving. After a failure it is left alone
 * for twenty times as long as the failure took. Safe on any thread. */
#ifndef CACHE_LINK_H
#define CACHE_LINK_H

#include "cache/backend.h"
#include "cache/notices.h"
#include "cache/pack.h"

typedef struct server_link server_link;

/* `setting` must outlive it. */
server_link *link_open(const remote_setting *setting, notices *n);
void link_close(server_link *l);

bool link_is_up(server_link *l);
/* Fails at once while the server is left alone. `reply` may be NULL. */
answer link_ask(server_link *l, verb v, entry_key key, str body, buf *reply);
/* Asks even then, and gives the reason in place of a warning. */
bool link_check(server_link *l, error *err);
/* Counts an answer that failed its check, and warns. */
void link_report_garbled(server_link *l);
void link_measure(server_link *l, store_usage *usage);

#endif
