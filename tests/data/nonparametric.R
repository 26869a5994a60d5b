# Writes nonparametric.csv: R's curves for made-up lifetimes with ties and delayed entry. Run it in this folder.
library(survival)
entry <- c(0, 0, 0, 2, 2, 3, 5, 5, 0, 1, 6, 0, 4, 0)
age <- c(3, 3, 5, 5, 5, 8, 9, 12, 12, 7, 14, 2, 8, 15)
failed <- c(1, 1, 1, 0, 1, 1, 1, 0, 1, 0, 1, 0, 1, 0)
curve <- summary(survfit(Surv(entry, age, failed) ~ 1, conf.type = "log-log"))
write.csv(with(curve, data.frame(time, surv, lower, upper, cumhaz, std.chaz)), "nonparametric.csv", row.names = FALSE)
