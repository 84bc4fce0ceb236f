#include "cuda/queue.h"

#include "cuda/times.h"

namespace uvstats {
namespace {

// The host is at most two such spans ahead.
constexpr double seconds_between_marks = 0.2;

}  // namespace

Queue::Queue(Context& context, Monitor& monitor) : context_(context), monitor_(monitor) {
  context_.pace().forget();
}

void Queue::clear(Stretch stretch) {
  if (stretch.entries == 0) return;
  if (clearing_.stretch_count == max_cleared_stretches) flush();
  clearing_.stretches[clearing_.stretch_count++] = stretch;
}

void Queue::flush() {
  if (clearing_.stretch_count > 0) launch_clearing(clearing_, context_.stream());
  clearing_.stretch_count = 0;
}

cudaStream_t Queue::stream() {
  flush();
  return context_.stream();
}

void Queue::note_launch(double seconds, double cost) {
  unmarked_seconds_ += launch_seconds + seconds;
  if (unmarked_seconds_ >= seconds_between_marks) {
    unmarked_seconds_ = 0;
    context_.pace().set(context_.stream());
    context_.pace().wait_for_older();
  }
  monitor_.advance(cost);
}

}  // namespace uvstats
