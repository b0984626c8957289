/* The keys under which a unit's results are stored. docs/formats.md lists what each covers. Those
 * that mention imports go by the interfaces on the node's edges. */
#ifndef DAEMON_GRAPH_KEYS_H
#define DAEMON_GRAPH_KEYS_H

#include "daemon/graph/graph.h"

/* The compiler, the flags and the source's path. It finds a mark if the unit ever had a result. */
digest key_setup(const node *n);
/* That, and the source's own bytes. */
digest key_source(const node *n);
/* That, and the header units whose macros it sees. It finds the manifest. */
digest key_inputs(const node *n);
/* These also cover the node's facts. */
digest key_compile(const node *n);
digest key_baseline(const node *n);
digest key_summary(const node *n);
digest key_names(const node *n);
/* It finds the depfile that -MMD gives while the node's list of inputs holds. */
digest key_own_headers(const node *n);

/* It finds the id of the unit's interface. `text` covers as much of the text as is to count. */
digest key_interface(const node *n, digest text);
/* It finds the BMI in use for an interface, above the BMIs that `against` covers. */
digest key_bmi(digest id, digest against);
/* It finds the interface text, for the summary of a text with these facts. */
digest key_text(const interface *i, digest source, digest facts);
/* It finds another record of the same kind, for when the one under `key` does not do. */
digest key_variant(digest key, digest difference);
/* It finds the BMI that is held for the provider's object, or with no object, the latest. */
digest key_held(const node *n, str object);
/* It finds the last line that an object mentions in a file. */
digest key_extent(digest object, str base_name);
/* It finds what importers observe of a source, or with no `setup_key`, of a BMI's file. */
digest key_observed(digest setup_key, str path);
/* These find what is known of a BMI that a build system holds, by its real path or its content. */
digest key_placed(str path);
digest key_bmi_file(digest content);

/* Parts of keys. */

/* Covers the ids of the imports. */
digest key_imports(const node *n);
/* Covers the paths that end up inside what the compiler writes. */
digest key_place(const node *n);
/* Covers a set, in whatever order it is. */
digest key_set(const char *purpose, digests members);
/* What importers see, whatever flags of no consequence to them it was built with. */
digest key_meaning(const node *n, digest summary_digest);
summary_options key_summary_options(const node *n);

#endif
