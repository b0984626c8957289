# `make` builds the programs into build/bin/. docs/development.md lists the other targets.

BUILD ?= build
JOBS ?= $(shell nproc)
MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(JOBS)
endif

# These goals change what the others see, so `make setup test` takes its goals one at a time.
ifneq ($(and $(filter setup setup-% clean format uninstall,$(MAKECMDGOALS)),$(word 2,$(MAKECMDGOALS))),)
.PHONY: $(MAKECMDGOALS) in-order
$(sort $(MAKECMDGOALS)): in-order
	@:
in-order:
	@for goal in $(MAKECMDGOALS); do $(MAKE) $$goal || exit; done
else

CFLAGS ?= -O2 -g
WERROR ?= $(if $(CI),-Werror)
# The client starts once for each compile, and starts sooner with no dynamic loader.
CLIENT_LDFLAGS ?= $(if $(findstring -fsanitize,$(CFLAGS)),,$(if $(STATIC_LIBC),-static))
STATIC_LIBC = $(filter /%,$(shell $(CC) -print-file-name=libc.a))

LIBRARIES := libuv sqlite3 lmdb libzstd zlib libcrypto jansson inih libcurl hiredis
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
LANGUAGE := -std=c17 -D_GNU_SOURCE -I.
ALL_CFLAGS = $(LANGUAGE) -pthread -ffunction-sections -fdata-sections $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) -Wl,--gc-sections $(LDFLAGS)
DAEMON_LIBS = $(shell pkg-config --libs $(LIBRARIES)) -pthread -lm

MAINS := client/main.c daemon/main.c
SOURCES := $(filter-out $(MAINS),$(wildcard \
	$(foreach part,base schema cache client daemon,$(part)/*.c $(part)/*/*.c $(part)/*/*/*.c)))
PROGRAMS := $(addprefix $(BUILD)/bin/,bmi bmid bmi-scan-deps)

# A step prints its name and its product; V=1 prints the commands.
step = $(if $(V),,@printf '%-5s %s\n' $(1) $@;) mkdir -p $(@D);

.PHONY: all setup setup-bench have-libraries demo clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(PROGRAMS)

setup:
	@contrib/setup/setup

setup-bench:
	@contrib/setup/setup bench

have-libraries:
	@CC='$(CC)' contrib/setup/check $(LIBRARIES)

$(BUILD)/obj/%.o: %.c | have-libraries
	$(call step,cc) $(CC) $(ALL_CFLAGS) $(WARNINGS) $(WERROR) -MMD -MP -c $< -o $@

$(BUILD)/obj/sql.c: $(sort $(wildcard schema/*.sql schema/migrations/*.sql)) | have-libraries
	$(call step,embed) { echo '#include "schema/sql.h"'; echo 'const sql_file sql_files[] = {'; \
	  for file in $^; do echo "{\"$${file#schema/}\","; \
	    sed 's/[\\"?]/\\&/g; s/.*/"&\\n"/' "$$file"; echo '},'; done; \
	  echo '}; const size_t sql_file_count = $(words $^);'; } >$@

$(BUILD)/obj/sql.o: $(BUILD)/obj/sql.c schema/sql.h | have-libraries
	$(call step,cc) $(CC) $(ALL_CFLAGS) -c $< -o $@

$(BUILD)/libbmi.a: $(SOURCES:%.c=$(BUILD)/obj/%.o) $(BUILD)/obj/sql.o
	$(call step,ar) rm -f $@; $(AR) qcs $@ $^

$(BUILD)/bin/bmi: $(BUILD)/obj/client/main.o $(BUILD)/libbmi.a
	$(call step,link) $(LINK) $(CLIENT_LDFLAGS) $^ -o $@

$(BUILD)/bin/bmid: $(BUILD)/obj/daemon/main.o $(BUILD)/libbmi.a
	$(call step,link) $(LINK) $^ $(DAEMON_LIBS) -o $@

$(BUILD)/bin/bmi-scan-deps: | $(BUILD)/bin/bmi
	$(call step,ln) ln -sf bmi $@

demo: all
	@PATH='$(abspath $(BUILD))/bin':"$$PATH" contrib/demo

clean:
	rm -rf $(BUILD)

include tests/tests.mk
-include $(wildcard tests/*/*.mk contrib/package/*.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

endif
