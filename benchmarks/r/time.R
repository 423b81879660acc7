# Times the workloads of benchmarks/workloads.json in R, and prints `workload,program,seconds` lines.
#
#     Rscript benchmarks/r/time.R [WORKLOAD]
#
# The program `R` is the plain implementation in this folder. Where it does only part of a job,
# seconds = time taken * whole job / part done. The other programs are packages, timed where they are installed.

for (package in c("survival", "quantreg", "numDeriv")) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop("The R package ", package, " is not installed.", call. = FALSE)
  }
}
# The packages' formulae look for Surv on the search path.
library(survival)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[1])
# Rscript writes each space in the path as ~+~.
folder <- dirname(gsub("~+~", " ", script, fixed = TRUE))
source(file.path(folder, "cure_parametric.R"))
source(file.path(folder, "cure_ph.R"))
source(file.path(folder, "cure_quantile.R"))
data_folder <- file.path(folder, "..", "..", "data")

colon <- read.csv(file.path(data_folder, "colon.csv"))
colon$lev <- as.integer(colon$treatment == "Lev")
colon$lev_5fu <- as.integer(colon$treatment == "Lev+5FU")
trial_terms <- ~ lev + lev_5fu + over_4_nodes + age
trial_design <- model.matrix(trial_terms, colon)

ovary <- read.csv(file.path(data_folder, "ovary_simulated.csv"))
ovary$deprivation <- factor(ovary$deprivation)
large_terms <- ~ age + deprivation
registry_terms <- ~ age_group + deprivation

#' Time some work, and silence it so that only the timings are printed.
#'
#' @param work Expression, which is not evaluated until the clock has started.
#' @return Number of seconds elapsed.
seconds <- function(work) {
  system.time(capture.output(suppressMessages(suppressWarnings(work))))[["elapsed"]]
}

# By workload and then by program, a function of no arguments that returns the seconds for the whole job.
timers <- list()

timers$ph_bootstrap <- list(
  # Ten of the 101 fits are timed.
  R = function() {
    10.1 * seconds(for (resample in 1:10) {
      rows <- sample(nrow(colon), replace = TRUE)
      cure_ph(colon$days[rows], colon$recurred[rows], trial_design[rows, -1], trial_design[rows, ])
    })
  },
  smcure = function() {
    seconds(smcure::smcure(
      Surv(days, recurred) ~ lev + lev_5fu + over_4_nodes + age, trial_terms,
      data = colon, model = "ph", nboot = 100
    ))
  },
  intsurv = function() {
    seconds(intsurv::cox_cure(trial_terms, trial_terms, time = days, event = recurred, data = colon, bootstrap = 100))
  }
)

timers$ph_large <- list(
  R = function() {
    design <- model.matrix(large_terms, ovary)
    seconds(cure_ph(ovary$years, ovary$died, design[, -1], design))
  },
  intsurv = function() {
    seconds(intsurv::cox_cure(large_terms, large_terms, time = years, event = died, data = ovary))
  }
)

timers$registry <- list(
  # A quarter of the rows are timed, since the cost is linear in their number.
  R = function() {
    quarter <- ovary[c(TRUE, FALSE, FALSE, FALSE), ]
    4 * seconds(cure_parametric(quarter$years, quarter$died, quarter$rate, model.matrix(registry_terms, quarter)))
  },
  # With its default of Nelder-Mead, cuRe stops well short of the maximum.
  cuRe = function() {
    seconds(cuRe::fit.cure.model(
      Surv(years, died) ~ age_group + deprivation, ovary, list(registry_terms, registry_terms),
      bhazard = "rate", method = "BFGS"
    ))
  },
  flexsurvcure = function() {
    seconds(flexsurvcure::flexsurvcure(
      Surv(years, died) ~ age_group + deprivation,
      data = ovary, bhazard = rate, dist = "weibullPH", anc = list(shape = registry_terms, scale = registry_terms)
    ))
  }
)

timers$quantile_bands <- list(
  # One of the 201 fits is timed.
  R = function() {
    201 * seconds(cure_quantile(log(colon$days), colon$recurred, trial_design, trial_design, seq(0.1, 0.9, 0.05)))
  }
)

arguments <- commandArgs(trailingOnly = TRUE)
workloads <- if (length(arguments) > 0) intersect(arguments[1], names(timers)) else names(timers)
set.seed(1)
for (workload in workloads) {
  for (program in names(timers[[workload]])) {
    # Attaching a package here keeps its loading off the clock.
    if (program == "R" || suppressWarnings(suppressMessages(require(program, character.only = TRUE, quietly = TRUE)))) {
      cat(sprintf("%s,%s,%.3f\n", workload, program, timers[[workload]][[program]]()))
    }
  }
}
