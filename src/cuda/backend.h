// What the rest of the package knows of CUDA. Without the toolkit, absent.cpp stands behind it.
#pragma once

#include "run/walker.h"
#include "threads/team.h"

namespace uvstats {

struct CudaStatus {
  bool compiled = false;
  int devices = 0;
  // If there is no device, what is missing.
  std::string problem;
  // The host has a GPU or its driver, so its user would want to hear of the problem.
  bool is_fault = false;
};

// A process's place among the workers that see the same cards.
struct Seat {
  int rank = 0;
  int workers = 1;
};

// A GPU as the host plans for it.
struct Card {
  int number = 0;
  // How many workers of this host use it.
  int sharers = 1;
  std::string name;
  int multiprocessors = 1;
  double bytes = 0;
  // Its peaks in a second: operations in each precision, those of a product in double precision,
  // which some cards make on tensor cores, and bytes of its memory.
  double single_rate = 0;
  double double_rate = 0;
  double double_product_rate = 0;
  double memory_rate = 0;
};

// A card, and the memory that one run may take on it beside the inputs.
struct Grant {
  Card card;
  double working_bytes = 0;
};

struct CardEstimate {
  double seconds = 0;
  double launches = 0;
};

bool cuda_compiled();
CudaStatus cuda_status();

// The card of this seat, as the driver describes it. That takes none of its memory.
Card card_for(Seat seat);

// What it still takes to start CUDA and cuBLAS in this process.
double card_start_seconds();

// This process's share of the card's free memory. It starts the card.
double free_card_bytes(const Card& card);

// The memory that copies of all inputs take on a card.
double card_input_bytes(const Sources& inputs);

// The least `working_bytes` in which the Program runs.
double least_working_bytes(const Program& program);

// For the Program's stages on a card that has started, with the copies that `threads` make.
CardEstimate estimate_stages(const Program& program, const Sources& inputs, const Card& card,
                             bool single_precision, int threads);

// Runs the Program's stages. The inputs and outputs are in the host's memory.
void run_on_cuda(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
                 const Grant& grant, bool single_precision, const Team& team, Monitor& monitor);

}  // namespace uvstats
