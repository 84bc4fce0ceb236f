# Builds the core and its tests in the current folder. tools/test-core calls this.

PROGRAM = core-tests
SOURCES := $(wildcard $(ROOT)/src/*/*.cpp $(ROOT)/src/*/*/*.cpp $(ROOT)/tests/cpp/*.cpp)
SOURCES := $(filter-out $(ROOT)/src/r/% $(ROOT)/src/cuda/%, $(SOURCES)) $(ROOT)/src/cuda/absent.cpp
OBJECTS := $(SOURCES:$(ROOT)/%.cpp=%.o)

$(PROGRAM): $(OBJECTS)
	$(CXX) $(CXXFLAGS) -pthread $^ -o $@

COMPILE = $(CXX) -std=gnu++17 $(CXXFLAGS) -Wall -Wextra -Wpedantic -Werror

# The second command is that of the package's build, in its folder, so that ccache can serve both.
src/%.o: $(ROOT)/src/%.cpp
	mkdir -p $(@D)
	$(COMPILE) -I$(ROOT)/src -MM -MP -MT $@ -MF src/$*.d $<
	cd $(ROOT)/src && $(COMPILE) -I. -c $*.cpp -o $(CURDIR)/$@

# The tests compile far sooner with little optimisation, and their loops are short.
tests/%.o: $(ROOT)/tests/%.cpp
	mkdir -p $(@D)
	$(COMPILE) -O0 -I$(ROOT)/src -MMD -MP -c $< -o $@

-include $(OBJECTS:.o=.d)
