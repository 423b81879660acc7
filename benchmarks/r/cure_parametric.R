# The Weibull mixture cure model with a background hazard, by maximum likelihood with numerical derivatives:
#
#     R(t) = cure + (1 - cure) exp(-lambda t^gamma)
#     log-likelihood = sum of event log(background + h(t)) + log R(t)
#
# R is relative survival and h its hazard. Each of logit(cure), log(lambda) and log(gamma) is linear in the covariates.
# See "Parametric models" in docs/methods.md.

#' The excess hazard of each subject at that subject's time, and its integral.
#'
#' @param time Numeric vector of positive times.
#' @param design Numeric matrix with a row for each time.
#' @param coefficients Numeric vector: those of logit(cure), then of log(lambda), then of log(gamma).
#' @return List of the numeric vectors `hazard` and `cumulative`.
excess_hazard <- function(time, design, coefficients) {
  by_part <- matrix(coefficients, ncol = 3)
  cure <- plogis(drop(design %*% by_part[, 1]))
  ln_lambda <- drop(design %*% by_part[, 2])
  ln_gamma <- drop(design %*% by_part[, 3])
  uncured_cumulative <- exp(ln_lambda + exp(ln_gamma) * log(time))
  log_density <- ln_lambda + ln_gamma + (exp(ln_gamma) - 1) * log(time) - uncured_cumulative
  relative_survival <- cure + (1 - cure) * exp(-uncured_cumulative)
  list(hazard = (1 - cure) * exp(log_density) / relative_survival, cumulative = -log(relative_survival))
}

#' Fit the model, starting from coefficients of zero.
#'
#' @param time Numeric vector of positive times.
#' @param event Numeric vector: 1 for a death, 0 for a censored time.
#' @param background Numeric vector of background hazards at those times.
#' @param design Numeric matrix with an intercept column, which all three parts share.
#' @return List of `coefficients`, `log_likelihood`, `covariance` and `largest_score`.
cure_parametric <- function(time, event, background, design) {
  # The negative log-likelihood at a numeric vector of coefficients, kept finite so that the search can turn back.
  loss <- function(coefficients) {
    excess <- excess_hazard(time, design, coefficients)
    died <- event == 1
    value <- sum(excess$cumulative) - sum(log(background[died] + excess$hazard[died]))
    if (is.finite(value)) value else 1e12
  }
  start <- numeric(3 * ncol(design))
  coefficients <- nlminb(start, loss, control = list(iter.max = 1000, eval.max = 3000))$par

  # A fixed step of 1e-3 either side, since numDeriv's default of 10% is tiny for a coefficient near zero.
  steps <- list(d = 0, eps = 1e-3, zero.tol = Inf, r = 2)
  information <- numDeriv::hessian(loss, coefficients, method.args = steps)
  # nlminb stops a little short of the maximum, and Newton's method closes the gap.
  for (newton_step in 1:3) {
    coefficients <- coefficients - solve(information, numDeriv::grad(loss, coefficients, method.args = steps))
  }
  list(
    coefficients = coefficients,
    log_likelihood = -loss(coefficients),
    covariance = solve(numDeriv::hessian(loss, coefficients, method.args = steps)),
    largest_score = max(abs(numDeriv::grad(loss, coefficients, method.args = steps)))
  )
}
