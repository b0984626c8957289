/* The syntax of bmi.ini: headings, KEY = VALUE, comments and continued lines. */
#ifndef DAEMON_CONFIG_INI_FILE_H
#define DAEMON_CONFIG_INI_FILE_H

#include "base/error.h"

typedef struct ini_item {
    bool is_heading;
    str name;  /* a key as it was spelt, or the text between a heading's brackets */
    str value; /* with its lines joined by spaces, and no comments */
    unsigned line;
} ini_item;
typedef VEC(ini_item) ini_items;

/* Appends the items of `text`. A message starts with "PATH:LINE: ". */
bool ini_file_parse(arena *a, str path, str text, ini_items *items, error *err);

#endif
