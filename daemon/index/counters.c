#include "daemon/index/counters.h"

void counter_add(db *d, const char *name, uint64_t amount)
{
    arena scratch = {0};
    DB_RUN(d, &scratch, "counter_add", DB_TEXT(str_of(name)), DB_NUMBER(amount));
    arena_free(&scratch);
}

void counter_add_reason(db *d, const char *group, const char *reason)
{
    arena scratch = {0};
    counter_add(d, str_format(&scratch, "%s%s", group, reason).ptr, 1);
    arena_free(&scratch);
}
