"""Slow, obvious versions of the estimators, and hard data to try them on."""

import numpy as np
from scipy.special import expit


def standardised(X):
    return np.column_stack([np.ones(len(X)), (X - X.mean(0)) / X.std(0, ddof=1)])


def deviance(eta, y):
    return 2 * np.logaddexp(0, -(2 * y - 1) * eta).sum(axis=-1)


def ridge(A, y, penalty, beta=None):
    P = penalty * np.diag(np.arange(A.shape[1]) > 0)
    beta = np.zeros(A.shape[1]) if beta is None else beta

    def loss(b):
        return deviance(A @ b, y) + b @ P @ b

    for _ in range(500):
        p, q = expit(A @ beta), expit(-A @ beta)
        step = np.linalg.solve((A.T * p * q) @ A + P, A.T @ np.where(y, q, -p) - P @ beta)
        if np.abs(step).max() < 1e-7:
            return beta + step
        while loss(beta + step) > loss(beta) * (1 + 1e-11):
            step /= 2
        beta = beta + step
    raise AssertionError("no convergence")


def held_out(A, y, fold, penalties):
    """Return linear predictors from the fits without each row's fold: (penalties, rows)."""
    eta = np.empty((len(penalties), len(y)))
    for k in np.unique(fold):
        beta = None
        for j in reversed(range(len(penalties))):
            beta = ridge(A[fold != k], y[fold != k], penalties[j], beta)
            eta[j, fold == k] = A[fold == k] @ beta
    return eta


def hard_data(seed):
    """Return mixed, skewed and correlated predictors; often separated, or with three events."""
    rng = np.random.default_rng(seed)
    while True:
        n, p = rng.choice([20, 40, 100, 150]), rng.choice([1, 2, 3, 7, 15])
        X = rng.normal(size=(n, p)) + rng.choice([0, 1]) * rng.normal(size=(n, 1))
        for j, kind in enumerate(rng.integers(3, size=p)):
            X[:, j] = [X[:, j], X[:, j] > rng.uniform(-1, 1), np.exp(X[:, j])][kind]
        if not np.ptp(X, axis=0).all():
            continue
        score = standardised(X)[:, 1:] @ rng.normal(size=p) * rng.choice([0.1, 0.5, 1, 5])
        events = max(3, int(n * rng.choice([0, 0.1, 0.25, 0.5])))
        return X, 1.0 * ((score + rng.logistic(size=n)).argsort().argsort() >= n - events)
