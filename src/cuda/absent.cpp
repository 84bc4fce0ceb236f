// The backend of a build without CUDA. It has no device, so nothing asks it for more.
#include "cuda/backend.h"

namespace uvstats {
namespace {

[[noreturn]] void reject_card() { throw InternalError("a build without CUDA was asked for a GPU"); }

}  // namespace

bool cuda_compiled() { return false; }

CudaStatus cuda_status() { return {false, 0, "uvstats was built without CUDA"}; }

double card_start_seconds() { return 0; }

Card card_for(Seat /*seat*/) { reject_card(); }

double free_card_bytes(const Card& /*card*/) { reject_card(); }

double card_input_bytes(const Sources& /*inputs*/) { reject_card(); }

double least_working_bytes(const Program& /*program*/) { reject_card(); }

CardEstimate estimate_stages(const Program& /*program*/, const Sources& /*inputs*/,
                             const Card& /*card*/, bool /*single_precision*/, int /*threads*/) {
  reject_card();
}

void run_on_cuda(const Program& /*program*/, const Sources& /*inputs*/,
                 const std::vector<Output>& /*outputs*/, const Grant& /*grant*/,
                 bool /*single_precision*/, const Team& /*team*/, Monitor& /*monitor*/) {
  reject_card();
}

}  // namespace uvstats
