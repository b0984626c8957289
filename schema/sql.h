/* The .sql files of this folder, which the build turns into C. */
#ifndef SCHEMA_SQL_H
#define SCHEMA_SQL_H

#include <stddef.h>

typedef struct sql_file {
    const char *name; /* its path from this folder */
    const char *text;
} sql_file;

/* Sorted by name. */
extern const sql_file sql_files[];
extern const size_t sql_file_count;

#endif
