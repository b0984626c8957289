#include "daemon/index/db.h"

#include "base/buf.h"
#include "base/file.h"
#include "base/map.h"
#include "base/path.h"
#include "schema/sql.h"

#include <pthread.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <time.h>

typedef struct statement {
    const char *sql;
    sqlite3_stmt *prepared;
} statement;

struct db {
    pthread_mutex_t lock;
    arena arena;
    str path;
    sqlite3 *handle;
    map statements; /* by name */
    buf notice;
    int failure; /* the last one that the user was told of */
};

static void load_statements(db *d)
{
    const str marker = S("\n-- name: ");
    str text = {0};
    for (size_t i = 0; i < sql_file_count; i++) {
        if (strcmp(sql_files[i].name, "queries.sql") == 0)
            text = str_of(sql_files[i].text);
    }
    for (size_t at; (at = str_find(text, marker)) != STR_NONE;) {
        str name;
        text = str_tail(text, at + marker.len);
        str_next(&text, '\n', &name);
        statement *s = NEW(&d->arena, statement);
        s->sql = str_c(&d->arena, str_head(text, str_find(text, marker)));
        map_put(&d->statements, name, s);
    }
}

static statement *find_statement(db *d, const char *name)
{
    statement *s = map_get(&d->statements, str_of(name));
    if (!s)
        abort();
    return s;
}

static int execute(db *d, const char *sql)
{
    return sqlite3_exec(d->handle, sql, NULL, NULL, NULL);
}

static void bind_args(sqlite3_stmt *s, const db_value *args, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        str text = args[i].text;
        int place = (int)i + 1;
        if (args[i].type == DB_IS_NUMBER)
            sqlite3_bind_int64(s, place, args[i].number);
        else if (args[i].type == DB_IS_TEXT)
            sqlite3_bind_text64(s, place, str_chars(text), text.len, SQLITE_STATIC, SQLITE_UTF8);
        else
            sqlite3_bind_blob64(s, place, str_chars(text), text.len, SQLITE_STATIC);
    }
}

static const db_value *copy_row(arena *a, sqlite3_stmt *s)
{
    int count = sqlite3_column_count(s);
    db_value *row = NEW_ARRAY(a, db_value, (size_t)count);
    for (int i = 0; i < count; i++) {
        if (sqlite3_column_type(s, i) == SQLITE_INTEGER) {
            row[i] = DB_NUMBER(sqlite3_column_int64(s, i));
        } else {
            const char *bytes = sqlite3_column_blob(s, i);
            row[i] = DB_TEXT(str_copy(a, (str){bytes, (size_t)sqlite3_column_bytes(s, i)}));
        }
    }
    return row;
}

/* A transaction that has only read cannot wait for another writer, so it ends first. */
static int begin_writing(db *d)
{
    if (sqlite3_txn_state(d->handle, "main") == SQLITE_TXN_WRITE)
        return SQLITE_OK;
    int code = sqlite3_get_autocommit(d->handle) ? SQLITE_OK
                                                 : execute(d, find_statement(d, "commit")->sql);
    return code == SQLITE_OK ? execute(d, find_statement(d, "begin")->sql) : code;
}

static int run(db *d, arena *a, const char *name, const db_value *args, size_t count, db_rows *rows)
{
    statement *s = find_statement(d, name);
    int code = s->prepared ? SQLITE_OK
                           : sqlite3_prepare_v3(d->handle, s->sql, -1, SQLITE_PREPARE_PERSISTENT,
                                                &s->prepared, NULL);
    if (code == SQLITE_OK && !sqlite3_stmt_readonly(s->prepared))
        code = begin_writing(d);
    if (code != SQLITE_OK)
        return code;
    bind_args(s->prepared, args, count);
    while (sqlite3_step(s->prepared) == SQLITE_ROW)
        VEC_PUSH(a, rows, copy_row(a, s->prepared));
    return sqlite3_reset(s->prepared);
}

static int migrate(db *d, arena *a, int64_t from)
{
    int64_t version = 0;
    for (size_t i = 0; i < sql_file_count; i++) {
        if (!str_starts(str_of(sql_files[i].name), S("migrations/")) || ++version <= from)
            continue;
        str script = str_format(a, "BEGIN; %s PRAGMA user_version = %lld; COMMIT;",
                                sql_files[i].text, (long long)version);
        int code = execute(d, script.ptr);
        if (code != SQLITE_OK)
            return code;
    }
    return SQLITE_OK;
}

static int64_t newest_version(void)
{
    int64_t count = 0;
    for (size_t i = 0; i < sql_file_count; i++)
        count += str_starts(str_of(sql_files[i].name), S("migrations/"));
    return count;
}

/* A check reads the whole index. One that was written since the machine started has suffered no
 * loss of power, so if it is large, other damage is left for a statement to run into. */
static bool is_worth_checking(const char *path)
{
    enum { LARGE = 1 << 20 };
    struct stat st;
    struct timespec up = {0};
    clock_gettime(CLOCK_BOOTTIME, &up);
    return !file_stat(str_of(path), &st) || st.st_size < LARGE ||
           st.st_mtime <= time(NULL) - up.tv_sec;
}

/* SQLITE_MISMATCH stands for a newer version. */
static int connect_to(db *d, const char *path)
{
    arena scratch = {0};
    db_rows version = {0};
    db_rows faults = {0};
    bool check = is_worth_checking(path);
    int code = sqlite3_open_v2(
        path, &d->handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    if (code == SQLITE_OK) {
        sqlite3_busy_timeout(d->handle, 200);
        code = run(d, &scratch, "version", NULL, 0, &version);
    }
    int64_t from = version.len ? version.at[0][0].number : 0;
    if (code == SQLITE_OK && from > newest_version())
        code = SQLITE_MISMATCH;
    if (code == SQLITE_OK)
        code = execute(d, find_statement(d, "configure")->sql);
    if (code == SQLITE_OK && check)
        code = run(d, &scratch, "check", NULL, 0, &faults);
    if (code == SQLITE_OK && faults.len)
        code = SQLITE_CORRUPT;
    if (code == SQLITE_OK)
        code = migrate(d, &scratch, from);
    arena_free(&scratch);
    return code;
}

static void disconnect(db *d)
{
    MAP_EACH (entry, &d->statements) {
        statement *s = entry->value;
        sqlite3_finalize(s->prepared);
        s->prepared = NULL;
    }
    sqlite3_close(d->handle);
    d->handle = NULL;
}

/* Our statements are sound, so a plain error means that the schema has been damaged. */
static bool is_damage(int code)
{
    return code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR;
}

static void remove_files(db *d)
{
    static const char *const suffixes[] = {"", "-wal", "-shm"};
    arena scratch = {0};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++)
        file_remove(str_concat(&scratch, d->path, str_of(suffixes[i])));
    arena_free(&scratch);
}

/* Goes on from the outcome of an attempt to connect, until some index works. */
static void recover(db *d, int code)
{
    if (is_damage(code)) {
        disconnect(d);
        remove_files(d);
        d->notice.len = 0;
        buf_format(&d->notice, "the index %s was damaged, and has been started afresh",
                   d->path.ptr);
        code = connect_to(d, d->path.ptr);
    }
    if (code != SQLITE_OK) {
        disconnect(d);
        d->notice.len = 0;
        buf_format(&d->notice, "cannot use the index %s (%s); keeping one in memory", d->path.ptr,
                   code == SQLITE_MISMATCH ? "it is from a newer version" : sqlite3_errstr(code));
        connect_to(d, ":memory:");
    }
}

db *db_open(str dir)
{
    db *d = mem_alloc(sizeof *d);
    pthread_mutex_init(&d->lock, NULL);
    d->statements.arena = &d->arena;
    d->path = path_join(&d->arena, dir, S("index.db"));
    load_statements(d);
    recover(d, connect_to(d, d->path.ptr));
    return d;
}

void db_close(db *d)
{
    db_commit(d);
    disconnect(d);
    buf_free(&d->notice);
    arena_free(&d->arena);
    pthread_mutex_destroy(&d->lock);
    free(d);
}

static void note_failure(db *d, int code)
{
    if (is_damage(code)) {
        recover(d, code);
    } else if (code != SQLITE_OK && code != SQLITE_CONSTRAINT && code != d->failure) {
        d->failure = code;
        d->notice.len = 0;
        buf_format(&d->notice, "cannot update the index %s: %s", d->path.ptr, sqlite3_errstr(code));
    }
}

db_rows db_run(db *d, arena *a, const char *name, const db_value *args, size_t count)
{
    db_rows rows = {0};
    pthread_mutex_lock(&d->lock);
    int code = run(d, a, name, args, count, &rows);
    note_failure(d, code);
    pthread_mutex_unlock(&d->lock);
    return code == SQLITE_OK ? rows : (db_rows){0};
}

void db_hold(db *d)
{
    pthread_mutex_lock(&d->lock);
    if (sqlite3_get_autocommit(d->handle))
        note_failure(d, execute(d, find_statement(d, "hold")->sql));
    pthread_mutex_unlock(&d->lock);
}

void db_commit(db *d)
{
    pthread_mutex_lock(&d->lock);
    if (!sqlite3_get_autocommit(d->handle)) {
        note_failure(d, execute(d, find_statement(d, "commit")->sql));
        int deleted = 0;
        sqlite3_file_control(d->handle, "main", SQLITE_FCNTL_HAS_MOVED, &deleted);
        if (deleted)
            recover(d, SQLITE_CORRUPT);
    }
    pthread_mutex_unlock(&d->lock);
}

void db_trim(db *d)
{
    pthread_mutex_lock(&d->lock);
    sqlite3_db_release_memory(d->handle);
    pthread_mutex_unlock(&d->lock);
}

str db_take_notice(db *d, arena *a)
{
    pthread_mutex_lock(&d->lock);
    str notice = d->notice.len ? buf_finish(&d->notice, a) : S("");
    pthread_mutex_unlock(&d->lock);
    return notice;
}
