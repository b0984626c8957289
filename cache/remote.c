#include "cache/remote.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"
remote *remote_open(str setting, blob_source source, notices *n, error *err)
{
    fail(err, "BMI_REMOTE names no known kind of server");
    return NULL;
}
void remote_close(remote *r)
{
}
void remote_measure(remote *r, store_usage *usage)
{
}
bool remote_get(remote *r, arena *a, entry *e)
{
    return false;
}
void remote_put(remote *r, const entry *e)
{
}
void remote_share(remote *r, digest blob)
{
}
bool remote_put_first(remote *r, arena *a, entry *e)
{
    return false;
}
str remote_describe(const remote *r, arena *a)
{
    return S("");
}
bool remote_check(remote *r, error *err)
{
    return false;
}
