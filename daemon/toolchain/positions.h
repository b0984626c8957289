/* The ways in which a compiler, under its flags, can see more of an import than it must: mostly,
 * lines and columns. They are read from the probe, so a default, a wrapper or a configuration file
 * counts like a flag. */
#ifndef DAEMON_TOOLCHAIN_POSITIONS_H
#define DAEMON_TOOLCHAIN_POSITIONS_H

#include "daemon/toolchain/toolchain.h"

typedef struct position_features {
    bool instruments;  /* any position may show outside debug info, as with a sanitizer */
    bool contracts;    /* a contract assertion records its own */
    bool reflection;   /* code can ask for that of any declaration */
    bool strict;       /* some warning is an error, and warnings go by how code is spelt */
    bool reads_bodies; /* a warning looks into the plain bodies of imports */
    bool loads_all;    /* it reads the declarations of an import that nothing names */
} position_features;

position_features toolchain_position_features(const toolchain *t, const setup *s);

#endif
