#' The words that this manual uses
#'
#' \describe{
#'   \item{kernel}{The function of a few observations whose mean a statistic is.}
#'   \item{index}{A letter or name that runs over the observations of a sample, as `i` in `x[i]`.}
#'   \item{order}{The number of such indices.}
#'   \item{sample}{A set of observations. A statistic may have several, of different sizes.}
#'   \item{factor}{One of the vectors, matrices or arrays whose product is the kernel. It has
#'     nothing to do with [factor()].}
#'   \item{free axis}{An index that is not summed over, and so becomes a dimension of the result.}
#'   \item{signature}{Which indices each factor has, as in `"ab,bc"`.}
#'   \item{edge}{A factor that joins two indices. A statistic without edges takes time linear in n.}
#'   \item{partition}{A way to put the indices into blocks, each within one sample.}
#'   \item{term}{The sum over all values of the indices, with those of each block of a partition
#'     made equal. A U-statistic is a weighted sum of terms.}
#'   \item{sparsification}{Leaving out the terms that put two indices of one factor in a block.}
#'   \item{contraction}{A sum of products of arrays over shared indices, such as a matrix product.}
#'   \item{dominance sum}{For each observation, a sum over the others that lie below or above it in
#'     some variables. Sorting gives all of them together.}
#'   \item{moment}{A weighted sum over the observations of a product of columns of a [lowrank()]
#'     factor's side. Terms of such factors are contractions of a few moments.}
#'   \item{treewidth}{How tangled a term is. One of treewidth `w` takes about `n^(w + 1)`
#'     operations, and fewer if its factors are comparisons.}
#'   \item{Program}{The list of steps that computes all terms together, with the memory of each.}
#'   \item{plan}{A Program and what it will cost. [ustat_plan()] shows it.}
#' }
#' @name uvstats-glossary
NULL
