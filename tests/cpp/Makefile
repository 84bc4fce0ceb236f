# Builds the core and its tests in the current folder. tools/test-core calls this.

PROGRAM = core-tests
SOURCES := $(wildcard $(ROOT)/src/*/*.cpp $(ROOT)/src/*/*/*.cpp $(ROOT)/tests/cpp/*.cpp)
SOURCES := $(filter-out $(ROOT)/src/r/% $(ROOT)/src/cuda/%, $(SOURCES)) $(ROOT)/src/cuda/absent.cpp
OBJECTS := $(SOURCES:$(ROOT)/%.cpp=%.o)

$(PROGRAM): $(OBJECTS)
	$(CXX) $(CXXFLAGS) -pthread $^ -o $@

# The tests compile far sooner with little optimisation, and their loops are short.
tests/cpp/%.o: TEST_FLAGS = -O0

$(OBJECTS): %.o: $(ROOT)/%.cpp
	mkdir -p $(@D)
	$(CXX) -std=gnu++17 -Wall -Wextra -Wpedantic -Werror -MMD -MP -I$(ROOT)/src $(CXXFLAGS) \
	  $(TEST_FLAGS) -c $< -o $@

-include $(OBJECTS:.o=.d)
