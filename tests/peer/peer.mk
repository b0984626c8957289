test-programs: $(BUILD)/tests/peer/scripted_daemon $(BUILD)/tests/peer/rude_client
