# Builds a Makefile's C and C++ through bmi. Include it after CXX and CC are set, such as last:
#
#   include /usr/local/share/bmi/bmi.mk
#
# Imports then need no rules, and an object is made again when its headers or imports change.

bmi_goal := $(.DEFAULT_GOAL)
BMI ?= $(firstword $(wildcard $(dir $(lastword $(MAKEFILE_LIST)))../../bin/bmi) bmi)
BMI := $(BMI)

override CXX := $(if $(filter bmi,$(notdir $(firstword $(CXX)))),,$(BMI) )$(CXX)
override CC := $(if $(filter bmi,$(notdir $(firstword $(CC)))),,$(BMI) )$(CC)

export BMI_DEPFILES := .bmi/deps
-include $(wildcard $(BMI_DEPFILES)/*.d)

# The order-only prerequisite keeps these from replacing the Makefile's own rules.
define bmi_rule
%.o: %.$1 | .
	$$(COMPILE.cc) $$(OUTPUT_OPTION) $$<
endef
$(foreach extension,cppm ccm cxxm c++m ixx mpp mxx cxx,$(eval $(call bmi_rule,$(extension))))

.DEFAULT_GOAL := $(bmi_goal)
