#include "daemon/index/known_files.h"

#include <pthread.h>
#include <sys/stat.h>
#include <time.h>

enum { UNUSED_SECONDS = 30 * 24 * 60 * 60 };

/* Another build of the daemon may lex otherwise, so a directive list is sealed with the program's
 * stamp. There is then no version to forget to raise. */
static hasher program;
static bool program_is_known;

static void identify_program(void)
{
    struct stat st;
    program_is_known = stat("/proc/self/exe", &st) == 0;
    if (!program_is_known)
        return;
    const int64_t parts[] = {(int64_t)st.st_ino, st.st_size, st.st_mtim.tv_sec, st.st_ctim.tv_sec,
                             st.st_ctim.tv_nsec};
    program = hasher_start("directive_list");
    hasher_add(&program, (str){(const char *)parts, sizeof parts});
}

static bool seal_directives(digest content, str directive_list, digest *seal)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, identify_program);
    if (!program_is_known || !directive_list.len)
        return false;
    hasher h = program;
    hasher_add_digest(&h, content);
    hasher_add(&h, directive_list);
    *seal = hasher_finish(&h);
    return true;
}

bool known_files_get(db *d, str path, file_record *record)
{
    arena scratch = {0};
    db_hold(d);
    db_rows rows = DB_RUN(d, &scratch, "file_get", DB_TEXT(path));
    bool found = rows.len && digest_from_str(rows.at[0][0].text, &record->content) &&
                 digest_from_str(rows.at[0][1].text, &record->seal);
    if (found)
        record->time = rows.at[0][2].number;
    arena_free(&scratch);
    return found;
}

str known_files_directives(db *d, arena *a, str path, digest content)
{
    db_hold(d);
    db_rows rows = DB_RUN(d, a, "file_directives", DB_TEXT(path));
    digest seal;
    bool whole = rows.len && seal_directives(content, rows.at[0][0].text, &seal) &&
                 str_eq(rows.at[0][1].text, digest_str(&seal));
    return whole ? rows.at[0][0].text : S("");
}

void known_files_put(db *d, str path, const file_record *record, str directive_list)
{
    arena scratch = {0};
    digest seal;
    bool sealed = seal_directives(record->content, directive_list, &seal);
    DB_RUN(d, &scratch, "file_put", DB_TEXT(path), DB_BLOB(digest_str(&record->content)),
           DB_BLOB(digest_str(&record->seal)), DB_NUMBER(record->time),
           DB_BLOB(sealed ? digest_str(&seal) : S("")), DB_BLOB(sealed ? directive_list : S("")));
    arena_free(&scratch);
}

void known_files_remove(db *d, str path)
{
    arena scratch = {0};
    DB_RUN(d, &scratch, "file_remove", DB_TEXT(path));
    arena_free(&scratch);
}

void known_files_expire(db *d)
{
    arena scratch = {0};
    db_value oldest = DB_NUMBER(time(NULL) - UNUSED_SECONDS);
    if (DB_RUN(d, &scratch, "file_is_old", oldest).len)
        DB_RUN(d, &scratch, "files_expire", oldest);
    arena_free(&scratch);
}
