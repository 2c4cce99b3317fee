# Times glmnet on the files that peers.py writes to FOLDER. Usage: Rscript glmnet.R FOLDER
suppressMessages(library(glmnet))
folder <- commandArgs(TRUE)[1]
read <- function(name) unname(as.matrix(read.table(file.path(folder, name))))
X <- read("X"); y <- drop(read("y")); held <- read("held") == 1; grid <- rev(drop(read("grid")))
deviance <- function(out) {
  fit <- glmnet(X[!out, ], y[!out], "binomial", alpha = 0, lambda = grid / sum(!out),
                standardize = FALSE, thresh = 1e-12)
  eta <- predict(fit, X[out, , drop = FALSE])
  # Under separation glmnet can give up before the end of the grid; those values become NaN.
  rev(unname(-2 * colSums(plogis((2 * y[out] - 1) * eta, log.p = TRUE)))[seq_along(grid)])
}
invisible(suppressWarnings(deviance(held[1, ])))  # loads what the first call needs
timed <- function(out) {
  start <- sum(proc.time()[1:2])
  curve <- suppressWarnings(deviance(out))
  c(sum(proc.time()[1:2]) - start, curve)
}
write.table(t(apply(held, 1, timed)), file.path(folder, "out"), na = "nan",
            row.names = FALSE, col.names = FALSE)
cat(as.character(packageVersion("glmnet")))
