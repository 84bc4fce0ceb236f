// Orders a stage's statements into steps, and batches those that can share one pass over tiles.
#pragma once

#include "program/program.h"

namespace uvstats {

// Fills `stage.steps`. Up to `batch` new matrices wait for the sweep that reduces them: more
// saves passes over the matrices that they are read with, fewer saves memory.
void schedule(Stage& stage, int batch);

}  // namespace uvstats
