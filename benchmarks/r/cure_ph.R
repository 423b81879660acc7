# The proportional-hazards mixture cure model, by plain EM on glm.fit and coxph.fit, which is how smcure works:
#
#     S(t) = 1 - p + p exp(-H0(t) exp(x'beta)),    logit(p) = z'b
#
# p is the chance of being uncured and H0 is Breslow's baseline. See "Semiparametric models" in docs/methods.md.

#' Fit the model.
#'
#' @param time Numeric vector of times.
#' @param event Numeric vector: 1 for an event, 0 for a censored time.
#' @param latency_design Numeric matrix of the x, without an intercept column.
#' @param incidence_design Numeric matrix of the z, with an intercept column.
#' @param tolerance Number: EM stops once every coefficient moves by less than this.
#' @return List of the coefficients `incidence` and `latency`, the baseline `cumulative` at `event_times`,
#'   `iterations` and `log_likelihood`.
cure_ph <- function(time, event, latency_design, incidence_design, tolerance = 1e-4) {
  family <- quasibinomial()
  observed <- event == 1
  event_times <- sort(unique(time[observed]))
  event_counts <- tabulate(match(time[observed], event_times))
  slot <- findInterval(time, event_times)
  weight <- event
  incidence <- NULL
  latency <- numeric(ncol(latency_design))

  for (iteration in 1:20000) {
    previous <- c(incidence, latency)
    incidence <- glm.fit(
      incidence_design, weight,
      family = family, start = incidence, control = list(epsilon = 1e-12)
    )$coefficients
    # The weights enter as a logarithmic offset, so those of zero have to be left out.
    kept <- weight > 0
    latency <- survival::coxph.fit(
      latency_design[kept, , drop = FALSE], survival::Surv(time[kept], event[kept]),
      strata = NULL, offset = log(weight[kept]), init = latency, control = survival::coxph.control(),
      weights = NULL, method = "breslow", rownames = NULL, resid = FALSE
    )$coefficients
    risk <- exp(drop(latency_design %*% latency))
    jumps <- event_counts / rev(cumsum(rev(rowsum((weight * risk)[slot > 0], slot[slot > 0]))))

    # Whoever outlasts the last event counts as cured, which identifies the model.
    uncured_survival <- ifelse(time > max(event_times), 0, exp(-c(0, cumsum(jumps))[slot + 1] * risk))
    uncured <- family$linkinv(drop(incidence_design %*% incidence))
    overall_survival <- 1 - uncured + uncured * uncured_survival
    weight <- ifelse(observed, 1, uncured * uncured_survival / overall_survival)
    if (iteration > 1 && max(abs(c(incidence, latency) - previous)) < tolerance) break
  }

  event_density <- uncured[observed] * jumps[slot[observed]] * risk[observed] * uncured_survival[observed]
  list(
    incidence = incidence,
    latency = latency,
    event_times = event_times,
    cumulative = cumsum(jumps),
    iterations = iteration,
    log_likelihood = sum(log(event_density)) + sum(log(overall_survival[!observed]))
  )
}
