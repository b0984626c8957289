#include "daemon/toolchain/bmi_file.h"

/* GCC notes the time among the strings of a section that is for people, and that it never reads. */
digest bmi_file_digest(const toolchain *t, str bytes)
{
    size_t start = t->family == &family_gcc ? str_find(bytes, S("GNU C++ ")) : STR_NONE;
    hasher h = hasher_start("BMI");
    hasher_add(&h, str_head(bytes, start));
    str rest = str_tail(bytes, start);
    for (str line; str_next(&rest, '\0', &line) && line.len;) {
        if (!str_starts(line, S("buildtime: ")) && !str_starts(line, S("localtime: ")))
            hasher_add(&h, line);
    }
    hasher_add(&h, rest);
    return hasher_finish(&h);
}
