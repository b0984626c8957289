/* The bytes of a BMI. */
#ifndef DAEMON_TOOLCHAIN_BMI_FILE_H
#define DAEMON_TOOLCHAIN_BMI_FILE_H

#include "daemon/toolchain/toolchain.h"

/* Equal for two BMIs that differ at most in the time of their making. */
digest bmi_file_digest(const toolchain *t, str bytes);

#endif
