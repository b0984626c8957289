/* The SQLite index. Statements go by their names in schema/queries.sql. The index only ever saves
 * work, so a statement that fails gives no rows, and a notice. Safe on any thread; it blocks. */
#ifndef DAEMON_INDEX_DB_H
#define DAEMON_INDEX_DB_H

#include "base/str.h"

typedef struct db db;

typedef struct db_value {
    enum { DB_IS_NUMBER, DB_IS_TEXT, DB_IS_BLOB } type;
    int64_t number;
    str text; /* or a blob's bytes */
} db_value;
/* Each row is an array of its columns. */
typedef VEC(const db_value *) db_rows;

#define DB_NUMBER(n) ((db_value){.type = DB_IS_NUMBER, .number = (int64_t)(n)})
#define DB_TEXT(s) ((db_value){.type = DB_IS_TEXT, .text = (s)})
#define DB_BLOB(s) ((db_value){.type = DB_IS_BLOB, .text = (s)})

/* Migrates an older index, replaces a damaged one, and works in memory beside a newer one. */
db *db_open(str dir);
void db_close(db *d);

/* Runs a statement. A write joins the open transaction, or opens one. */
db_rows db_run(db *d, arena *a, const char *name, const db_value *args, size_t count);
#define DB_RUN(d, a, name, ...)                                                                    \
    db_run(d, a, name, (db_value[]){__VA_ARGS__}, COUNT_OF(((db_value[]){__VA_ARGS__})))
/* Has reads share a transaction until the next commit, which spares each its file locks. */
void db_hold(db *d);
/* Lets other processes see what was written. */
void db_commit(db *d);
/* Frees the pages that are cached. */
void db_trim(db *d);

/* A warning for the user that has not been taken yet, or the empty string. */
str db_take_notice(db *d, arena *a);

#endif
