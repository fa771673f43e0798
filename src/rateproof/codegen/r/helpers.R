# Repeat a value to fill an array of the given shape, in which it runs along `axes`.
spread <- function(value, axes, shape) {
  shape <- pmax(shape, 0)
  axes <- c(axes, setdiff(seq_along(shape), axes))
  filled <- aperm(array(value, shape[axes]), order(axes))
  if (length(shape) == 1) c(filled) else filled
}

up.to <- function(count) seq_len(max(count, 0))

is.true <- function(test) !is.na(test) & test

is.ordinary <- function(x) is.finite(x) & abs(x) > 1e-290 & abs(x) < 1e290

# R makes 1^NA and NA^0 equal to 1.
open.power <- function(x, y) x^y * ifelse(is.na(x) | is.na(y), NA, 1)

# Keep `value` where it is `fine`, and compute the rest by the slower `careful` form.
mend.where <- function(fine, value, careful, ...) {
  bad <- which(!rep_len(fine, length(value)))
  if (!length(bad)) return(value)
  inputs <- lapply(list(...), function(x) rep_len(x, length(value))[bad])
  value[bad] <- do.call(careful, inputs)
  value
}

# A table's entries, or NA for a subscript that is missing, not whole or outside it.
look.up <- function(table, firsts, ...) {
  shape <- if (is.null(dim(table))) length(table) else dim(table)
  found <- 1
  for (axis in seq_along(shape)) {
    place <- list(...)[[axis]] - firsts[axis]
    place[place < 0 | place >= shape[axis] | place != floor(place)] <- NA
    found <- found + place * prod(shape[seq_len(axis - 1)])
  }
  found[] <- table[as.numeric(found)]
  found
}

# The values of y = factor * y + term along the last axis, from `start` if there is one.
run.along <- function(shape, term = NULL, factor = NULL, start = NULL, backward = FALSE) {
  shape <- pmax(shape, 0)
  count <- shape[length(shape)]
  rows <- prod(shape[-length(shape)])
  if (count * rows == 0) return(if (length(shape) == 1) numeric(0) else array(0, shape))
  steps <- count - !is.null(start)
  turn <- function(x) if (backward) x[, rev(seq_len(ncol(x))), drop = FALSE] else x
  columns <- function(x) turn(matrix(rep_len(x, rows * steps), rows))
  y <- columns(if (is.null(term)) factor else term)
  if (!is.null(start)) y <- cbind(rep_len(start, rows), y)
  if (rows == 1 && (is.null(term) || is.null(factor))) {
    y[] <- if (is.null(term)) cumprod(y) else cumsum(y)
  } else {
    scale <- columns(if (is.null(factor)) 1 else factor)
    for (k in seq_len(count)[-1]) {
      carried <- scale[, k - count + steps] * y[, k - 1]
      y[, k] <- if (is.null(term)) carried else carried + y[, k]
    }
  }
  if (length(shape) == 1) c(turn(y)) else array(turn(y), shape)
}

# An argument with one axis more than its rank has a row for each policy.
each.policy <- function(formula, arguments, ranks, is.plain) {
  arguments <- lapply(arguments, function(x) if (is.data.frame(x)) as.matrix(x) else x)
  extra <- mapply(function(x, rank) length(dim(x)) > rank, arguments, ranks)
  counts <- ifelse(ranks == 0, lengths(arguments), ifelse(extra, vapply(arguments, NROW, 1), 1))
  cases <- if (all(counts > 0)) max(counts) else 0
  if (!all(counts %in% c(1, cases))) stop("Vectors must have the same length.")
  row <- function(x, rank, is.batch, k) {
    if (rank == 0) return(x[[min(k, length(x))]])
    if (!is.batch) return(x)
    array(x[seq(min(k, nrow(x)), length(x), by = nrow(x))], dim(x)[-1])
  }
  results <- lapply(seq_len(cases), function(k) {
    do.call(formula, Map(row, arguments, ranks, extra, k))
  })
  stack <- function(parts) {
    if (is.list(parts[[1]])) {
      return(lapply(seq_along(parts[[1]]), function(j) stack(lapply(parts, `[[`, j))))
    }
    longest <- parts[[which.max(lengths(parts))]]
    rows <- do.call(rbind, lapply(parts, function(part) c(part) + numeric(length(longest))))
    if (is.plain) c(rows) else drop(array(rows, c(cases, dim(as.array(longest)))))
  }
  if (!cases || !(is.plain || any(extra & ranks > 0))) results else stack(results)
}
