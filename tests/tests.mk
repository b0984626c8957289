# Tests and static checks. A tests/*/*.mk adds a program that tests run by making it a prerequisite
# of `test-programs`. TESTS is a list of patterns for tests/run.

.PHONY: test test-programs test-sanitize test-thread test-long test-matrix
.PHONY: lint lint-format lint-tidy lint-shell format

CLANG ?= clang-19
CLANG_FORMAT ?= clang-format-19
CLANG_TIDY ?= clang-tidy-19
RUN_TESTS = BUILD='$(BUILD)' JOBS=$$(($(JOBS) + 1)) tests/run $(TESTS)
TOOL_TESTS := ^cmake ^make ^meson ^ninja
# Undefined behaviour ends the process, so that no test can pass over it.
SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all

$(BUILD)/tests/unit/%: TEST_LIBS := -lcmocka
$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(BUILD)/libbmi.a
	$(call step,link) $(LINK) $(filter %.o,$^) $(filter %.a,$^) $(DAEMON_LIBS) $(TEST_LIBS) -o $@

test-programs: all $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*_test.c))

test: test-programs
	@$(RUN_TESTS)

test-sanitize:
	@$(MAKE) test BUILD=$(BUILD)/sanitize CC=$(CLANG) CFLAGS='$(SANITIZE)'

test-thread:
	@$(MAKE) test BUILD=$(BUILD)/thread CC=$(CLANG) CFLAGS='-O1 -g -fsanitize=thread'

test-long: test-programs
	@LONG=1 TIME_LIMIT=3600 $(RUN_TESTS)

# Every compiler under the usual build tools, then the oldest and newest under the newest tools.
test-matrix: test-programs
	@contrib/setup/setup matrix
	@COMPILERS='g++ g++-14 g++-15 g++-16 clang++-19 clang++-22 clang++-23' $(RUN_TESTS)
	@NEW_TOOLS=1 COMPILERS='g++ g++-16 clang++-19 clang++-23' $(MAKE) test TESTS='$(TOOL_TESTS)'

PROJECT_FILES = $(shell find .ci base cache client contrib daemon schema tests -type f 2>/dev/null)
# The oracle's trees are C++ input, whose layout is part of what it tests.
C_FILES = $(filter-out tests/oracle/trees/%,$(filter %.c %.h,$(PROJECT_FILES)))
SHELL_FILES = $(shell grep -lE '^(.!/.*\b(ba)?sh$$|. shellcheck shell=)' $(PROJECT_FILES)) \
	$(wildcard tests/scenario/*.sh)
TIDY_STAMPS := $(patsubst %.c,$(BUILD)/tidy/%.ok,$(filter %.c,$(C_FILES)))

lint: lint-format lint-shell lint-tidy

lint-format:
	@$(CLANG_FORMAT) --dry-run --Werror $(C_FILES)

lint-shell:
	@shellcheck --external-sources --shell=bash $(sort $(SHELL_FILES))

lint-tidy: $(TIDY_STAMPS)

# A file is checked again when it or one of its headers changes.
$(BUILD)/tidy/%.ok: %.c .clang-tidy
	$(call step,tidy) $(CLANG_TIDY) --quiet $< -- $(LANGUAGE) $(WARNINGS) -fno-caret-diagnostics
	@$(CC) $(LANGUAGE) -MM -MP -MT $@ -MF $(@:.ok=.d) $< && touch $@

-include $(wildcard $(TIDY_STAMPS:.ok=.d))

format:
	@$(CLANG_FORMAT) -i $(C_FILES)
