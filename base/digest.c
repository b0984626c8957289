/* The SHA256_* calls need no allocation and no provider look-up, which halves the cost of the
 * many short hashes made here. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include "base/digest.h"

#include "base/file.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <openssl/sha.h>
#include <unistd.h>

_Static_assert(sizeof(SHA256_CTX) <= sizeof(hasher), "a hasher must hold libcrypto's state");

static const char hex_digits[] = "0123456789abcdef";

static SHA256_CTX *context(hasher *h)
{
    return (SHA256_CTX *)(void *)h->state;
}

digest digest_of(str bytes)
{
    hasher h;
    SHA256_Init(context(&h));
    hasher_add_raw(&h, bytes);
    return hasher_finish(&h);
}

bool digest_of_fd(int fd, digest *d)
{
    char block[32 * 1024];
    hasher h = hasher_start_plain();
    ssize_t got;
    while ((got = read(fd, block, sizeof block)) > 0 || (got < 0 && errno == EINTR))
        hasher_add_raw(&h, (str){block, got > 0 ? (size_t)got : 0});
    *d = hasher_finish(&h);
    return got == 0;
}

bool digest_of_file(str path, digest *d)
{
    int fd = file_open(path, O_RDONLY, 0);
    bool ok = fd >= 0 && digest_of_fd(fd, d);
    file_close(fd);
    return ok;
}

bool digest_eq(digest x, digest y)
{
    return memcmp(x.bytes, y.bytes, DIGEST_SIZE) == 0;
}

bool digest_is_set(digest d)
{
    return !digest_eq(d, (digest){0});
}

str digest_str(const digest *d)
{
    return (str){(const char *)d->bytes, DIGEST_SIZE};
}

bool digest_from_str(str bytes, digest *d)
{
    if (bytes.len != DIGEST_SIZE)
        return false;
    memcpy(d->bytes, bytes.ptr, DIGEST_SIZE);
    return true;
}

str digest_hex(arena *a, digest d)
{
    char hex[2 * DIGEST_SIZE];
    for (size_t i = 0; i < DIGEST_SIZE; i++) {
        hex[2 * i] = hex_digits[d.bytes[i] >> 4];
        hex[2 * i + 1] = hex_digits[d.bytes[i] & 15];
    }
    return str_copy(a, (str){hex, sizeof hex});
}

bool digest_from_hex(str hex, digest *d)
{
    if (hex.len != 2 * sizeof d->bytes)
        return false;
    *d = (digest){0};
    for (size_t i = 0; i < hex.len; i++) {
        const char *digit = memchr(hex_digits, hex.ptr[i], 16);
        if (!digit)
            return false;
        d->bytes[i / 2] = (unsigned char)(d->bytes[i / 2] << 4 | (digit - hex_digits));
    }
    return true;
}

hasher hasher_start_plain(void)
{
    hasher h = {0};
    SHA256_Init(context(&h));
    return h;
}

hasher hasher_start(const char *purpose)
{
    hasher h = hasher_start_plain();
    hasher_add(&h, str_of(purpose));
    return h;
}

void hasher_add_raw(hasher *h, str bytes)
{
    SHA256_Update(context(h), bytes.ptr, bytes.len);
}

void hasher_add(hasher *h, str s)
{
    hasher_add_u64(h, s.len);
    hasher_add_raw(h, s);
}

void hasher_add_list(hasher *h, strs list)
{
    hasher_add_u64(h, list.len);
    VEC_EACH (s, list)
        hasher_add(h, *s);
}

void hasher_add_u64(hasher *h, uint64_t value)
{
    uint64_t little = htole64(value);
    SHA256_Update(context(h), &little, sizeof little);
}

void hasher_add_digest(hasher *h, digest d)
{
    hasher_add_raw(h, digest_str(&d));
}

digest hasher_finish(hasher *h)
{
    digest d;
    SHA256_Final(d.bytes, context(h));
    return d;
}
