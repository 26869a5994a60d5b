# Writes the two data sets and R's answers on them. Both are from Meeker and Escobar, Statistical Methods for
# Reliability Data (1998), as distributed with R's survival package: glass capacitors, and motor insulation.
library(survival)
data(reliability)
write.csv(capacitor, "capacitors.csv", row.names = FALSE, quote = FALSE)
write.csv(imotor, "motors.csv", row.names = FALSE, quote = FALSE)
line <- function(name, formula, data, dist = "weibull") {
  fit <- survreg(formula, data, dist = dist, control = survreg.control(rel.tolerance = 1e-13, maxiter = 200))
  numbers <- c(fit$loglik[2], fit$loglik[1], 1 / fit$scale, exp(coef(fit)[1]), exp(-coef(fit)[-1] / fit$scale))
  paste(name, paste(sprintf("%.10g", numbers), collapse = " "))
}
failing <- subset(imotor, temp > 150)
writeLines(c(
  "# case, log-likelihood, that without covariates, shape, scale, hazard ratios",
  line("capacitors", Surv(time, status) ~ temperature + voltage, capacitor),
  line("capacitors-exponential", Surv(time, status) ~ temperature + voltage, capacitor, "exponential"),
  line("capacitors-by-voltage", Surv(time, status) ~ factor(voltage), capacitor),
  line("motors", Surv(time, status) ~ temp, imotor),
  line("motors-by-temp", Surv(time, status) ~ factor(temp), failing)
), "survreg.txt")
