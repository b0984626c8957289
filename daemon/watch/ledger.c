#include "daemon/watch/ledger.h"

#include "daemon/watch/refresh.h"

#include <time.h>

enum {
    RENEW_SECONDS = 24 * 60 * 60,
    WRITEBACK_SECONDS = 120, /* by then the kernel has put a write on the disk */
};

static const int64_t second_ns = 1000000000;

/* It stands for the stamp, and shows damage to the rest of the record too. A round ctime may come
 * from the tool that made an image, which can give another image's file the very same stamp. */
static digest seal_of(const ledger_entry *entry, const file_record *record)
{
    const stamp *s = &entry->stamp;
    const uint64_t parts[] = {s->device,
                              s->inode,
                              s->size,
                              (uint64_t)s->mtime_ns,
                              (uint64_t)s->ctime_ns,
                              s->mode,
                              (uint64_t)record->time,
                              stamp_is_coarse(s) ? disk_volume(entry->path.ptr).id : 0};
    hasher h = hasher_start("file record");
    hasher_add_raw(&h, (str){(const char *)parts, sizeof parts});
    hasher_add_digest(&h, record->content);
    return hasher_finish(&h);
}

bool ledger_may_know(const files *f, const node *n)
{
    /* An event outweighs a stamp, which a write through mmap may leave as it was. */
    return f->ledger.get && !n->changed && !n->racy && !n->foreign;
}

/* Between boots an image may be replaced, and a loss of power may leave a file with the stamp of a
 * write and not its bytes. */
static bool is_lost_to_reboot(const stamp *s, int64_t recorded, int64_t now)
{
    if (!stamp_is_coarse(s) && recorded - s->ctime_ns / second_ns >= WRITEBACK_SECONDS)
        return false;
    struct timespec up = {0};
    clock_gettime(CLOCK_BOOTTIME, &up);
    return recorded <= now - up.tv_sec;
}

bool ledger_recall(const files *f, ledger_entry *entry, bool *due)
{
    file_record record;
    int64_t now = disk_clock_ns() / second_ns;
    if (!f->ledger.get(f->ledger.context, entry->path, &record) ||
        !digest_eq(record.seal, seal_of(entry, &record)) || record.time > now ||
        is_lost_to_reboot(&entry->stamp, record.time, now))
        return false;
    entry->content = record.content;
    *due = now - record.time >= RENEW_SECONDS;
    return true;
}

/* A file that was read soon after a write may have been written again under the same stamp. Where
 * it is watched, that has brought an event by the time that the stamp is old. */
ledger_entries ledger_collect(files *f, arena *a)
{
    int64_t now = disk_clock_ns();
    refresh_watched(f);
    ledger_entries entries = {0};
    MAP_EACH (each, &f->nodes) {
        node *n = each->value;
        if (!n->unrecorded || !f->ledger.put)
            continue;
        bool known = n->loaded && digest_is_set(n->content) && !n->foreign;
        bool watched = known && !node_is_polled(n);
        bool sure = known && (n->settled || watched) && stamp_is_before(&n->stamp, now, false);
        n->unrecorded = watched && !sure;
        ledger_entry entry = {.path = str_copy(a, node_path(n)), .stamp = n->stamp};
        if (sure)
            entry.content = n->content;
        VEC_PUSH(a, &entries, entry);
    }
    return entries;
}

static bool has_telling_stamp(const ledger_entry *entry)
{
    volume v = disk_volume(entry->path.ptr);
    stamp now;
    return v.stamps_writes && !(v.layered && stamp_is_coarse(&entry->stamp)) &&
           disk_stamp(entry->path.ptr, &now) && stamp_eq(&now, &entry->stamp) &&
           now.links == entry->stamp.links;
}

void ledger_write(const files *f, ledger_entries entries)
{
    int64_t now = disk_clock_ns() / second_ns;
    VEC_EACH (entry, entries) {
        file_record record = {.content = entry->content, .time = now};
        bool keep = digest_is_set(entry->content) && has_telling_stamp(entry);
        if (keep)
            record.seal = seal_of(entry, &record);
        f->ledger.put(f->ledger.context, entry->path, keep ? &record : NULL);
    }
}
