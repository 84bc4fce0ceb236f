#' Settings of a computation
#'
#' Each default comes from the option `uvstats.<name>`, such as `uvstats.threads`, where that is
#' set.
#'
#' @section Threads:
#' The first of these that is set gives the number of threads. Each is read when `ustat_control()`
#' is called, so it may be set before or after the package is loaded.
#'
#' 1. The argument `threads`.
#' 2. The option `uvstats.threads`.
#' 3. `RCPP_PARALLEL_NUM_THREADS`, which [RcppParallel::setThreadOptions()] sets.
#' 4. One in a forked child. Elsewhere the least of `OMP_NUM_THREADS` (the first number of a list),
#'    `OMP_THREAD_LIMIT` and [parallelly::availableCores()], which knows the option `mc.cores`,
#'    `future` workers, containers and schedulers. The last two are looked up once.
#'
#' In `R CMD check --as-cran`, steps 3 and 4 give at most two. The forests of [hoif()] get the same
#' number. R's own BLAS, which its regressions call, keeps its own threads.
#'
#' @param threads Whole number: the most threads to use. It never changes a bit of the result,
#'   unless it tips `backend = "auto"` between the CPU and a GPU.
#' @param memory_limit Number: bytes of working memory beyond the inputs. It includes the
#'   results, the blocks of tuples that R code is called on, and what planning takes beyond 16 MB.
#'   It leaves out the copies that turn data into a matrix of doubles, or pool two samples. The
#'   default is 70% of what is free or holds only cached files, within any limit on the container or
#'   the address space. A tight limit costs time, as steps are repeated or sliced; `Inf` lifts it.
#' @param optimize String: how each term's order of contraction is found. `"greedy"` takes the
#'   cheapest step next, `"dp"` searches for the best order (in terms of up to 16 indices), and
#'   `"auto"` searches where that is likely to pay.
#' @param kernel String: the code for matrix products. `"auto"` is the fastest of `"avx512"`,
#'   `"avx2"`, `"neon"` (for ARM) and the portable `"eigen"` that the processor runs. `"blas"` is
#'   R's own BLAS, which keeps its own threads and always works in double precision. If that BLAS is
#'   Apple's Accelerate, `"auto"` gives it the products in double precision whose sides are all 256
#'   or more, except in a forked child and in the short steps of a sliced term. That choice rests on
#'   Accelerate's reputation, and has not been timed on a Mac.
#' @param progress Logical: show a progress bar once the work has taken two seconds? The default
#'   is to do so in interactive use, but not while knitting.
#' @param distribute Logical: spread the work over the workers of your [future::plan()]? Each
#'   then uses its own cores and memory, unless `threads` or `memory_limit` is set.
#' @return A list of class `uvstats_control`.
#' @seealso [uvstats_info()] for what this machine offers.
#' @examples
#' x <- as.matrix(dist(iris[1:4]))
#' ustat(list(x, x), "ab,bc", control = ustat_control(threads = 1, memory_limit = 1e8))
#' @export
ustat_control <- function(threads = getOption("uvstats.threads"),
                          memory_limit = getOption("uvstats.memory_limit"),
                          optimize = getOption("uvstats.optimize", "auto"),
                          kernel = getOption("uvstats.kernel", "auto"),
                          progress = getOption("uvstats.progress"),
                          distribute = getOption("uvstats.distribute", FALSE)) {
  given <- if (nargs() > 0) list(threads, memory_limit, optimize, kernel, progress, distribute)
  given <- list(given, core_process_state())
  if (identical(given, last_checked$given)) {
    return(last_checked$control)
  }
  automatic <- c("threads", "memory_limit")[c(is.null(threads), is.null(memory_limit))]
  threads <- check_count(threads %||% default_threads(), "threads", most = max_threads)
  memory_limit <- check_number(
    memory_limit %||% default_memory_limit(), "memory_limit", "a positive number of bytes",
    function(bytes) bytes > 0
  )
  progress <- progress %||% (interactive() && !isTRUE(getOption("knitr.in.progress")))
  control <- list(
    threads = as.integer(threads),
    memory_limit = memory_limit,
    optimize = check_choice(optimize, "optimize", c("auto", "greedy", "dp")),
    kernel = check_choice(kernel, "kernel", c("auto", "avx512", "avx2", "neon", "eigen", "blas")),
    progress = check_flag(progress, "progress"),
    distribute = check_flag(distribute, "distribute")
  )
  if (kernel != "auto" && !kernel %in% core_kernel_names()) {
    abort(
      "backend", "`kernel` must be one that this processor runs (",
      toString(core_kernel_names()), "), not \"", kernel, "\"."
    )
  }
  attr(control, "automatic") <- automatic
  attr(control, "defaults") <- control[automatic]
  attr(control, "process") <- Sys.getpid()
  class(control) <- "uvstats_control"
  list2env(list(control = control, given = given), last_checked)
  control
}

# The control that was made last, and the settings. Checking them anew, and asking for the free
# memory, would take half of a small call's time.
last_checked <- new.env(parent = emptyenv())

#' @export
print.uvstats_control <- function(x, ...) {
  shown <- unclass(x)
  shown$memory_limit <- format_bytes(x$memory_limit)
  print_fields("uvstats settings", vapply(shown, format, ""))
  invisible(x)
}

#' What this installation offers
#'
#' @return A list: `kernel`, the product kernel that calls use by default; `kernels`, all that
#'   this processor runs; `threads`, the default number of threads; `cuda_compiled`, whether the
#'   package was built with CUDA; `cuda_devices`, the number of GPUs that it can use;
#'   `large_products`, which is `"blas"` if R's BLAS makes those, and otherwise the same as
#'   `kernel`; and `cuda_problem`, why there is no GPU to use, or `NA` if there is one.
#' @examples
#' uvstats_info()
#' @export
uvstats_info <- function() {
  control <- ustat_control()
  kernels <- core_kernel_names()
  cuda <- core_cuda()
  kernel <- if (control$kernel == "auto") kernels[1] else control$kernel
  list(
    kernel = kernel,
    kernels = kernels,
    threads = control$threads,
    cuda_compiled = cuda$compiled,
    cuda_devices = cuda$devices,
    large_products = if (prefers_blas(control$kernel)) "blas" else kernel,
    cuda_problem = if (cuda$devices == 0) cuda$problem else NA_character_
  )
}

engine_settings <- function(control, backend = "auto", dtype = "float64") {
  asked <- list(control, backend, dtype, core_process_state(), r_blas$is_accelerate)
  if (!identical(asked, last_checked$asked) || !identical(control, last_checked$control)) {
    last_checked$settings <- checked_settings(control, backend, dtype)
    last_checked$asked <- asked
  }
  c(last_checked$settings, told = environment_of(NULL))
}

checked_settings <- function(control, backend, dtype) {
  if (!inherits(control, "uvstats_control")) {
    abort_argument("control", "made by ustat_control()", control)
  }
  # A control is a list, which may have been edited since it was checked.
  settings <- unclass(control)
  automatic <- as.character(attr(control, "automatic"))
  if (!identical(control, last_checked$control)) {
    settings <- unclass(do.call(ustat_control, settings[names(formals(ustat_control))]))
    defaults <- attr(control, "defaults")
    is_edited <- vapply(names(defaults), function(name) settings[[name]] != defaults[[name]], NA)
    automatic <- setdiff(automatic, names(defaults)[is_edited])
  }
  settings$automatic <- automatic
  # The default of another process, such as the parent of a fork, is not this one's share.
  if (!identical(attr(control, "process"), Sys.getpid()) && "threads" %in% settings$automatic) {
    settings$threads <- min(settings$threads, default_threads())
  }
  backends <- c(auto = "auto", cpu = "cpu", cuda = "cuda", torch = "auto", numpy = "cpu")
  settings$backend <- backends[[check_choice(backend, "backend", names(backends))]]
  if (settings$backend == "auto" && Sys.getenv("UVSTATS_CUDA") == "no") settings$backend <- "cpu"
  # With `distribute`, only the workers need a GPU, and each checks for itself.
  if (settings$backend == "cuda" && !settings$distribute && core_cuda()$devices == 0) {
    abort("backend", "`backend` is \"cuda\", but ", core_cuda()$problem, ".")
  }
  dtype <- check_choice(dtype %||% "float64", "dtype", c("float64", "float32"))
  settings$single <- dtype == "float32"
  settings$prefers_blas <- prefers_blas(settings$kernel)
  settings
}
