// The backend of a build without CUDA.
#include "cuda/backend.h"

namespace uvstats {

bool cuda_compiled() { return false; }

CudaStatus cuda_status() { return {false, 0, "uvstats was built without CUDA"}; }

double cuda_room_bytes(const Sources& /*inputs*/) { return 0; }

void run_on_cuda(const Program& /*program*/, const Sources& /*inputs*/,
                 const std::vector<Output>& /*outputs*/, bool /*single_precision*/,
                 Monitor& /*monitor*/) {
  throw Refusal("backend", cuda_status().problem);
}

}  // namespace uvstats
