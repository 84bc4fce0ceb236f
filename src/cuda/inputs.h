// The copies of a run's inputs on the card.
#pragma once

#include <map>

#include "cuda/arena.h"
#include "cuda/planes.h"
#include "cuda/queue.h"

namespace uvstats {

class CardInputs {
 public:
  // All of them, or those that the Program's stages read. An array that several share counts once.
  explicit CardInputs(const Sources& inputs);
  CardInputs(const Sources& inputs, const Program& program);

  int copies() const { return count(copies_); }
  Extent bytes() const;
  // The processor's work on the entries of inputs that have no reader, with so many threads.
  double making_seconds(int threads) const;
  // Whether cuBLAS can read the node's matrix where it lies.
  bool is_plain(const Source& source, const Node& node) const;

  void upload(Arena& arena, Context& context, Queue& queue, const Team& team);

  // The tiles, and then the weights.
  std::vector<CardPlane> resolve(const Planes& planes) const;

 private:
  struct Copy {
    const void* data = nullptr;
    Extent bytes = 0;
    // Instead of `data`: an input without a reader, whose entries the processor makes.
    const Source* maker = nullptr;
    // Set if it is read only as this matrix, without its diagonal. The copy then has zeros there,
    // and needs no mask.
    const Source* hollow = nullptr;
    void* on_card = nullptr;
  };

  void add(const Source& source, bool omits_diagonal);
  const Copy& copy_at(const void* key) const { return copies_[numbers_.at(key)]; }
  CardPlane resolve(const Plane& plane) const;

  std::vector<Copy> copies_;
  std::map<const void*, int> numbers_;
};

}  // namespace uvstats
