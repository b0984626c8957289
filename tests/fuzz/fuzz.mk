# `make fuzz` runs each tests/fuzz/NAME_fuzz.c under libFuzzer for SECONDS, and `make fuzz-NAME`
# runs one. A target starts from the files in tests/fuzz/seeds/NAME/ and the words in
# tests/fuzz/NAME.dict, where those exist. Its corpus, log and findings stay in build/fuzz/NAME/.

SECONDS ?= 60
FUZZERS := $(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c))

.PHONY: fuzz fuzz-programs $(FUZZERS:%=fuzz-%)

$(BUILD)/tests/fuzz/%: TEST_LIBS := -fsanitize=fuzzer

fuzz: $(FUZZERS:%=fuzz-%)

fuzz-programs:
	@$(MAKE) BUILD=$(BUILD)/fuzz CC=$(CLANG) CFLAGS='$(SANITIZE) -fsanitize=fuzzer-no-link' \
	  $(FUZZERS:%=$(BUILD)/fuzz/tests/fuzz/%_fuzz)

$(FUZZERS:%=fuzz-%): fuzz-%: fuzz-programs
	@mkdir -p $(BUILD)/fuzz/$*/corpus
	@$(BUILD)/fuzz/tests/fuzz/$*_fuzz -max_total_time=$(SECONDS) -timeout=20 \
	  -artifact_prefix=$(BUILD)/fuzz/$*/ $(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) \
	  $(BUILD)/fuzz/$*/corpus $(wildcard tests/fuzz/seeds/$*) >$(BUILD)/fuzz/$*/log 2>&1 || \
	  { tail -n 60 $(BUILD)/fuzz/$*/log; exit 1; }
	@echo "$*: $$(tail -n 1 $(BUILD)/fuzz/$*/log)"
