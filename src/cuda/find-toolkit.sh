# Sourced by configure: finds a CUDA toolkit, and tries it on the backend's own sources.
# Each function that fails leaves a `reason`.

# Prints the first of the folders $2... that holds the file $1.
folder_with() {
  file=$1
  shift
  for folder in "$@"; do
    [ ! -e "$folder/$file" ] || { printf '%s\n' "$folder" && return 0; }
  done
  return 1
}

# Sets `headers` and `libraries` for the toolkit in $1. conda keeps them under targets/, NVIDIA's
# installer links to them from its top folder, and Debian mixes them with the system's.
read_layout() {
  reason="there is no $1/bin/nvcc"
  [ -x "$1/bin/nvcc" ] || return 1
  # NVIDIA calls ARM servers sbsa.
  cpu=$(uname -m)
  reason="the toolkit in $1 lacks cuda_runtime.h"
  headers=$(folder_with cuda_runtime.h "$1/targets/$cpu-linux/include" \
    "$1/targets/sbsa-linux/include" "$1/include") || return 1
  reason="the toolkit in $1 lacks libcudart_static.a"
  libraries=$(folder_with libcudart_static.a "${headers%/include}/lib64" "${headers%/include}/lib" \
    "$1/lib/$cpu-linux-gnu")
}

# Sets `toolkit`, unless the user has named one.
find_toolkit() {
  # Debian's /usr/lib/cuda is an empty shell, which users often name.
  [ "$toolkit" != /usr/lib/cuda ] || [ -x "$toolkit/bin/nvcc" ] || toolkit=/usr
  if [ -n "$toolkit" ]; then
    # make runs in src/, where a relative path would miss.
    case $toolkit in /*) ;; *) toolkit=$PWD/$toolkit ;; esac
    read_layout "$toolkit"
    return
  fi
  first_reason=
  places=$PATH:${CONDA_PREFIX:+$CONDA_PREFIX/bin}:/usr/local/cuda/bin:/opt/cuda/bin:
  while [ -n "$places" ]; do
    place=${places%%:*} places=${places#*:}
    [ -x "$place/nvcc" ] || continue
    toolkit=$(cd -P "$place/.." && pwd)
    read_layout "$toolkit" && return 0
    first_reason=${first_reason:-$reason}
  done
  reason=${first_reason:-"no CUDA toolkit was found"}
  return 1
}

# Usage: attempt ACTION COMMAND. The reason of a failure quotes the command's first error.
attempt() {
  eval "$2" >conftest/log 2>&1 && return 0
  errors=$(grep -i -E 'error|fatal|cannot|undefined' conftest/log || grep . conftest/log)
  reason="the toolkit in $toolkit fails to $1: $(printf '%s\n' "$errors" | head -n 1)"
  return 1
}

# Prints R's C++ compiler without a wrapper or flags, as nvcc wants it.
r_host_compiler() {
  eval "set -- $compiler"
  for word in "$@"; do
    case $word in -* | *ccache) ;; *) printf '%s\n' "$word" && return ;; esac
  done
}

# Sets `nvcc_command`, and leaves the kernels' object for make. A toolkit refuses compilers that are
# newer than itself, so after R's compiler come nvcc's own choice and the installed versions of GCC.
compile_kernels() {
  first_reason=
  for host in "$(r_host_compiler)" "" g++-15 g++-14 g++-13 g++-12 g++-11 g++-10 g++-9; do
    [ -z "$host" ] || command -v "$host" >/dev/null || continue
    nvcc_command="$(quote "$toolkit/bin/nvcc") ${host:+-ccbin $(quote "$host")} -std=c++17 -O2"
    # Without compression, the kernels for every architecture would be a fifth of the library.
    nvcc_command="$nvcc_command -arch=all-major -Xfatbin=-compress-all"
    nvcc_command="$nvcc_command --expt-relaxed-constexpr -Xcompiler -fPIC $cuda_cppflags"
    attempt "compile the kernels" \
      "$nvcc_command -Isrc -c src/cuda/kernels.cu -o conftest/kernels.o" && return 0
    first_reason=${first_reason:-$reason}
  done
  reason=$first_reason
  return 1
}

# Compiles the host's side as R will, then links and starts a program with the kernels in it. The
# compiler might find another toolkit's headers first, so their version must be nvcc's.
link_backend() {
  cat >conftest/main.cpp <<PROGRAM
#include "cuda/runtime.cpp"
static_assert(CUDART_VERSION / 1000 == ${cuda_version%.*} &&
                  CUDART_VERSION % 1000 / 10 == ${cuda_version#*.},
              "the headers are of another version than nvcc");
int main() {}
PROGRAM
  host_command="$compiler -Isrc $cuda_cppflags $(r_config CPPFLAGS) $(r_config CXX17FLAGS)"
  attempt "compile the backend" "$host_command -fsyntax-only src/units/cuda*.cpp" &&
    attempt "link" "$host_command conftest/main.cpp conftest/kernels.o $(r_config LDFLAGS) \
      $cuda_libs -o conftest/main" &&
    attempt "load its libraries" conftest/main
}

# Sets `cuda_version`, `cuda_cppflags`, `cuda_libs` and `nvcc_command`.
try_cuda() {
  reason="CUDA is turned off"
  case $wanted in no | false | FALSE | off | 0) return 1 ;; esac
  find_toolkit && attempt "start" "$(quote "$toolkit/bin/nvcc") --version" || return 1
  cuda_version=$(sed -n 's/.*release \([0-9]*\.[0-9]*\).*/\1/p' conftest/log)
  cuda_cppflags=-I$(quote "$headers")
  # The package must load where the toolkit is missing. So the runtime is linked into it, and cuBLAS
  # is looked for at first use, along this path.
  cuda_libs="-L$(quote "$libraries") -Wl,-rpath,$(quote "$libraries")"
  cuda_libs="$cuda_libs -lcudart_static -ldl -lrt -pthread"
  compile_kernels && link_backend && mv conftest/kernels.o src/cuda/kernels.o
}
