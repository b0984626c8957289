/* Undoes what sets apart a function that GCC emits outside a COMDAT group: its calls go through a
 * local alias and are resolved by the assembler, and a constructor has one name in place of two. */
#ifndef DAEMON_OBJECTS_ALIASES_H
#define DAEMON_OBJECTS_ALIASES_H

#include "daemon/objects/elf.h"

/* On x86-64, gives a relocation to each call or long jump that goes straight to a function. */
void aliases_restore_calls(arena *a, elf *e);
/* Makes mere labels of each NAME.localalias, and of each weak complete-object constructor or
 * destructor that is the base-object one by another name. Whoever calls those defines them too.
 * One that stands alone gets the name of the base-object one. */
void aliases_hide(arena *a, elf *e);

#endif
