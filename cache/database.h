/* The LMDB file: transactions, growth, compaction, and replacement when it is damaged.
 *
 * One process owns the file, so a lock in memory takes the place of LMDB's lock file, which could
 * itself be damaged or deleted. Any thread may read. The calls that change the file must not
 * overlap with each other. */
#ifndef CACHE_DATABASE_H
#define CACHE_DATABASE_H

#include "cache/folder.h"
#include "cache/notices.h"

#include <lmdb.h>

typedef enum table { TABLE_ROWS, TABLE_CHUNKS, TABLE_BASES, TABLE_TOTALS, TABLE_COUNT } table;

typedef struct database database;
typedef struct transaction {
    MDB_txn *txn;
    const MDB_dbi *tables;
    size_t page_size;
    int status; /* the first failure, from LMDB or errno; later calls then do nothing */
} transaction;
typedef void transaction_body(transaction *t, void *context);

database *database_open(const folder *f, notices *n, error *err);
void database_close(database *d);

/* Both return the status. One that shows damage makes reads fail until database_renew. */
int database_read(database *d, transaction_body *body, void *context);
/* May run `body` more than once. */
int database_write(database *d, transaction_body *body, void *context);
/* What to advise after that status: more memory, or else `otherwise`. */
const char *database_remedy(int status, const char *otherwise);

/* Looks whether the file was deleted, replaced or cut short. False if it is damaged. */
bool database_check(database *d);
bool database_is_damaged(const database *d);
/* Sets the damaged file aside, and starts an empty one. */
void database_renew(database *d);
/* The same for a sound file, which is deleted. */
void database_discard(database *d);
/* How often a damaged file was set aside. */
uint64_t database_renewals(const database *d);
/* Rewrites the file without its free pages. */
bool database_compact(database *d, error *err);
/* Deletes the file that was set aside. */
void database_drop_damaged(database *d);
uint64_t database_file_size(const database *d);

/* A value lasts until the transaction ends or writes. */
bool transaction_get(transaction *t, table in, str key, str *value);
void transaction_put(transaction *t, table in, str key, str value, unsigned flags);
bool transaction_delete(transaction *t, table in, str key);
/* Visits pairs in order, starting at `from`, for as long as `visit` returns true. */
void transaction_walk(transaction *t, table in, str from,
                      bool (*visit)(transaction *t, str key, str value, void *context),
                      void *context);
uint64_t transaction_count(transaction *t, table in);
/* Bytes in the pages that hold data. */
uint64_t transaction_used(transaction *t);
void transaction_damaged(transaction *t);

#endif
