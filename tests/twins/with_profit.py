"""Yearly asset growth, and the with-profit book on it."""

import numpy as np


def yearly_growth(model, draw, paths, steps_per_year, loadings, durations):
    """Yield each year's deflator and ``growth[asset, path]``.

    ``loadings[asset]`` are yearly, on the rates' normal and then the assets'. A duration of 0 is
    an asset carried by the bank account.
    """
    years = np.arange((len(model.times) - 1) // steps_per_year)
    per_step = np.insert(loadings, 1, 0, axis=1) / np.sqrt(steps_per_year)
    drift = -(loadings**2).sum(axis=1)[:, None] / 2
    levels = [
        model.log_price_level(years + 1, d - 1) - model.log_price_level(years, d) if d else None
        for d in durations
    ]
    x_before, log_before, log_growth = np.zeros(paths), np.zeros(paths), drift
    for time, x, log_deflator, normals in model.steps(draw, paths, loadings.shape[1] - 1):
        log_growth = log_growth + per_step @ normals
        if time % steps_per_year:
            continue
        for asset, duration, level in zip(log_growth, durations, levels, strict=True):
            if duration:
                asset += level[time // steps_per_year - 1] + model.b(duration) * x_before
                asset -= model.b(duration - 1) * x
            else:
                asset += log_before - log_deflator
        yield np.exp(log_deflator), np.exp(log_growth, out=log_growth)
        x_before[:], log_before[:], log_growth = x, log_deflator, drift


def project(years, benefits, rate, share, weights):
    """The bonuses and the owner's result.

    Gives ``present_values[kind, path]``, and sums over paths of the flows and of their squares as
    ``sums[power - 1, deflated, kind, year]``.
    """
    reserve = (benefits / (1 + rate) ** np.arange(1, len(benefits) + 1)).sum()
    sums = np.empty((2, 2, 2, len(benefits)))
    for year, (deflator, growth) in enumerate(years):
        if year == 0:
            flows, present_values = np.empty((2, 2, len(deflator))), np.zeros((2, len(deflator)))
        bonus, owner = flows[0]
        np.matmul(reserve * weights, growth, out=owner)
        owner -= reserve * (1 + rate)
        np.maximum(owner, 0, out=bonus)
        bonus *= share
        owner -= bonus
        present_values += np.multiply(flows[0], deflator, out=flows[1])
        sums[..., year] = flows.sum(axis=2), np.vecdot(flows, flows)
        reserve = reserve * (1 + rate) - benefits[year]
    return present_values, sums
