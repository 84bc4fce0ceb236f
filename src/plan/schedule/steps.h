// Orders a stage's statements into steps, and batches those that can share one pass over tiles.
#pragma once

#include "program/program.h"

namespace uvstats {

// Fills `stage.steps`. Up to `batch` new matrices are made before the sweep that reduces them.
void order_steps(Stage& stage, int batch);

}  // namespace uvstats
