/* The keys under which a unit's results are stored. docs/formats.md lists what each covers. All
 * but the first need the BMIs of the imports that they mention to be published. */
#ifndef DAEMON_PLAN_KEYS_H
#define DAEMON_PLAN_KEYS_H

#include "daemon/graph/graph.h"

/* The compiler, the flags and the source's own bytes. */
digest key_source(const node *n);
/* That, and the header units whose macros it sees. It finds the manifest. */
digest key_inputs(const node *n);
/* These also cover the node's facts. */
digest key_compile(const node *n);
digest key_summary(const node *n);
digest key_names(const node *n);
digest key_baseline(const node *n);
/* It finds the depfile that -MMD gives while the node's list of inputs holds. */
digest key_own_headers(const node *n);
/* It finds the BMI, by the summary's digest if there is one, and else by the text. */
digest key_interface(const node *n, digest summary_digest);
/* It finds another BMI of that interface, for when the one under `interface` does not do. */
digest key_variant(digest interface, str difference);
/* It finds the linkage of the object that came with a BMI. */
digest key_linkage(digest bmi);
/* It finds what importers observe of a source, or with no `setup_key`, of a BMI's file. */
digest key_observed(digest setup_key, str path);
/* It finds the BMI in use among those that differ from `own` in floating positions alone. */
digest key_anchor(const node *n, const bmi_entry *own);
/* It finds the BMI that is held for the provider's object, or with no object, the latest. */
digest key_held(const node *n, str object);
/* It finds the last line that an object mentions in a file. */
digest key_extent(digest object, str base_name);
/* All but the text that decides a BMI. It finds a mark if any BMI has been kept for the unit. */
digest key_setup(const node *n);
/* What importers see, whatever flags of no consequence to them it was built with. */
digest key_meaning(const node *n, digest summary_digest);
/* It finds what is known of a BMI that a build system holds. */
digest key_bmi_file(digest content);

/* The value of the node's `closure`, once `bmi` is set. */
digest key_closure(const node *n);
summary_options key_summary_options(const node *n);

#endif
