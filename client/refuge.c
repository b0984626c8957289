#include "client/refuge.h"

#include "base/file.h"
#include "base/path.h"
#include "base/user.h"
#include "client/connection.h"
#include "schema/endpoint.h"

#include <fcntl.h>
#include <stdlib.h>

enum { PLACES = 3 };

/* Empty if there can be none in that place. */
static str path_at(arena *a, str home, unsigned place)
{
    const char *const parents[PLACES] = {getenv("TMPDIR"), "/tmp", "/var/tmp"};
    str parent = str_of(parents[place]);
    if (!path_is_absolute(parent) || user_reach_into(path_clean(a, parent)) != REACH_NONE)
        return S("");
    return path_resolve(a, parent,
                        str_format(a, "bmi-%u-%016jx", user_id(), (uintmax_t)str_hash(home)));
}

/* Anyone can guess the name, and could have put a link there. */
static bool is_ours(arena *a, str path)
{
    ownership o;
    return path.len && user_ownership(AT_FDCWD, str_c(a, path), &o) && S_ISDIR(o.mode) &&
           o.user == user_id();
}

str refuge_next_spare(refuge *r, arena *a, bool *is_new)
{
    if (r->spare == ENDPOINT_SPARES)
        return S("");
    str path = endpoint_spare(a, r->base.len ? r->base : r->home, ++r->spare);
    *is_new = !is_ours(a, path);
    return path;
}

str refuge_next_base(refuge *r, arena *a, bool *is_new)
{
    while (r->tried < PLACES) {
        str path = path_at(a, r->home, r->tried++);
        *is_new = path.len && mkdir(str_c(a, path), 0700) == 0;
        if (is_ours(a, path)) {
            r->spare = 0;
            return r->base = path;
        }
    }
    return S("");
}

bool refuge_stop_spares(arena *a, str dir, error *err)
{
    bool ok = true, has_some = is_ours(a, path_dir(endpoint_spare(a, dir, 1)));
    for (unsigned number = 1; has_some && number <= ENDPOINT_SPARES; number++)
        ok = connection_stop_daemon(endpoint_spare(a, dir, number), err) && ok;
    return ok;
}

bool refuge_stop_all(arena *a, str home, error *err)
{
    bool ok = true;
    for (unsigned place = 0; place < PLACES; place++) {
        str path = path_at(a, home, place);
        if (is_ours(a, path)) {
            ok = connection_stop_daemon(path, err) && ok;
            ok = refuge_stop_spares(a, path, err) && ok;
        }
    }
    return ok;
}
