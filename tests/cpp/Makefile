# Builds the core and its tests. tools/test-core calls this in a folder that mirrors src/.

PROGRAM = core-tests
UNITS := $(shell sh $(ROOT)/src/units/gather.sh units)
UNITS := $(filter-out units/r units/r-% units/cuda units/cuda-%, $(UNITS)) units/cuda-absent
TESTS := $(wildcard $(ROOT)/tests/cpp/*.cpp)
OBJECTS := $(UNITS:%=%.o) $(TESTS:$(ROOT)/tests/cpp/%.cpp=%.o)

$(PROGRAM): $(OBJECTS)
	$(CXX) $(CXXFLAGS) -pthread $^ -o $@

COMPILE = $(CXX) -std=gnu++17 $(CXXFLAGS) -Wall -Wextra -Wpedantic -Werror -I.

# The second command is that of the package's build, so that ccache can serve both.
units/%.o: units/%.cpp
	$(COMPILE) -MM -MP -MT $@ -MF units/$*.d $<
	$(COMPILE) -c $< -o $@

# The tests compile far sooner with little optimisation, and their loops are short.
%.o: $(ROOT)/tests/cpp/%.cpp
	$(COMPILE) -O0 -MMD -MP -c $< -o $@

-include $(OBJECTS:.o=.d)
