/* A module unit's *linkage*: what the objects of its importers rely on in its own. That is the
 * symbols that it defines, and whether it has initializers to run. Any bytes are safe. */
#ifndef DAEMON_OBJECTS_LINKAGE_H
#define DAEMON_OBJECTS_LINKAGE_H

#include "base/str.h"

/* `object` is empty for a compile that makes none. */
str linkage_of(arena *a, str object);
/* Whether it was made from an object. */
bool linkage_has_object(str linkage);

typedef enum linkage_change {
    LINKAGE_HOLDS,       /* nothing is amiss, or one of the compiles made no object */
    LINKAGE_UNREAD,      /* nothing that can be read is amiss, but not all can be read */
    LINKAGE_INITIALIZER, /* one has come or gone */
    LINKAGE_SYMBOL,      /* one is gone that an importer may need */
} linkage_change;

/* Whether importers that were compiled for `before` can be linked with `after`. `importer` is the
 * object of the one in question. If it is NULL, they may need any strong symbol. */
linkage_change linkage_compare(str before, str after, const str *importer);

#endif
