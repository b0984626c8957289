/* BMIs in the store. For an interface above a set of BMIs, one BMI is in use. It stays while it
 * will do, so that those above it stay too. Others are kept by the summary of their text.
 * Everything here may block. */
#ifndef DAEMON_ENGINE_BMI_STORE_H
#define DAEMON_ENGINE_BMI_STORE_H

#include "daemon/engine/jobs.h"

typedef struct bmi_query {
    const interface *interface;
    grade grade;
    const bmi **imports; /* one for each of the interface's */
    const bmi *own;      /* the interface's, as the loop's thread saw it */
    unsigned sights;     /* for which its positions must be current */
    bool unpacks;        /* it must be on disk, and not only in the store */
} bmi_query;

/* NULL if there is none that will do. */
const bmi *bmi_store_find(const bmi_query *q, arena *a);
/* The key under which it is sought. */
digest bmi_store_key(const bmi_query *q);

/* A query for what the unit's own compile against the set gives. */
bmi_query bmi_query_above(const interface *i, const bmi_set *set, arena *a);
/* Whether the BMI, which may be NULL, was made against the query's imports. It does not block. */
bool bmi_fits(const bmi_query *q, const bmi *b);
/* The BMI that an entry names, which was made against the query's imports. */
bmi *bmi_new(const bmi_query *q, arena *a, const bmi_entry *entry, str named);
/* Moves a file that was just made against them into the store, under no key. */
bmi *bmi_store_adopt(const bmi_query *q, arena *a, str file, bool shared, error *err);
/* Makes that the BMI in use. */
void bmi_store_use(const bmi_query *q, const bmi *b);

/* For a unit's own compile. The first tells whether the BMI in use is as good as a new one. The
 * second keeps the new one, and makes it the one in use only if there is none. */
bool bmi_store_has_equal(const bmi_query *q);
void bmi_store_offer(const bmi_query *q, const bmi *b);

/* The BMIs of any grade that there are without making one, by the index of each node. The plan
 * must be at rest. */
const bmi **bmi_store_survey(const plan *p, arena *a);

#endif
