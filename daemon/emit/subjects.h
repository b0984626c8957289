/* The sources that `bmi scan`, `bmi dyndep` and `bmi makedeps` are asked about. For tasks. */
#ifndef DAEMON_EMIT_SUBJECTS_H
#define DAEMON_EMIT_SUBJECTS_H

#include "daemon/drivers/build/project.h"

typedef struct subjects {
    project *project;
    nodes units;      /* with what each provides and imports; of a whole tree, the C++ ones */
    bool one_command; /* the operands were one whole compile */
} subjects;

/* The operands are `[FILE...] [-- COMPILER ARG...]`. With a compiler, the sources are the files, or
 * the one among its arguments. Without, they are those files, or all, of the tree or the database.
 */
bool subjects_load(work *w, strs operands, subjects *s, error *err);

/* Where the build puts the unit's object, from the client's folder: by --objects, --target or its
 * command. */
str subjects_object(const subjects *s, arena *a, const node *n);
/* The sources, and the headers whose edits could change what they import. It may block. */
strs subjects_inputs(const subjects *s, arena *a, nodes units);
/* Prints the problems, and warns of the findings. False if there is a problem. */
bool subjects_report(const subjects *s);

/* Writes the text to the file that -o names, or else prints it. */
int subjects_deliver(work *w, str text);
/* Writes a rule for the targets, already escaped, on the units' inputs. */
bool subjects_write_depfile(const subjects *s, nodes units, str path, strs targets, error *err);

#endif
