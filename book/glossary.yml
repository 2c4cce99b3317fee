# The glossary, the explanations on hover, and the definitions that a search gives first.
# Texts are plain, without Markdown or TeX, and state no result. An entry can have:
#   name   what its code stands for          see       where the book says more
#   text   its definition                    also      other words for it, for the search
#   codes  how it is written in the book     measures  the measures of summary.csv that it defines
#
# The registry gives the methods, their names and their sources. Here a method may get a longer
# `text`, and may cover its `variants`.
methods:
  Optimal:
    text: Risks from the true coefficients. No fitted model can expect a higher c-index.
    see: discrimination.ipynb
  OEX:
    text: Ridge with the λ that brings this data set's estimate of β₁ closest to the truth. It needs the true model, so no analyst can use it.
    see: methods.ipynb#two-oracles
  OP:
    text: Ridge with the λ that brings this data set's predicted risks closest to the true ones. It needs the true model, so no analyst can use it.
    see: methods.ipynb#two-oracles
  D:
    text: Ridge with the λ that best predicts each row from a fit to all the others, judged by the deviance. This is the usual way to tune.
    see: methods.ipynb#tuning
    also: [leave-one-out, leave-one-out cross-validation, LOOCV]
  GCV:
    text: Ridge with the λ that minimises the leave-one-out deviance, inflated for the effective degrees of freedom. Textbooks inflate the in-sample deviance; we follow the paper.
    see: methods.ipynb#tuning
  CE:
    text: Ridge with the λ that misclassifies the fewest left-out rows, with the event rate as the cut-off.
    see: methods.ipynb#tuning
  RCV50:
    text: Ridge tuned many times by k-fold cross-validation, with new random folds each time, and fitted at the median of the chosen λ.
    see: methods.ipynb#tuning
    also: [RCV, repeated cross-validation]
  RCV95:
    text: As RCV50, ridge tuned many times with new random folds, but fitted at the 95th percentile of the chosen λ, so that it shrinks more.
    see: methods.ipynb#tuning
    also: [RCV, repeated cross-validation]
  AIC:
    text: Ridge with the λ that minimises the in-sample deviance plus twice the effective degrees of freedom.
    see: methods.ipynb#tuning
    also: [Akaike's information criterion]
  IP:
    text: Ridge with λ fixed beforehand. The paper's λ = 2 is a normal prior that expects odds ratios of 1/4 to 4 per standard deviation.
    see: methods.ipynb#a-penalty-as-a-prior
    also: [fixed prior, fixed penalty]
  WP:
    text: Ridge with λ fixed at 1/2, a normal prior that expects odds ratios of 1/16 to 16 per standard deviation.
    see: methods.ipynb#a-penalty-as-a-prior
    also: [weakly informative prior]
  AIC-2:
    text: The variant of AIC that the paper's tables seem to hold.
    see: deviations.ipynb#the-degrees-of-freedom-of-aic-and-gcv
  GCV-2:
    text: The variant of GCV that the paper's tables seem to hold.
    see: deviations.ipynb#the-degrees-of-freedom-of-aic-and-gcv
  D-floor:
    text: Tuning as by D, but never to a prior weaker than WP's.
    see: priors.ipynb#how-wrong-may-a-prior-be
    also: [floor, tuning with a floor]
  EB:
    text: Ridge with the λ of the largest marginal likelihood, by Laplace's approximation.
    see: rescue.ipynb#more-methods-in-the-main-study
    also: [marginal likelihood]
  FC:
    text: Maximum likelihood with a penalty, Jeffreys' prior, that removes the leading term of its bias. It needs no tuning, and is finite under separation.
    see: methods.ipynb#firths-correction-flic-and-flac
    also: [Firth's penalised likelihood, Jeffreys' prior]
  FLIC:
    text: Firth's coefficients, with the intercept refitted so that the mean risk equals the event rate.
    see: methods.ipynb#firths-correction-flic-and-flac
  FLAC:
    text: Firth's correction written as added rows of data, which get an intercept of their own. The mean risk then equals the event rate.
    see: methods.ipynb#firths-correction-flic-and-flac
  ML:
    text: Ordinary logistic regression, with no penalty. It has no finite estimate under separation.
    see: methods.ipynb#maximum-likelihood-and-separation
  AVG:
    text: The mean of the ridge fits at all penalties, each weighted by its posterior probability. The standard deviation of the coefficients has a gamma prior.
    see: rescue.ipynb#the-variants-that-we-tried
    also: [averaging over the penalty]
  MIX:
    text: The mean of many penalised fits, each weighted by its posterior probability. Their priors differ in the size of the signal, in which predictors get most of it, and in how the predictors are scaled.
    variants: [MIX-no-SD, MIX-no-robust, MIX-no-g, MIX-no-leaders, MIX-no-null, MIX-no-tails]
    see: rescue.ipynb#the-method
    also: [averaging]
  AVG-X:
    text: The exposure keeps WP's prior, and the fit is averaged over the penalty of the other predictors.
    see: intervals.ipynb
  HC:
    text: As AVG, but with a prior for the standard deviation of the coefficients that leaves more room both for no effect and for large ones.
    see: rescue.ipynb#more-methods-in-the-main-study
  D@10:
    text: The same rules with fewer steps than they may need. They show what an optimiser that stops early would do to the tables.
    variants: [D@15, D@25, CE@10, CE@15, CE@25, AIC@10, AIC@15, AIC@25]
    see: deviations.ipynb#when-the-optimiser-stops
  LASSO:
    text: A penalty on the absolute coefficients, which sets some of them to zero, tuned by k-fold cross-validation.
    see: rescue.ipynb#more-methods-in-the-main-study
  CV-1SE:
    text: Ridge with the largest λ whose k-fold deviance is within a standard error of the least.
    see: rescue.ipynb#more-methods-in-the-main-study
    also: [lambda.1se]
  BT:
    text: Ridge tuned by k-fold cross-validation of bootstrap samples, enlarged so that each fold trains on N rows.
    see: rescue.ipynb#more-methods-in-the-main-study
  LOGF: {see: rescue.ipynb#more-methods-in-the-main-study}
  CAUCHY: {see: rescue.ipynb#more-methods-in-the-main-study}
  UNIFORM: {see: rescue.ipynb#more-methods-in-the-main-study}
  INTERCEPT:
    text: The model without predictors. It gives everyone the sample's event rate, and stands in for a fit that failed.
    see: benchmark.ipynb#design
  UNIFORM-FC:
    text: Uniform shrinkage that starts from Firth's fit, so that it does not fail under separation.
    see: benchmark.ipynb#the-random-problems-in-full
  ENET:
    text: A mixture of the lasso's penalty and ridge's. Cross-validation chooses both the mixture and the size of the penalty.
    see: benchmark.ipynb#the-random-problems-in-full
  HS:
    text: A prior that shrinks small coefficients hard and large ones little, with an overall scale learned from the data. Its risks are posterior means.
    see: benchmark.ipynb#the-random-problems-in-full
  LOCAL:
    text: A normal prior on each slope, each with an unknown standard deviation of its own. Its risks are posterior means.
    see: benchmark.ipynb#the-random-problems-in-full

measures:
  Bias:
    text: The mean of the estimate less the truth. Over all coefficients it is per standard deviation of each predictor, and positive where effects are exaggerated.
    measures: [bias_beta1, bias_coefficients]
    see: rescue.ipynb#more-methods-in-the-main-study
  Brier score:
    text: The mean squared difference between predicted risks and observed outcomes, in people who were left out of the fit. Smaller is better.
    codes: [Brier]
    measures: [brier]
    see: real_data.ipynb
  Calibration slope:
    text: The slope of a logistic regression of new outcomes on the fitted log odds. It is ideally 1. Below 1 the predictions are too extreme, and above 1 too timid.
    measures: [slope_median, slope_p05, slope_p95]
    also: [calibration]
    see: design.ipynb#performance-measures
  c-index:
    text: The chance that a person with the event gets a higher risk than one without; 0.5 is a toss of a coin. The simulation folds it to max(c, 1 − c), as the paper's tables seem to.
    codes: [c-index]
    measures: [c_index_mean, c_index_sd]
    also: [c-statistic, concordance, AUC, area under the ROC curve, discrimination]
    see: design.ipynb#performance-measures
  Coverage:
    text: The share of data sets whose interval contains the true value. A 95% interval should cover 95%.
    measures: [coverage_beta1, coverage_coefficients]
    see: intervals.ipynb
  Failed fits:
    text: The share of data sets that a method could not fit, as with too few events. They are never redrawn, and the method's other measures leave them out.
    measures: [failed]
    see: design.ipynb#data-sets-that-a-method-cannot-fit
  Linear slope:
    text: The slope of a linear regression of the true on the predicted risks, in the sample's own rows. The paper's Tables S9 and S10 seem to use it in place of the calibration slope.
    measures: [rmsd_log_linear_slope]
    see: deviations.ipynb#the-slope-behind-tables-s9-and-s10
  Log loss:
    text: The mean of minus the logarithm of the probability given to the observed outcome, in people who were left out of the fit. Smaller is better.
    measures: [log_loss]
  MAD:
    name: median absolute deviation
    text: The median distance of the chosen penalties, or of their logarithms, from their median. It is not scaled to a normal distribution.
    codes: [MAD]
    measures: [mad_penalty, mad_log_penalty]
    see: design.ipynb#performance-measures
  Monte Carlo error:
    text: The uncertainty of a result that comes from simulating only so many data sets, given as a standard error. A difference within two of them counts as a tie.
    also: [MCSE, Monte Carlo standard error, tie]
    see: design.ipynb#performance-measures
  Rank correlation:
    text: Spearman's correlation, over the data sets of one scenario, of a method's λ with an oracle's λ or with the calibration slope.
    measures: [spearman_oex, spearman_op, spearman_slope]
    also: [Spearman]
    see: design.ipynb#performance-measures
  RMSD:
    name: root mean squared distance
    text: How far the logarithm of the calibration slope lies from 0. It combines bias and spread; smaller is better.
    codes: [RMSD]
    measures: [rmsd_log_slope]
    see: design.ipynb#performance-measures
  RMSE:
    name: root mean squared error
    text: The typical distance from the truth of one coefficient, of the predicted risks, or of all coefficients per standard deviation of their predictors. Smaller is better.
    codes: [RMSE]
    measures: [rmse_beta1, rmse_beta2, rmse_coefficients, rmse_prediction, rmse_new_risks]
    see: design.ipynb#performance-measures
  SP:
    name: prevalence of separation
    text: The share of a scenario's data sets that are separated.
    codes: [SP]
    measures: [separation]
    see: penalties.ipynb#how-often-are-the-data-separated
  Width:
    text: The upper less the lower limit of a 95% interval for a log odds ratio.
    measures: [median_width_beta1]
    see: intervals.ipynb

symbols:
  a:
    name: effect multiplier
    text: It scales all true coefficients. The paper's moderate effects have a = 0.5, and its strong ones a = 1.
    codes: [a]
    see: design.ipynb#data-generating-mechanism
  β:
    name: coefficient
    text: A log odds ratio, or with the index 0 the intercept. β₁ and β₂ belong to the first two predictors. In the paper's scenarios the first is binary and unbalanced.
    codes: [β₁, β₂, β₀]
    also: [log odds ratio]
    see: methods.ipynb#maximum-likelihood-and-separation
  df:
    name: effective degrees of freedom
    text: How many free coefficients a penalised fit is worth, the intercept included. It falls towards 1 as λ grows. In a test, df is simply the number of coefficients tested.
    codes: [df]
    also: [degrees of freedom]
    see: methods.ipynb#tuning
  E(Y):
    name: event rate
    text: The share of the population that has the event.
    codes: [E(Y)]
    see: design.ipynb#data-generating-mechanism
  I(β):
    name: information matrix
    text: The curvature of the log-likelihood, XᵀWX. The matrix X holds the predictors and a column of ones, and the diagonal matrix W holds π(1 − π).
    see: methods.ipynb#firths-correction-flic-and-flac
  K:
    name: number of predictors
    text: In a scenario it counts those with an effect, and noise predictors come on top. In a formula for a fit it counts all.
    codes: [K]
    see: design.ipynb#data-generating-mechanism
  ℓ:
    name: log-likelihood
    text: With the superscript F it includes Firth's penalty, and with R that of ridge.
    see: methods.ipynb#maximum-likelihood-and-separation
  λ:
    name: penalty
    text: Ridge subtracts λ/2 times the sum of the squared standardised coefficients from the log-likelihood. That is a normal prior with variance 1/λ, so a larger λ shrinks more.
    codes: [λ]
    measures: [penalty_median]
    also: [shrinkage, tuning parameter, complexity parameter]
    see: methods.ipynb#ridge-regression
  m(Q):
    name: marginal likelihood
    text: The probability of the outcomes, averaged over the normal prior with the precision matrix Q.
    see: rescue.ipynb#the-method
  N:
    name: sample size
    text: The number of rows, or people, in one data set.
    codes: [N]
  π:
    name: risk
    text: A person's probability of the event. With a hat it is estimated, and with the index (−i) it is estimated without row i.
    see: methods.ipynb#maximum-likelihood-and-separation
  R:
    name: number of replicates
    text: How many data sets are simulated in each scenario.
    also: [replicate]
    see: design.ipynb#performance-measures
  s:
    name: rescaling factor
    text: In data augmentation, a larger s brings the fit closer to exact ridge. In the comparison with the paper, s is our Monte Carlo standard error.
    see: methods.ipynb#ridge-by-data-augmentation
  σ:
    name: prior standard deviation
    text: That of the log odds, in one of the priors over which MIX averages.
    codes: [σ]
    see: rescue.ipynb#the-method
  u:
    name: prior limit
    text: The prior puts 95% on odds ratios between 1/u and u per standard deviation.
    see: methods.ipynb#a-penalty-as-a-prior
  x, y:
    name: predictors and outcome
    text: The outcome is 1 for an event and 0 otherwise.
  z:
    name: standardised difference
    text: Our value less the published one, after rounding is forgiven, in standard errors. In the design, z₁ to z₁₅ are the normal variables behind the predictors.
    see: agreement.ipynb

terms:
  Cohorts:
    text: Real data sets from which we draw small samples. The development cohorts helped to choose MIX's prior; the confirmation cohorts played no part in that.
    also: [confirmation cohort, development cohort]
    see: real_data.ipynb
  Data augmentation:
    text: Fitting a penalised model with ordinary software, by adding weighted rows that stand for the prior.
    see: methods.ipynb#ridge-by-data-augmentation
  Deviance:
    text: Minus twice the log-likelihood. Smaller is a better fit.
    see: methods.ipynb#tuning
  Error ratio:
    text: A method's RMSE for risks, divided by that of the best of five standard methods in the same problem (D, D-floor, LASSO, IP and FLIC). Only hindsight could choose that method. A ratio below 1 beats all five.
    also: [standard methods]
    see: benchmark.ipynb#design
  Events per variable:
    text: The number of events, or of non-events if they are fewer, over the number of coefficients besides the intercept. It is only a rough guide to when a sample is too small.
    also: [EPV, events per parameter, events per predictor]
    see: design.ipynb
  Leading predictors:
    text: In one of MIX's priors, the few predictors that get most of the prior variance.
    see: rescue.ipynb#the-method
  Nested loop plot:
    text: A figure that puts all scenarios along one axis, ordered by one factor within another, with a stepped line for each method.
    also: [loop plot]
    see: coefficients.ipynb
  Noise predictors:
    text: Predictors that are in the fitted model but have no effect on the outcome.
    also: [noise]
    see: design.ipynb#data-generating-mechanism
  Optimism:
    text: How much better a model looks on the rows that it was fitted to than on others. Cross-validation avoids it.
    see: your_data.ipynb
  Oracle:
    text: A rule that uses the true model to pick the best λ for each data set. OEX and OP show what tuning could achieve at most.
    see: methods.ipynb#two-oracles
  Profile interval:
    text: The values of a slope at which the best fit falls short of the maximum of the log-likelihood, with its penalty, by at most 1.92, for 95%.
    also: [profile likelihood, confidence interval]
    see: methods.ipynb#intervals
  Random problems:
    text: Scenarios for prediction whose sample size, predictors, effects and model are all drawn at random.
    see: benchmark.ipynb#design
  Ridge regression:
    text: Here, logistic regression with a penalty on the squared coefficients, which pulls them towards zero. The intercept is not penalised.
    also: [ridge, L2 penalty]
    see: methods.ipynb#ridge-regression
  Scenario:
    text: One combination of a simulation's factors, such as sample size and event rate.
    also: [setting]
    see: design.ipynb#data-generating-mechanism
  SD:
    name: standard deviation
    text: An effect per SD is that of raising a predictor by its own standard deviation, which makes predictors in different units comparable.
    codes: [SD]
  Separation:
    text: Some combination of the predictors divides events from non-events, as when a cell of a 2×2 table is empty. Maximum likelihood then has no finite estimate.
    also: [complete separation, quasi-complete separation, separated]
    see: methods.ipynb#maximum-likelihood-and-separation
  Tuning:
    text: Letting the data choose the penalty, usually by cross-validation, which judges each λ by how well it predicts rows that were left out of the fit.
    also: [cross-validation]
    see: methods.ipynb#tuning
