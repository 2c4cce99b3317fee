"""Firth's and ridge logistic regression as scikit-learn classifiers."""

from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets, type_of_target
from sklearn.utils.validation import check_is_fitted, validate_data

from analysis import Fit, fit_firth, fit_flac, fit_flic, fit_ridge

__all__ = ["FirthLogisticRegression", "RidgeLogisticRegression"]


class _BinaryLogistic(ClassifierMixin, BaseEstimator):
    """scikit-learn's conventions around one of the package's fitting functions."""

    def _estimate(self, X: Any, y: np.ndarray) -> Fit:
        raise NotImplementedError

    def fit(self, X: Any, y: Any) -> Self:
        """Fit numeric predictors to two classes, of which the second in order is the event."""
        X, y = validate_data(self, X, y, dtype=float, ensure_min_samples=2)
        check_classification_targets(y)
        if (kind := type_of_target(y, input_name="y")) != "binary":
            raise ValueError(f"Only binary classification is supported. The target is {kind}.")
        self.classes_, events = np.unique(y, return_inverse=True)
        if hasattr(self, "feature_names_in_"):
            import pandas as pd

            X = pd.DataFrame(X, columns=self.feature_names_in_)
        self.result_ = self._estimate(X, events)
        self.coef_ = self.result_.coef[None, :]
        self.intercept_ = np.array([self.result_.intercept])
        return self

    def decision_function(self, X: Any) -> np.ndarray:
        """Return the log odds of the second class."""
        check_is_fitted(self)
        return self.result_.linear_predictor(validate_data(self, X, dtype=float, reset=False))

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return a column of probabilities for each of `classes_`."""
        return expit(np.outer(self.decision_function(X), [-1, 1]))

    def predict(self, X: Any) -> np.ndarray:
        """Return the more probable class."""
        is_event = self.decision_function(X) > 0
        return self.classes_[is_event.astype(int)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


class FirthLogisticRegression(_BinaryLogistic):
    """Logistic regression with Firth's correction, which is finite under separation.

    Parameters
    ----------
    variant : {"firth", "flic", "flac"}, default "firth"
        FLIC and FLAC make the mean predicted risk equal the event rate.

    Attributes
    ----------
    coef_, intercept_, classes_ : ndarray
        As in scikit-learn's `LogisticRegression`.
    result_ : Fit
        The underlying fit, with `conf_int()` and `summary()`.

    Examples
    --------
    >>> model = FirthLogisticRegression().fit([[0], [0], [1], [1]], ["no", "no", "no", "yes"])
    >>> model.predict_proba([[0], [1]])[:, 1].round(3)
    array([0.167, 0.5  ])
    """

    def __init__(self, variant: str = "firth") -> None:
        self.variant = variant

    def _estimate(self, X: Any, y: np.ndarray) -> Fit:
        variants = {"firth": fit_firth, "flic": fit_flic, "flac": fit_flac}
        if self.variant not in variants:
            raise ValueError(f"variant must be 'firth', 'flic' or 'flac', not {self.variant!r}.")
        return variants[self.variant](X, y)


class RidgeLogisticRegression(_BinaryLogistic):
    """Ridge logistic regression that standardises its predictors and leaves the intercept free.

    Parameters
    ----------
    penalty : float or str, optional
        λ, a fixed prior ("IP", the default, or "WP") or a tuning rule, as for `fit_ridge`.
    prior_or : (low, high), optional
        In place of `penalty`, a 95% prior interval for the odds ratio per standard deviation.
    random_state : int, default 0
        Fixes the folds of "RCV50" and "RCV95".

    Attributes
    ----------
    coef_, intercept_, classes_ : ndarray
        As in scikit-learn's `LogisticRegression`, in the units of `X`.
    penalty_ : float
        The λ that was used.
    result_ : Fit
        The underlying fit, with `conf_int()`, `summary()` and `notes`.

    Examples
    --------
    >>> model = RidgeLogisticRegression("WP").fit([[1], [2], [3], [4]], [0, 0, 1, 1])
    >>> model.penalty_, model.predict([[1], [4]])
    (0.5, array([0, 1]))
    """

    def __init__(
        self, penalty: float | str | None = None, prior_or: Any = None, random_state: int = 0
    ) -> None:
        self.penalty = penalty
        self.prior_or = prior_or
        self.random_state = random_state

    def _estimate(self, X: Any, y: np.ndarray) -> Fit:
        fit = fit_ridge(X, y, self.penalty, prior_or=self.prior_or, seed=self.random_state)
        self.penalty_ = fit.penalty
        return fit
