# The comparison of bmi with the plain compiler over all of its options; see docs/development.md.
.PHONY: test-options
COMPARE := $(BUILD)/tests/compare/compare

$(COMPARE): $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/compare/*.c))
test-programs: $(COMPARE)

test-options: all $(COMPARE)
	@for compiler in $(or $(COMPILERS),g++ clang++-22); do \
	  PATH='$(abspath $(BUILD))/bin:$(abspath build/tools/bin)':"$$PATH" \
	  $(COMPARE) $$compiler $(BUILD)/compare || exit; done
