test_that("terms and treewidths agree with the paper's tables", {
  published <- reference_data("chain_terms.csv")
  for (row in split(published, published$order)) {
    widths <- if (row$order <= 9) {
      plan <- ustat_plan(expression = chain(row$order), n = 1000)
      expect_equal(
        unlist(plan[c("partitions", "terms", "max_treewidth")]),
        unlist(row[c("partitions", "terms", "max_treewidth")])
      )
      rep(as.integer(names(plan$treewidth_counts)), plan$treewidth_counts)
    } else {
      ustat_terms(chain(row$order))$treewidth
    }
    expect_equal(c(length(widths), max(widths)), c(row$terms, row$max_treewidth))
    counts <- unname(unlist(row[paste0("treewidth_", 1:3)]))
    if (!anyNA(counts)) expect_equal(tabulate(widths, 3), counts)
  }
})

test_that("treewidths of known graphs are exact", {
  width <- function(edges) ustat_plan(expression = edges, n = 2, type = "V")$max_treewidth
  petersen <- "ab,bc,cd,de,ea,af,bg,ch,di,ej,fh,hj,jg,gi,if"
  cube <- "ab,bc,cd,da,ef,fg,gh,he,ae,bf,cg,dh"
  expect_equal(vapply(c("a,b", "abc", cube, petersen), width, 0, USE.NAMES = FALSE), c(0, 2, 3, 4))
})

test_that("the listed terms add up to the statistic", {
  set.seed(1)
  m <- random_matrices(3, 6)
  for (sparsify in c(TRUE, FALSE)) {
    terms <- ustat_terms("ab,bc,cd", sparsify)
    factors <- if (sparsify) lapply(m, without_diagonal) else m
    sums <- vapply(terms$expression, enumerate, 0, tensors = factors, FALSE, FALSE)
    expect_equal(sum(terms$weight * sums), enumerate(m, "ab,bc,cd", average = FALSE))
    expect_equal(nrow(terms), if (sparsify) 5 else 15)
  }
  expect_setequal(ustat_terms("ab,bc")$partition, c("a|b|c", "ac|b"))
})

test_that("chains share their products as well as the best known plans", {
  set.seed(2)
  products <- function(tensors) ustat_plan(tensors, chain(7))$products
  plan <- ustat_plan(expression = chain(7), n = 2000)
  expect_equal(c(plan$unshared_products, plan$products), c(241, 32))
  m <- random_array(300, 300)
  expect_lte(products(random_matrices(6, 100)), 40)
  expect_equal(products(lapply(1:6, function(k) m + 0)), 9)
  expect_equal(products(rep(list(m + t(m)), 6)), 5)
  expect_lt(products(rep(list(m, t(m)), 3)), 16)
})

test_that("terms of treewidth 3 need no cubic array", {
  plan <- ustat_plan(expression = chain(8), n = 1000)
  expect_gt(plan$sliced_products, 0)
  expect_lt(plan$peak_bytes, 1e9)
})

test_that("a plan prints and plots", {
  plan <- ustat_plan(expression = "a,ab,bc,cde", n = 500)
  expect_output(print(plan), "52 before sparsification")
  withr::local_pdf(NULL)
  before <- graphics::par("mfrow", "mar")
  expect_identical(plot(plan), plan)
  expect_identical(graphics::par("mfrow", "mar"), before)
})

test_that("a plan takes either tensors or n", {
  expect_input_error(ustat_plan(expression = "ab"), "One of `tensors` and `n`")
  expect_input_error(ustat_plan(diag(3), "ab", n = 3), "not both")
  expect_input_error(ustat_plan(expression = chain(4), n = 3), "at least 4")
  expect_error(ustat_terms(chain(13)), class = "uvstats_error_limit")
})

test_that("a plan has its Program as text, with a line for each statement", {
  plan <- ustat_plan(expression = chain(5), n = 300)
  expect_equal(sum(grepl("^    (t|out)[0-9]", plan$program)), sum(plan$steps$statements))
  expect_equal(sum(plan$program == "  product"), plan$products)
  long <- ustat_plan(expression = chain(9), n = 300)$program
  expect_identical(long[-(1:10000)], "...")
})
