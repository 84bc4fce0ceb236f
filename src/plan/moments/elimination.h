// Turns terms into steps on their moments, by summing out one index after another.
//
// Summing out an index leaves a polynomial in the rows of its neighbours. It is kept as the array
// of its coefficients, with an axis for each side of each neighbour.
#pragma once

#include <unordered_map>

#include "program/moments.h"

namespace uvstats {

// The rows of one side, at one index of a term.
struct SideRows {
  int index = none;
  int side = none;

  bool operator==(const SideRows& other) const {
    return index == other.index && side == other.side;
  }
};

// A term as the moments of its indices, and the powers of inner products between them.
struct MomentTerm {
  struct Index {
    int pass = none;
    int weight = none;
  };

  struct Edge {
    SideRows first;
    SideRows second;
    Monomials power;
  };

  int result = 0;
  double coefficient = 1;
  std::vector<Index> indices;
  std::vector<Edge> edges;
};

// Collects terms into one batch, in which equal steps are made once.
class BatchBuilder {
 public:
  BatchBuilder(const std::vector<MomentPass>& passes, int result) : passes_(&passes) {
    batch_.result = result;
  }

  void add(const MomentTerm& term);

  int result() const { return batch_.result; }
  // Of the steps so far, and of their targets.
  double cost() const { return cost_; }
  double entries() const { return entries_; }

  MomentBatch take() { return std::move(batch_); }

 private:
  // An array, and the rows whose monomials each of its axes runs over.
  struct Piece {
    int array = 0;
    std::vector<SideRows> rows;
  };

  // A label of a step, before the axes of its target are known.
  struct Link {
    MomentStep::Label label;
    SideRows in_target;
  };

  Piece moment(const MomentTerm& term, int index);
  double remainder_size(int index, const std::vector<Piece>& polynomials,
                        const std::vector<MomentTerm::Edge>& edges) const;
  Piece absorb(const Piece& sum, const Piece& polynomial, int index);
  Piece pass_on(const Piece& sum, const std::vector<MomentTerm::Edge>& edges, int index);
  Piece add_step(int left, int right, const std::vector<Link>& links);

  const MonomialAxes& axes(const Piece& piece) const { return batch_.arrays[piece.array].axes; }

  const std::vector<MomentPass>* passes_;
  MomentBatch batch_;
  std::unordered_map<Labels, int> array_of_key_;
  double cost_ = 0;
  double entries_ = 0;
};

}  // namespace uvstats
