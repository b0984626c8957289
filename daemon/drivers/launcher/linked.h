/* What goes into a link: the objects that it names, and those of ours that are inside its static
 * and shared libraries. Everything here may block. */
#ifndef DAEMON_DRIVERS_LAUNCHER_LINKED_H
#define DAEMON_DRIVERS_LAUNCHER_LINKED_H

#include "daemon/graph/graph.h"

typedef struct linked_object {
    str path;      /* where its compile put it, absolute; it may be gone */
    str library;   /* that holds it, or the empty string */
    bool replaced; /* the library's copy is wrong, and the object has been compiled again since */
} linked_object;
typedef VEC(linked_object) linked_objects;

/* Those that provide or import a module; an object that the command names may do neither. */
linked_objects linked_find(const work *w, arena *a, const command *link);
/* Notes what the link's output holds. */
void linked_note(const work *w, const command *link, linked_objects objects);

#endif
