# `make` builds the programs into build/bin/.

BUILD ?= build
CFLAGS ?= -O2 -g
PACKAGES := libuv sqlite3 lmdb libzstd libcrypto jansson inih libcurl hiredis
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
ALL_CFLAGS = -std=c17 -D_GNU_SOURCE -I. -pthread $(CPPFLAGS) $(CFLAGS)
DAEMON_LIBS = $(shell pkg-config --libs $(PACKAGES)) -pthread

MAINS := $(wildcard client/main.c daemon/main.c)
SOURCES := $(filter-out $(MAINS),$(wildcard base/*.c schema/*.c cache/*.c client/*.c daemon/*/*.c))
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*_test.c))

all: $(BUILD)/bin/bmi $(BUILD)/bin/bmid

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) $(WARNINGS) -MMD -MP -c $< -o $@

$(BUILD)/obj/sql.c: $(sort $(wildcard schema/*.sql schema/migrations/*.sql))
	@mkdir -p $(@D)
	@{ echo '#include "schema/sql.h"'; echo 'const sql_file sql_files[] = {'; \
	  for file in $^; do echo "{\"$${file#schema/}\","; \
	    sed 's/[\\"?]/\\&/g; s/.*/"&\\n"/' "$$file"; echo '},'; done; \
	  echo '}; const size_t sql_file_count = $(words $^);'; } >$@

$(BUILD)/obj/sql.o: $(BUILD)/obj/sql.c
	$(CC) $(ALL_CFLAGS) -c $< -o $@

$(BUILD)/libbmi.a: $(SOURCES:%.c=$(BUILD)/obj/%.o) $(BUILD)/obj/sql.o
	@rm -f $@
	$(AR) qcs $@ $^

$(BUILD)/bin/bmi: $(BUILD)/obj/client/main.o $(BUILD)/libbmi.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -o $@

$(BUILD)/bin/bmid: $(BUILD)/obj/daemon/main.o $(BUILD)/libbmi.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(DAEMON_LIBS) -o $@

$(BUILD)/tests/unit/%: $(BUILD)/obj/tests/unit/%.o $(BUILD)/libbmi.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(DAEMON_LIBS) -lcmocka -o $@

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
.PHONY: all clean
.SECONDARY:
