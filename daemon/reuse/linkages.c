#include "daemon/reuse/linkages.h"

#include "daemon/graph/keys.h"

bool linkages_find(const work *w, arena *a, digest bmi, str *linkage)
{
    return store_get(w->view, a, STORE_SHARED, key_linkage(bmi), linkage);
}

void linkages_record(const work *w, str module, digest bmi, str linkage)
{
    store_put(w->view, STORE_SHARED, (store_label){S("linkage"), module}, key_linkage(bmi), linkage,
              NULL);
}

void linkages_complete(const work *w, str module, digest bmi, str linkage)
{
    arena scratch = {0};
    str known;
    if (linkages_find(w, &scratch, bmi, &known) && !linkage_has_object(known) &&
        linkage_has_object(linkage))
        linkages_record(w, module, bmi, linkage);
    arena_free(&scratch);
}

void linkages_share(const work *w, str module, digest bmi)
{
    arena scratch = {0};
    str known;
    if (linkages_find(w, &scratch, bmi, &known))
        store_put_first(w->view, &scratch, (store_label){S("linkage"), module}, key_linkage(bmi),
                        &known, NULL);
    arena_free(&scratch);
}

bool linkages_allow(const work *w, digest bmi, str linkage)
{
    arena scratch = {0};
    str before;
    bool allowed = linkages_find(w, &scratch, bmi, &before) &&
                   linkage_compare(before, linkage, NULL) <= LINKAGE_UNREAD;
    arena_free(&scratch);
    return allowed;
}

linkage_change linkages_compare(const work *w, digest before, digest after, str importer)
{
    arena scratch = {0};
    str old;
    str now;
    linkage_change change =
        linkages_find(w, &scratch, before, &old) && linkages_find(w, &scratch, after, &now)
            ? linkage_compare(old, now, &importer)
            : LINKAGE_UNREAD;
    arena_free(&scratch);
    return change;
}
