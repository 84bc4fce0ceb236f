# Builds the core and its tests. tools/test-core calls this in a folder that mirrors src/.

UNITS := $(shell sh $(ROOT)/src/units/gather.sh units)
UNITS := $(filter-out units/r units/r-% units/cuda units/cuda-%, $(UNITS))
TESTS := $(notdir $(basename $(wildcard $(ROOT)/tests/cpp/test_*.cpp)))
# STAND_IN is the folder of the CUDA stand-in, on the platforms that have it.
ifdef STAND_IN
UNITS += units/cuda cuda-kernels
CUDA_LIBS := -L$(STAND_IN)/lib -Wl,-rpath,$(STAND_IN)/lib -lcudart_static -ldl
units/cuda.o cuda-kernels.o test_cuda.o: CUDA_FLAGS := -I$(ROOT)/tools/cuda-stand-in/include
else
UNITS += units/cuda-absent
TESTS := $(filter-out test_cuda, $(TESTS))
endif
COMMON := main numbers exact-fused exact-unfused
ALL := $(addsuffix .o, $(UNITS) $(TESTS) $(COMMON) inputs routes support)
# What differs most between platforms, and builds without the planner.
QUICK := $(addsuffix .o, $(filter units/simd-% units/cpu-%, $(UNITS)) units/quick test_kernels \
  test_winograd $(COMMON))
TIMED := $(addsuffix .o, $(UNITS) time_chain numbers inputs support)

all-tests$(SUFFIX): $(ALL)
quick-tests$(SUFFIX): $(QUICK)
time-chain$(SUFFIX): $(TIMED)
all-tests$(SUFFIX) quick-tests$(SUFFIX) time-chain$(SUFFIX):
	$(CXX) $(CXXFLAGS) -pthread $^ $(CUDA_LIBS) -o $@

COMPILE = $(CXX) -std=gnu++17 $(CXXFLAGS) -Wall -Wextra -Wpedantic -Werror -I. $(CUDA_FLAGS)

units/quick.cpp: $(ROOT)/tests/cpp/Makefile
	printf '#include "%s.cpp"\n' simd/kernels simd/tiles threads/team cpu/pack cpu/product \
	  cpu/winograd >$@

# The second command is that of the package's build, so that ccache can serve both.
units/%.o: units/%.cpp
	$(COMPILE) -MM -MP -MT $@ -MF units/$*.d $<
	$(COMPILE) -c $< -o $@

cuda-kernels.o: cuda/kernels.cu
	$(COMPILE) -MMD -MP -x c++ -c $< -o $@

# Each gets a namespace of its own, or the linker would keep one copy of the inline functions.
exact-fused.o: $(ROOT)/tests/cpp/exact_arithmetic.cpp
	$(COMPILE) -Duvstats=fused -DFUSES=true -O2 -ffp-contract=fast $(FMA_FLAG) -MMD -MP -c $< -o $@

exact-unfused.o: $(ROOT)/tests/cpp/exact_arithmetic.cpp
	$(COMPILE) -Duvstats=unfused -DFUSES=false -ffp-contract=off -MMD -MP -c $< -o $@

# These tabulate entries and visit every tuple, which would take most of the tests' time.
inputs.o support.o: TEST_OPTIMISATION := -O1
TEST_OPTIMISATION := -O0

# The tests compile far sooner with little optimisation, and their loops are short.
%.o: $(ROOT)/tests/cpp/%.cpp
	$(COMPILE) $(TEST_OPTIMISATION) -MMD -MP -c $< -o $@

-include $(ALL:.o=.d) units/quick.d time_chain.d
