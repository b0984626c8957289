/* The commands that the launcher has run, from which a provider's flags are learnt. They are in the
 * index, which receipts.h fills again after the cache is deleted. All of this blocks. */
#ifndef DAEMON_DRIVERS_LAUNCHER_KNOWN_H
#define DAEMON_DRIVERS_LAUNCHER_KNOWN_H

#include "daemon/graph/graph.h"
#include "schema/receipt.h"

typedef VEC(command_entry) command_entries;

command_entry known_entry(const work *w, arena *a, const command *c);
/* The same with all that a dry run needs, and the command that comes to the same keys. */
command_entry known_whole_entry(const node *n, arena *a);
bool known_whole_command(const work *w, arena *a, const command_entry *entry, command *c);
/* An entry's `variables` in this environment. Those that choose the compiler are not among them. */
strs known_variables(arena *a, strs env);
/* The command that compiles the entry's source for its BMI's sake. False if the entry is damaged.
 */
bool known_command(const work *w, arena *a, const command_entry *entry, command *c);
str known_source(arena *a, const command_entry *entry);
/* Covers all of the entry that decides a BMI. */
digest known_digest(const command_entry *entry);
bool known_decode(arena *a, str bytes, command_entry *entry);
/* The time, in the unit of a file's. */
int64_t known_now(void);

/* `module` is empty unless the command provides one; `meaning` is then what it gave, if known. */
void known_put(const work *w, str root, const command_entry *entry, str module, digest meaning);
/* For a command that names its own BMIs. Queries show it, but no flags are learnt from it. */
void known_note(const work *w, const command_entry *entry);
bool known_for_output(const work *w, arena *a, str output, command_entry *entry);
/* The commands for the source at this absolute path, newest first. */
command_entries known_for_source(const work *w, arena *a, str source);
/* The first few commands of providers whose sources are in this folder. */
command_entries known_in_folder(const work *w, arena *a, str dir);

#endif
