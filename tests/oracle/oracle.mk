# The oracle, and a daemon whose summary is too lax, to show that the oracle can fail.

ORACLE_PARTS := builder derive figures grammar mutate mutate_declarations mutate_text pieces plain \
	snapshot

$(BUILD)/tests/oracle/oracle: $(ORACLE_PARTS:%=$(BUILD)/obj/tests/oracle/%.o)
$(BUILD)/tests/oracle/oracle: DAEMON_LIBS := -ljansson -lzstd -lz

$(BUILD)/obj/too-lax.o: daemon/summary/lax.c | have-libraries
	$(call step,cc) $(CC) $(ALL_CFLAGS) -DSUMMARY_TOO_LAX -MMD -MP -c $< -o $@

$(BUILD)/tests/oracle/lax/bmid: $(BUILD)/obj/daemon/main.o $(BUILD)/obj/too-lax.o $(BUILD)/libbmi.a
	$(call step,link) $(LINK) $^ $(DAEMON_LIBS) -o $@

# A client starts the daemon that lies beside it.
$(BUILD)/tests/oracle/lax/bmi: $(BUILD)/bin/bmi $(BUILD)/tests/oracle/lax/bmid
	$(call step,cp) cp -f $< $@

ORACLE_EDITS ?= 5000
ORACLE_COMPILERS ?= g++ g++-16 clang++-22 clang++-23

.PHONY: test-oracle
test-oracle: all $(BUILD)/tests/oracle/oracle
	@BUILD='$(BUILD)' JOBS=$(JOBS) tests/oracle/campaign $(ORACLE_EDITS) $(ORACLE_COMPILERS)

test-programs: $(BUILD)/tests/oracle/oracle $(BUILD)/tests/oracle/lax/bmi
