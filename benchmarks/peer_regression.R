# Prints the seconds for one Weibull regression on the lifetimes in a CSV file.
library(survival)
data <- read.csv(commandArgs(TRUE)[1])
once <- function() system.time(survreg(Surv(t, failed) ~ factor(make) + load, data))[["elapsed"]]
cat(median(replicate(21, once())))
