# Cure-rate quantile regression by data augmentation, on quantreg's Fortran simplex:
#
#     quantile tau of the response among the uncured = x'beta(tau),    logit(chance of being uncured) = z'gamma
#
# This is a plain implementation, not the authors' cqr(). See "Quantile regression" in docs/methods.md.

#' Quantile regression at several levels.
#'
#' @param design Numeric matrix.
#' @param response Numeric vector.
#' @param taus Numeric vector of levels between 0 and 1.
#' @return Numeric matrix of coefficients, with a column for each level.
fit_quantiles <- function(design, response, taus) {
  # Tied responses make quantreg warn that the solution may not be unique, and any solution will do.
  fit_level <- function(tau) suppressWarnings(quantreg::rq.fit.br(design, response, tau)$coefficients)
  vapply(taus, fit_level, numeric(ncol(design)))
}

#' Logistic regression.
#'
#' @param design Numeric matrix.
#' @param outcome Numeric vector of 0 and 1.
#' @param start Numeric vector of coefficients to start from, or NULL.
#' @return Numeric vector of coefficients.
fit_logistic <- function(design, outcome, start = NULL) {
  suppressWarnings(glm.fit(design, outcome, family = quasibinomial(), start = start)$coefficients)
}

#' Draw whether each censored subject is uncured and, if so, a response beyond the censored one.
#'
#' @param response Numeric vector.
#' @param event Numeric vector: 1 for an event, 0 for a censored response.
#' @param quantiles Numeric matrix of fitted quantiles: a row for each censored subject, a column for each level.
#' @param chance Numeric vector: each censored subject's chance of being uncured, given the covariates alone.
#' @return List of the completed numeric vectors `uncured` and `response`.
augment <- function(response, event, quantiles, chance) {
  censored <- which(event == 0)
  beyond <- quantiles > response[censored]
  passed <- 1 - rowMeans(beyond)
  uncured <- event
  uncured[censored] <- rbinom(length(censored), 1, chance * (1 - passed) / (1 - chance * passed))
  for (row in which(uncured[censored] == 1)) {
    candidates <- quantiles[row, beyond[row, ]]
    response[censored[row]] <- candidates[sample.int(length(candidates), 1)]
  }
  list(uncured = uncured, response = response)
}

#' Fit the model.
#'
#' @param response Numeric vector, already on the model's scale, such as log time.
#' @param event Numeric vector: 1 for an event, 0 for a censored response.
#' @param latency_design Numeric matrix of the x, with the intercept as its first column.
#' @param incidence_design Numeric matrix of the z, with an intercept column.
#' @param taus Numeric vector of the levels to report.
#' @param iterations Integer: the length of the chain, whose second half is averaged.
#' @param grid_size Integer: the number of levels from which responses are drawn.
#' @return List of the vector `incidence` and the matrix `latency`, which has a column for each of `taus`.
cure_quantile <- function(response, event, latency_design, incidence_design, taus, iterations = 100, grid_size = 100) {
  grid <- (seq_len(grid_size) - 0.5) / grid_size
  observed <- event == 1

  # The chain starts from the median regression of the events, shifted by the quantiles of its residuals.
  event_design <- latency_design[observed, , drop = FALSE]
  median_fit <- fit_quantiles(event_design, response[observed], 0.5)
  process <- matrix(median_fit, ncol(latency_design), grid_size)
  process[1, ] <- process[1, ] + quantile(response[observed] - event_design %*% median_fit, grid)
  incidence <- fit_logistic(incidence_design, event)

  burn_in <- iterations %/% 2
  incidence_sum <- 0
  latency_sum <- 0
  for (iteration in seq_len(iterations)) {
    quantiles <- latency_design[!observed, , drop = FALSE] %*% process
    chance <- plogis(drop(incidence_design[!observed, , drop = FALSE] %*% incidence))
    drawn <- augment(response, event, quantiles, chance)
    incidence <- fit_logistic(incidence_design, drawn$uncured, incidence)
    uncured_design <- latency_design[drawn$uncured == 1, , drop = FALSE]
    uncured_response <- drawn$response[drawn$uncured == 1]
    process <- fit_quantiles(uncured_design, uncured_response, grid)
    if (iteration > burn_in) {
      incidence_sum <- incidence_sum + incidence
      latency_sum <- latency_sum + fit_quantiles(uncured_design, uncured_response, taus)
    }
  }
  list(incidence = incidence_sum / (iterations - burn_in), latency = latency_sum / (iterations - burn_in))
}
