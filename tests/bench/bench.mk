# `make bench`; tests/bench/run lists its settings. It measures a build of its own, so that objects
# left by `make CFLAGS=-O0` cannot spoil the figures.

BENCH_PROGRAMS := $(addprefix $(BUILD)/tests/bench/,generate measure replay)

.PHONY: bench bench-programs

$(BUILD)/tests/bench/generate: $(BUILD)/obj/tests/bench/shape.o
# The stopwatch starts processes, which costs more with more libraries mapped.
$(BENCH_PROGRAMS): DAEMON_LIBS := -lm

test-programs: $(BENCH_PROGRAMS)

bench-programs: all $(BENCH_PROGRAMS)

bench:
	@$(MAKE) BUILD=$(BUILD)/bench bench-programs
	@BUILD='$(BUILD)/bench' JOBS=$(JOBS) tests/bench/run
