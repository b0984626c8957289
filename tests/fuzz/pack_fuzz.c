/* Packed entries as a server may send them, and the settings that name a server. */
#include "cache/pack.h"
#include "cache/remote_setting.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    arena a = {0};
    str input = {(const char *)data, size};
    entry found = {.key.type = ENTRY_RECORD};
    remote_setting setting;
    if (unpack_entry(&a, input, S(""), &found) ||
        (remote_setting_parse(&a, input, &setting, NULL) && setting.password.len &&
         str_has(setting.url, S("@"))))
        abort();

    buf packed = {0};
    str base = str_tail(input, size / 2);
    entry blob = {{ENTRY_BLOB, digest_of(input)}, {input, input}, input};
    pack_entry(&packed, &blob, base);
    if (!unpack_entry(&a, buf_str(&packed), base, &blob))
        abort();
    buf_free(&packed);
    arena_free(&a);
    return 0;
}
