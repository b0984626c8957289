# The engine's tests share a rig. It evicts single blobs, for which it needs the store's parts.
ENGINE_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/engine*_test.c))

$(ENGINE_TESTS): $(BUILD)/obj/tests/unit/engine_rig.o $(BUILD)/obj/tests/unit/toy_compiler.o
$(ENGINE_TESTS): TEST_LIBS := -lcmocka -Wl,--wrap=local_open
