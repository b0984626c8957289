/* The index's rows for files that were read: the digest of each, and its directives if it was
 * scanned. They let a new daemon leave a file unopened. Paths are real paths. Damage to a row is
 * for its reader to find, by a seal. */
#ifndef DAEMON_INDEX_KNOWN_FILES_H
#define DAEMON_INDEX_KNOWN_FILES_H

#include "daemon/index/db.h"
#include "daemon/watch/files.h"

bool known_files_get(db *d, str path, file_record *record);
/* Empty if none was stored for this content by this very program. */
str known_files_directives(db *d, arena *a, str path, digest content);
/* With an empty `directive_list`, one that is stored for the same content stays. */
void known_files_put(db *d, str path, const file_record *record, str directive_list);
void known_files_remove(db *d, str path);
/* Removes the rows that no daemon has used for a long time. */
void known_files_expire(db *d);

#endif
