/* Digests that outlive the daemon. A record is made only where any later change to the file must
 * change its stamp, and is believed only while the stamp is the same. */
#ifndef DAEMON_WATCH_LEDGER_H
#define DAEMON_WATCH_LEDGER_H

#include "daemon/watch/node.h"

/* What is to be said of a file. With no content, its record goes. */
typedef struct ledger_entry {
    str path;
    stamp stamp;
    digest content;
} ledger_entry;
typedef VEC(ledger_entry) ledger_entries;

/* Whether a known node's record is worth asking for. It needs either lock. */
bool ledger_may_know(const files *f, const node *n);
/* Sets the entry's content from its record, if that holds for its stamp. `due` says that the record
 * should be renewed. It needs no lock. */
bool ledger_recall(const files *f, ledger_entry *entry, bool *due);

/* Takes in all events, and then what the records lack. It needs the write lock. */
ledger_entries ledger_collect(files *f, arena *a);
/* It needs no lock. */
void ledger_write(const files *f, ledger_entries entries);

#endif
