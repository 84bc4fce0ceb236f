// The work of one run, in the order of one stream. The host stays only a little ahead of the card,
// so that progress is true and an interrupt has little to wait for.
#pragma once

#include "cuda/context.h"
#include "cuda/kernels.h"

namespace uvstats {

class Queue {
 public:
  Queue(Context& context, Monitor& monitor);

  // A step clears many small buffers, so these wait for one launch.
  void clear(Stretch stretch);
  void flush();

  // The stream, with all that was asked for queued on it.
  cudaStream_t stream();

  // Follows each launch, with its predicted time and its share of the Program's cost.
  void note_launch(double seconds, double cost);

 private:
  Context& context_;
  Monitor& monitor_;
  Clearing clearing_;
  double unmarked_seconds_ = 0;
};

}  // namespace uvstats
