#include "client/machine.h"

#include "base/file.h"
#include "base/path.h"

#include <sched.h>
#include <sys/auxv.h>
#if __has_include(<sys/platform/x86.h>)
#include <sys/platform/x86.h>
#endif
#include <unistd.h>

/* Empty if there is no such file. */
static str read_text(arena *a, str dir, const char *name)
{
    str text = {0};
    (void)file_read(a, str_format(a, "%.*s/%s", SA(dir), name), &text, NULL);
    return text;
}

/* The rest of the line that starts with `key`. */
static str find_line(str text, str key)
{
    for (str line; str_next(&text, '\n', &line);)
        if (str_skip(&line, key))
            return str_trim(line);
    return S("");
}

static bool take_number(str *text, uint64_t *value)
{
    str word;
    return str_next(text, ' ', &word) && str_to_u64(str_trim(word), value);
}

/* The least that `limit_of` gives for our control group and those above it. */
static uint64_t least_of_groups(arena *a, str root, uint64_t (*limit_of)(arena *, str dir))
{
    uint64_t least = UINT64_MAX;
    str group = find_line(read_text(a, root, "proc/self/cgroup"), S("0::"));
    for (; path_is_absolute(group); group = group.len > 1 ? path_dir(group) : S("")) {
        uint64_t limit = limit_of(a, str_format(a, "%.*s/sys/fs/cgroup%.*s", SA(root), SA(group)));
        least = limit < least ? limit : least;
    }
    return least;
}

static uint64_t group_processors(arena *a, str dir)
{
    str text = read_text(a, dir, "cpu.max");
    uint64_t quota, period;
    if (!take_number(&text, &quota) || !take_number(&text, &period) || !quota || !period)
        return UINT64_MAX;
    return (quota + period - 1) / period;
}

uint32_t machine_processors(str root)
{
    arena a = {0};
    cpu_set_t set;
    long count = sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set)
                                                             : sysconf(_SC_NPROCESSORS_ONLN);
    uint64_t quota = least_of_groups(&a, root, group_processors);
    arena_free(&a);
    if (count < 1)
        return 1;
    return (uint32_t)(quota < (uint64_t)count ? quota : (uint64_t)count);
}

static uint64_t group_free_memory(arena *a, str dir)
{
    uint64_t limit, used;
    str text = read_text(a, dir, "memory.max");
    if (!take_number(&text, &limit))
        return UINT64_MAX;
    text = read_text(a, dir, "memory.current");
    if (!take_number(&text, &used))
        return UINT64_MAX;
    /* Cached files count as used, but give way. */
    static const char *const cached[] = {"inactive_file ", "active_file "};
    str stat = read_text(a, dir, "memory.stat");
    for (size_t i = 0; i < COUNT_OF(cached); i++) {
        uint64_t bytes;
        if (str_to_u64(find_line(stat, str_of(cached[i])), &bytes))
            limit += bytes;
    }
    return limit > used ? limit - used : 0;
}

uint64_t machine_processor_kind(void)
{
    uint64_t parts[8] = {getauxval(AT_HWCAP), getauxval(AT_HWCAP2)};
#ifdef CPU_FEATURE_PRESENT
    /* The second word of the first leaf names the core that we happened to start on. */
    const unsigned *basic = __x86_get_cpuid_feature_leaf(CPUID_INDEX_1)->cpuid_array;
    const unsigned *extended = __x86_get_cpuid_feature_leaf(CPUID_INDEX_7)->cpuid_array;
    for (size_t i = 0; i < 3; i++) {
        parts[2 + i] = basic[i ? i + 1 : 0];
        parts[5 + i] = extended[i + 1];
    }
#endif
    return str_hash((str){(const char *)parts, sizeof parts});
}

uint64_t machine_free_memory(str root)
{
    arena a = {0};
    uint64_t least = least_of_groups(&a, root, group_free_memory), kilobytes;
    str text = find_line(read_text(&a, root, "proc/meminfo"), S("MemAvailable:"));
    if (take_number(&text, &kilobytes) && kilobytes * 1024 < least)
        least = kilobytes * 1024;
    arena_free(&a);
    return least;
}
