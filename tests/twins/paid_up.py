"""Paid-up policies on one equity index under Hull-White, all paths at once."""

import numpy as np

TINY = 1e-200
FIGURES = ("book_return", "market_return", "equity_weight", "krf", "buffer", "bonus")
FIGURES += ("injected", "shared")


def market(model, draw, paths, per_year, rungs, volatility, correlation):
    """Yield the deflator, the step's equity growth, x and ``prices[rung, path]``, from time 0."""
    time = np.arange(len(model.times))[:, None]
    terms = np.arange(1, rungs + 1) - time % per_year / per_year
    levels, slopes = model.log_price_level(time / per_year, terms), model.b(terms)
    loadings = np.array([correlation, 0, np.sqrt(1 - correlation**2)]) * volatility / per_year**0.5
    prices, before = np.exp(levels[0, :, None]) * np.ones(paths), np.ones(paths)
    yield before, None, np.zeros(paths), prices
    for step, x, log_deflator, normals in model.steps(draw, paths, 1):
        deflator = np.exp(log_deflator)
        growth = np.exp(loadings @ normals - volatility**2 / per_year / 2) * before / deflator
        np.multiply(-slopes[step, :, None], x, out=prices)
        prices += levels[step, :, None]
        yield deflator, growth, x, np.exp(prices, out=prices)
        before = deflator


def part(some, whole):
    return np.minimum(some / np.maximum(whole, TINY), 1)


class Portfolio:
    """``face`` and ``coupon`` are ``[AFS or HTM, rung, path]``."""

    def __init__(self, rules, assets, krf, prices, years):
        self.rules, self.years = rules, years
        self.terms = [[int(n) for n in rules[k].split()] for k in ("afs_terms", "htm_terms")]
        rungs, ones = len(prices), np.ones(prices.shape[1])
        self.sums = np.tril(np.ones((rungs, rungs)))
        equity = assets * rules["equity_weight"]
        bonds = (assets - equity) * np.array([1 - rules["htm_share"], rules["htm_share"]])
        self.face = np.zeros((2, *prices.shape))
        for face, amount, terms in zip(self.face, bonds, self.terms, strict=True):
            for term in np.minimum(terms, years):
                face[:term] += amount / len(terms) / term
        self.mark(prices, coupon=0 * self.face)
        self.coupon = self.face * self.par
        self.mark(prices, self.coupon)
        at_cost = max(1 - krf / (equity + bonds[0]), 0)
        self.equity, self.cash = equity * ones, 0 * ones
        self.equity_cost, self.afs_cost = self.equity * at_cost, bonds[0] * at_cost * ones
        self.aim = 0 if rules["strategy"] == "cppi" else rules["equity_weight"]

    def mark(self, prices, coupon):
        annuity = self.sums @ prices
        self.par = (1 - prices) / annuity
        values = np.einsum("krp,rp->kp", self.face, prices)
        self.afs, self.htm_market = values + np.einsum("krp,rp->kp", coupon, annuity)
        self.htm = self.face[1].sum(axis=0)

    def trade(self, floor, accrued, band):
        """Gives the gain realised, and the share of the AFS bonds kept."""
        rules, liquid = self.rules, self.equity + self.afs + self.cash
        total = np.maximum(liquid + self.htm + accrued, 0)
        if rules["strategy"] == "cppi":
            wanted = rules["multiplier"] * (total - floor)
            wanted = wanted.clip(rules["equity_floor"] * total, rules["equity_cap"] * total)
        else:
            low, high = (self.aim - band) * total, np.minimum(self.aim + band, 1) * total
            wanted = self.equity.clip(low, high)
        bought = np.minimum(wanted, np.maximum(liquid, 0)) - self.equity
        raised = (bought - self.cash).clip(0, self.afs)
        sold, afs_sold = part(np.maximum(-bought, 0), self.equity), part(raised, self.afs)
        gain = sold * (self.equity - self.equity_cost) + afs_sold * (self.afs - self.afs_cost)
        self.equity_cost += np.maximum(bought, 0) - sold * self.equity_cost
        self.afs_cost -= afs_sold * self.afs_cost
        self.equity += bought
        self.afs -= raised
        self.cash += raised - bought
        return gain, 1 - afs_sold

    def reinvest(self, year, afs_kept):
        spare = np.maximum(self.cash, 0)
        sold = part(spare - self.cash, self.htm_market)
        htm = (self.rules["htm_share"] * (self.afs + self.htm + spare) - self.htm).clip(0, spare)
        gain = sold * (self.htm_market - self.htm)
        self.cash += sold * self.htm_market - spare
        self.htm += htm - sold * self.htm
        self.afs_cost += spare - htm
        for kind, (kept, amount) in enumerate([(afs_kept, spare - htm), (1 - sold, htm)]):
            self.face[kind] *= kept
            self.coupon[kind] *= kept
            terms = self.terms[kind]
            for term in set(terms):
                rung = min(term, self.years - year) - 1
                bought = amount * (terms.count(term) / term / sum(1 / n for n in terms))
                self.face[kind, rung] += bought
                self.coupon[kind, rung] += bought * self.par[rung]
        return gain

    def year(self, year, steps, per_year, deflator, payout, floor, guarantee):
        """Gives the book return, the year end's deflator and its x."""
        drifts, band = self.rules["strategy"] == "buy_and_hold", self.rules.get("band", 0)
        earned, kept = self.trade(floor, 0, band)
        earned += self.reinvest(year, kept)
        kept, coupons = 1.0, self.coupon.sum(axis=1)
        afs_flows = self.face[0] + self.sums.T @ self.coupon[0]
        for step in range(1, per_year + 1):
            after, growth, x, prices = next(steps)
            interest, deflator = self.cash * (deflator / after - 1), after
            self.equity *= growth
            dividend = payout * self.equity
            self.equity_cost += dividend
            self.cash += interest
            earned += dividend + interest
            if step < per_year and not drifts:
                self.afs, gone = kept * np.einsum("rp,rp->p", afs_flows, prices), step / per_year
                gain, more = self.trade(floor + gone * guarantee, gone * coupons[1], band)
                earned, kept = earned + gain, kept * more
        cost = self.afs_cost * part(self.face[0, 0], self.face[0].sum(axis=0))
        income = kept * (coupons[0] + self.face[0, 0]) + coupons[1]
        self.afs_cost -= cost
        self.cash += income + self.face[1, 0]
        for held in (self.face, self.coupon):
            held[0, :-1], held[1, :-1], held[:, -1] = held[0, 1:] * kept, held[1, 1:], 0
        self.mark(prices, self.coupon)
        return earned + income - cost, deflator, x


def project(steps, per_year, rules, dividend, benefits, rate, ta, survival=None, phi=None):
    """Cohorts are sorted youngest first; ``benefits`` and ``survival`` are ``[year, cohort]``.

    Gives ``present_values[owner or discretionary, cohort, path]``, what is left undistributed, and
    the yearly sums over paths of the ``FIGURES`` and of their squares.
    """
    years, rate = len(benefits), rate[:, None]
    reserve = (benefits.T / (1 + rate) ** np.arange(1, years + 1)).sum(axis=1, keepdims=True)
    has_krf, share = rules["buffers"] == "ta_and_krf", rules["policyholder_share"]
    cap, payout = rules.get("ta_cap", rules.get("buffer_cap")), 1 - (1 - dividend) ** (1 / per_year)
    deflator, _, _, prices = next(steps)
    buffer = (ta[:, None] + (not has_krf) * rules["krf_share"] * reserve) * deflator
    bonus, borrowed = np.zeros((2, *buffer.shape))
    krf = has_krf * rules["krf_share"] * reserve.sum()
    held = Portfolio(rules, (reserve + buffer)[:, 0].sum() + krf, krf, prices, years)
    values, sums = np.zeros((2, *buffer.shape)), []
    for year in range(years):
        n = np.count_nonzero(benefits[year:].sum(axis=0))
        reserve, rate, buffer, bonus = reserve[:n], rate[:n], buffer[:n], bonus[:n]
        benefit, guarantee = benefits[year, :n, None], reserve * rate
        later = benefits[year + 1 :, :n].sum(axis=0)[:, None]
        capital = reserve + buffer + bonus
        owed, reserve = capital.sum(axis=0), (reserve + guarantee - benefit) * (later > 0)
        floor = owed if has_krf else owed - buffer.sum(axis=0)
        opening, opening_assets = held.equity + held.afs + held.cash + held.htm_market, owed + krf
        earned, deflator, x = held.year(
            year, steps, per_year, deflator, payout, floor, guarantee.sum()
        )
        assets = held.equity + held.afs + held.cash + held.htm
        free = assets - owed
        negative = np.maximum(-free, 0) * has_krf
        allotted = earned.clip(0, free + negative) if has_krf else free
        krf = free + negative - allotted

        surplus = capital * (allotted / owed) - guarantee
        short = np.maximum(-surplus, 0)
        shortfall = short.sum(axis=0)
        used = np.minimum(krf, shortfall)
        limit = rules.get("krf_cap", 0) * reserve.sum() if year < years - 1 else np.inf
        released = np.maximum(krf - used - limit, 0)
        krf -= used + released
        surplus += short
        surplus += capital * (released / owed)
        short *= 1 - part(used, shortfall)

        ceiling = np.where(benefit > 0, cap * reserve, np.inf)
        paid = np.maximum(buffer - ceiling if has_krf else buffer - short - ceiling, 0)
        buffer -= paid
        drawn = np.minimum(short, buffer)
        buffer -= drawn
        short -= drawn
        short += capital * (negative / owed)
        owner = -short
        if rules["buffers"] == "borrowed_equity":
            repaid = np.minimum(surplus, borrowed[:n])
            borrowed[:n] = (borrowed[:n] - repaid + short) * survival[year, :n, None]
            surplus -= repaid
            owner += repaid
        fill = cap
        if "dynamic_cap" in rules:
            fill = np.minimum(
                cap, np.maximum(rules["dynamic_cap"] / abs(x + phi[year]), rules["dynamic_floor"])
            )
        filled = np.minimum(np.maximum(fill * reserve - buffer, 0), surplus)
        buffer += filled
        surplus -= filled
        due = bonus * (benefit / (benefit + later))
        bonus += share * surplus - due
        paid += due
        ended = later[:, 0] == 0
        paid[ended] += bonus[ended]
        bonus[ended] = 0
        owner += (1 - share) * surplus

        market_return = (assets - held.htm + held.htm_market - opening) / opening_assets
        weight = part(held.equity, assets)
        figures = [(assets - krf) / owed - 1, market_return, weight, krf]
        figures = np.array(figures + [a.sum(axis=0) for a in (buffer, bonus, short, surplus)])
        sums.append([figures.sum(axis=1), np.vecdot(figures, figures)])
        held.cash -= benefit.sum() + paid.sum(axis=0) + owner.sum(axis=0)
        values[0, :n] += np.multiply(owner, deflator, out=owner)
        values[1, :n] += np.multiply(paid, deflator, out=paid)
        kept = part(krf, free - earned)
        held.equity_cost = held.equity - kept * (held.equity - held.equity_cost)
        held.afs_cost = held.afs - kept * (held.afs - held.afs_cost)
        if rules["strategy"] == "buy_and_hold":
            held.aim = weight
    return values, krf * deflator, np.array(sums)
