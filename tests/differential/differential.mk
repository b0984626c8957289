# The comparison of the splitter with Clang's AST.

$(BUILD)/tests/differential/differential: $(BUILD)/obj/tests/differential/ast.o \
	$(BUILD)/obj/tests/differential/checks.o

test-programs: $(BUILD)/tests/differential/differential
