/* Depfiles: the rules in which compilers and linkers tell make what they read. */
#ifndef DAEMON_TOOLCHAIN_DEPFILE_H
#define DAEMON_TOOLCHAIN_DEPFILE_H

#include "base/buf.h"

/* The target that our own jobs give their one rule. */
#define DEPFILE_TARGET "bmi"

/* The prerequisites of the first rule, which is for DEPFILE_TARGET. False if there is none. */
bool depfile_parse(arena *a, str text, strs *prerequisites);
/* The prerequisites in a linker's --dependency-file, which has one on a line. */
strs depfile_parse_linker(arena *a, str text);

/* A rule that is being written. */
typedef struct depfile_line {
    buf *out;
    size_t column;
} depfile_line;
/* Appends an escaped word, and breaks the line where one family of compilers would. */
typedef void (*depfile_layout)(depfile_line *line, str word, bool is_target);

/* How the depfile that a caller asked for differs from that of our own job. */
typedef struct depfile_changes {
    depfile_layout layout;
    strs targets;       /* escaped */
    bool phony_targets; /* -MP */
    str source;         /* which gets none */
    bool module_rules;  /* GCC's are kept */
    str bmi;            /* the path that those give the unit's own BMI */
    bool (*keeps)(void *context, str prerequisite);
    void *context;
    str mapping_file; /* to be listed where GCC would have opened it; or empty */
    strs added;       /* further prerequisites, which always get phony targets */
} depfile_changes;

/* The text of a job's depfile, with a fixed word for the path of the BMI that it wrote. */
str depfile_name_bmi(arena *a, str text, str bmi);
/* Appends what the compiler would have written, from such a text. */
void depfile_rewrite(buf *out, str text, const depfile_changes *changes);
size_t depfile_unescaped_length(str word);

/* A path as make and Ninja both read it. */
str depfile_escape(arena *a, str path);
/* Appends a rule. The targets are already escaped. */
void depfile_add_rule(buf *out, strs targets, strs prerequisites);
/* Appends an empty rule, so that make goes on once the file is deleted. */
void depfile_add_phony(buf *out, str path);

#endif
