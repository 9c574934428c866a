"""The maturity guarantee, a model point at a time, with its cohorts and paths as one array."""

import numpy as np


def project(points, death_rates, growth, deflator, basis):
    """``growth`` and the year-end ``deflator`` are ``[year, path]``.

    Gives the year-end ``flows[kind, year, path]`` to policyholders and expenses (less premiums) and
    to the owner, and the value of the guarantee as ``costs[point, path]``.
    """
    years, paths = growth.shape
    flows, costs = np.zeros((2, years + 1, paths)), np.zeros((len(points), paths))
    charge = basis["guarantee_charge"] + basis["administration_charge"]
    surrender, sensitivity = basis["surrender_rate"], basis["lapse_sensitivity"]
    bounds = surrender * basis["lapse_floor"], min(surrender * basis["lapse_cap"], 1)
    net_growth = growth * (1 - charge)
    for point, rates, cost in zip(points, death_rates, costs, strict=True):
        term, premium = len(rates), point["premium"]
        stops = premium > 0 and basis["paid_up_rate"] > 0
        funds, promises = np.empty((term, paths)), np.empty((term, 1))
        # Without dynamic lapse one column of counts serves every path.
        counts = np.empty((term, paths if sensitivity else 1))
        funds[0], promises[0], counts[0] = point["fund"], point["guarantee"], point["count"]
        for year, q in enumerate(rates):
            rows = year + 1 if stops else 1
            fund, promised, count = funds[:rows], promises[:rows], counts[:rows]
            flows[0, year] -= premium * count[0]
            fund[0] += premium
            promised[0] += premium
            fund *= net_growth[year]
            promised *= 1 + point["guaranteed_rate"]
            lapse = surrender
            if sensitivity:
                lapse = fund * (surrender * sensitivity / promised)
                lapse += surrender * (1 - sensitivity)
                np.clip(lapse, *bounds, out=lapse)
            claims = 1 if year == term - 1 else q
            held, short = _total(count, fund), promised - fund
            added = claims * _total(count, np.maximum(short, 0, out=short))
            expense = basis["policy_expense"] * (1 + basis["expense_inflation"]) ** year
            expense = expense * count.sum(axis=0) + basis["fund_expense"] / (1 - charge) * held
            leaving = count * lapse
            paid = claims * held + (1 - claims) * _total(leaving, fund)
            flows[0, year + 1] += paid + added + expense
            flows[1, year + 1] += charge / (1 - charge) * held - added - expense
            cost += deflator[year] * added
            count -= leaving
            count *= 1 - q
            if stops and rows < term:
                funds[rows], promises[rows] = fund[0], promised[0]
                counts[rows] = basis["paid_up_rate"] * count[0]
                count[0] -= counts[rows]
    return flows[:, 1:], costs


def _total(count, amounts):
    return count[:, 0] @ amounts if count.shape[1] == 1 else np.einsum("cp,cp->p", count, amounts)
