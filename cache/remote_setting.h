/* A BMI_REMOTE value, taken apart. docs/remote.md has the syntax. */
#ifndef CACHE_REMOTE_SETTING_H
#define CACHE_REMOTE_SETTING_H

#include "base/error.h"

typedef enum remote_layout { LAYOUT_FLAT, LAYOUT_SUBDIRS, LAYOUT_BAZEL } remote_layout;

/* Every string that is set ends in a NUL. */
typedef struct remote_setting {
    bool is_redis;
    str url; /* without credentials: the only part that may be shown */
    str host, socket;
    int port;
    uint64_t database;
    str user, password, bearer_token, ca_file;
    remote_layout layout;
    bool read_only;
    int64_t timeout_ms;
} remote_setting;

/* A message never quotes the text, any part of which may be a piece of a password. */
bool remote_setting_parse(arena *a, str text, remote_setting *setting, error *err);

#endif
