# Writes actuar_reference.csv: the premiums of actuar's cm (3.3-2) on simulated_sectors.csv, which
# is simulated. Run it with Rscript in this folder. The tests read the result, and need no R.
library(actuar)
long <- read.csv("simulated_sectors.csv")
wide <- reshape(long, idvar = c("sector", "unit", "risk"), timevar = "period", direction = "wide")
wide <- wide[order(wide$risk), ]
ratios <- paste0("rate.", 2019:2024)
weights <- paste0("exposure.", 2019:2024)
wide <- wide[c("sector", "unit", "risk", ratios, weights)]
numbered <- wide
numbered[1:3] <- lapply(wide[1:3], function(labels) as.integer(factor(labels)))

fit <- function(formula, ...) {
  cm(formula, numbered, ratios = 4:9, weights = 10:15, tol = 1e-13, maxit = 10000, ...)
}
premiums <- wide["risk"]
methods <- c(iterative = "iterative", unbiased = "Buhlmann-Gisler", ohlsson = "Ohlsson")
for (name in names(methods)) {
  two <- fit(~sector + sector:risk, method = methods[[name]])
  three <- fit(~sector + sector:unit + sector:unit:risk, method = methods[[name]])
  premiums[[paste("two", name)]] <- predict(two)$risk
  premiums[[paste("three", name)]] <- predict(three)$risk
}
line <- function(...) {
  model <- fit(~risk, regformula = ~time, regdata = data.frame(time = 1:6), ...)
  predict(model, newdata = data.frame(time = 7))
}
premiums[["origin iterative"]] <- line()
premiums[["centre iterative"]] <- line(adj.intercept = TRUE, method = "iterative")
premiums[["centre unbiased"]] <- line(adj.intercept = TRUE)
write.csv(premiums, "actuar_reference.csv", row.names = FALSE, quote = FALSE)
