/* Compressed debug sections, which -gz asks for and some assemblers make by default. */
#ifndef DAEMON_OBJECTS_COMPRESSED_H
#define DAEMON_OBJECTS_COMPRESSED_H

#include "daemon/objects/elf.h"

/* Turns each section that zlib or zstd has compressed into its plain form. One that is damaged, is
 * in another format or would take the total past 1 GB keeps SHF_COMPRESSED. Any bytes are safe. */
void elf_decompress(arena *a, elf *e);

#endif
