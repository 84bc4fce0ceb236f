# Builds the stand-in's libraries in the current folder, under the names that a toolkit has.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
HEADERS := $(wildcard $(HERE)include/*.h $(HERE)src/*.h)
BUILD = g++ -std=c++17 -O3 -Wall -Wextra -Wpedantic -Werror -shared -fPIC \
  -fno-semantic-interposition -I$(HERE)include $(filter %.cpp, $^) -o $@

all: libcudart_static.a libcublas.so.0

# Both libraries need one state, so the static one is a script that names a shared one.
libcudart_static.a: libcuda-stand-in.so
	echo 'INPUT(-lcuda-stand-in)' >$@

libcuda-stand-in.so: $(HERE)src/runtime.cpp $(HERE)src/memory.cpp $(HEADERS)
	$(BUILD)

libcublas.so.0: $(HERE)src/cublas.cpp $(HEADERS) libcuda-stand-in.so
	$(BUILD) -L. -lcuda-stand-in '-Wl,-rpath,$$ORIGIN'
