"""A year of a paid-up portfolio: trade, earn, and settle with the cohorts.

Each stage works on the first ``n`` paths of one tile; ``state`` describes the records.
"""

from typing import Any

import numpy as np

from reserva.arrays import Array
from reserva.numerics.elementary import exp, multiply_add
from reserva.numerics.jit import inline, kernel

Record = Any
_TINY = 1e-200
# numba would type a function anew for each of the literals True and False.
_YES, _NO = np.bool_(True), np.bool_(False)


@inline
def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@inline
def _part(some: float, whole: float) -> float:
    """The share that ``some``, which is not negative, is of ``whole``: at most all of it."""
    return min(some / max(whole, _TINY), 1.0)


@kernel
def project(
    plan: Any,
    market: Any,
    state: Any,
    work: Any,
    years: tuple[int, int],
    flows: Array,
    history: Array,
) -> None:
    """Take ``state`` through ``years``, a range from 0 on the clock of the market and the plan."""
    deflator, indices, lines, factors, short_rate = market
    rules, y, steps = plan.rules[0], work.ledger[0], work.steps
    per_year, lanes, detailed, cells = len(steps), len(y.paid), history.size > 0, work.cells
    for tile in range(len(state.books)):
        b, ladder, cohorts = state.books[tile], state.ladders[tile], state.cohorts[tile]
        at, n = tile * lanes, min(lanes, deflator.shape[1] - tile * lanes)
        _mark(b, ladder, y, lines, factors, years[0] * per_year, at, n)
        for year in range(*years):
            time, due, live = year * per_year, plan.years[year], ladder[: len(plan.years) - year]
            for cell in range(len(cells)):
                cells[cell] = 0.0
            _open(b, y, n)
            for k in range(per_year):
                if k:
                    _mark_afs(b, live, y, lines, factors, time + k, at, n)
                _trade(b, y, steps[k], rules, k / per_year, due.guarantee, n)
                if not k:
                    _reinvest(b, ladder, y, plan.purchases[year], rules.htm_share, n)
                _earn(b, y, steps[k], plan.equities, deflator, indices, time + k, at, n)
            time += per_year
            _collect(b, ladder, y, n)
            _mark(b, ladder, y, lines, factors, time, at, n)
            _allot(b, y, cohorts, plan.cohorts[year], rules, due, short_rate[time, at:], n)
            ends = deflator[time, at:]
            for k in range(len(cohorts)):
                c, terms, line = cohorts[k], plan.cohorts[year, k], work.lines[k * work.is_traced]
                if not terms.opening:
                    continue
                if work.is_traced or rules.borrows or terms.risk_result:
                    _settle(y, c, terms, line, rules.share, ends, _YES, _YES, n)
                elif detailed:
                    _settle(y, c, terms, line, rules.share, ends, _YES, _NO, n)
                else:
                    _settle(y, c, terms, line, rules.share, ends, _NO, _NO, n)
            _close(b, y, rules, due, flows, year, at, n)
            if detailed:
                _note(b, y, deflator[time - per_year, at:], ends, n)
            for item in range(history.shape[1]):
                row, out = cells[item * lanes :], history[year, item, at:]
                for p in range(n):
                    out[p] = row[p]


@inline
def _price(y: Record, level: float, slope: float) -> None:
    """Four chains of arithmetic at once keep the processor busy, which one does not."""
    part = len(y.price) // 4
    for p in range(part):
        for k in range(4):
            y.price[p + k * part] = exp(multiply_add(slope, y.factor[p + k * part], level))


@inline
def _take(y: Record, factor: Array, n: int) -> None:
    for p in range(n):
        y.factor[p] = factor[p]


@kernel
def _mark(
    b: Record, ladder: Any, y: Record, lines: Array, factors: Array, time: int, at: int, n: int
) -> None:
    """Value both ladders at a year end."""
    for p in range(n):
        b.afs[p] = b.htm[p] = b.htm_market[p] = y.running[p] = 0.0
    for k in range(len(ladder)):
        # After time 0, a year end's ageing bonds are those of the year that has passed.
        r, bond = ladder[k], k + (time > 0)
        if k < len(factors):
            _take(y, factors[bond % len(factors), time, at:], n)
        _price(y, lines[bond, time, 0], lines[bond, time, 1])
        for p in range(n):
            price = y.price[p]
            y.running[p] = annuity = y.running[p] + price
            r.par_rate[p] = (1.0 - price) / annuity
            b.afs[p] += r.afs_face[p] * price + r.afs_coupon[p] * annuity
            b.htm_market[p] += r.htm_face[p] * price + r.htm_coupon[p] * annuity
            b.htm[p] += r.htm_face[p]


@inline
def _mark_afs(
    b: Record, ladder: Any, y: Record, lines: Array, factors: Array, time: int, at: int, n: int
) -> None:
    """Within a year, with accrued interest."""
    for p in range(n):
        b.afs[p] = 0.0
    for k in range(len(ladder)):
        if k < len(factors):
            _take(y, factors[k, time, at:], n)
        _price(y, lines[k, time, 0], lines[k, time, 1])
        r = ladder[k]
        for p in range(n):
            b.afs[p] = multiply_add(r.afs_flow[p], y.price[p], b.afs[p])
    for p in range(n):
        b.afs[p] *= y.afs_kept[p]


@inline
def _open(b: Record, y: Record, n: int) -> None:
    for p in range(n):
        y.afs_kept[p] = 1.0
        y.opening_liabilities[p] = b.liabilities[p]
        y.opening_assets[p] = b.liabilities[p] + b.krf[p]
        y.opening_market[p] = b.equity[p] + b.afs[p] + b.htm_market[p] + b.cash[p]


@inline
def _trade(
    b: Record, y: Record, s: Record, rules: Record, elapsed: float, guarantee: float, n: int
) -> None:
    """Bring equity within the strategy's bounds, paying with cash and then with AFS bonds."""
    multiplier, least, most = rules.multiplier, rules.equity_floor, rules.equity_cap
    band = rules.band if elapsed else rules.opening_band
    for p in range(n):
        equity, afs, cash = b.equity[p], b.afs[p], b.cash[p]
        liquid = equity + afs + cash
        total = max(liquid + b.htm[p] + elapsed * y.htm_accrual[p], 0.0)
        aim = b.aim[p] * total + multiplier * (total - b.floor[p] - elapsed * guarantee)
        wanted = _clip(equity, aim - band * total, aim + band * total)
        target = min(_clip(wanted, least * total, most * total), max(liquid, 0.0))
        bought = target - equity
        sold = _part(max(-bought, 0.0), equity)
        raised = _clip(bought - cash, 0.0, afs)
        afs_sold = _part(raised, afs)
        realised = sold * (equity - b.equity_cost[p]) + afs_sold * (afs - b.afs_cost[p])
        s.equity[p], s.afs[p], s.cash[p] = equity, afs, cash
        s.equity_bought[p], s.afs_sold[p], s.realised[p] = bought, raised, realised
        y.realised[p] += realised
        y.afs_kept[p] *= 1.0 - afs_sold
        b.equity[p], b.afs[p], b.cash[p] = target, afs - raised, cash - bought + raised
        b.equity_cost[p] = b.equity_cost[p] * (1.0 - sold) + max(bought, 0.0)
        b.afs_cost[p] *= 1.0 - afs_sold


@inline
def _reinvest(
    b: Record, ladder: Any, y: Record, purchases: Array, htm_share: float, n: int
) -> None:
    """Put the cash into new par bonds or, if it is still short, sell HTM bonds."""
    for p in range(n):
        spare = max(b.cash[p], 0.0)
        sold = _part(spare - b.cash[p], b.htm_market[p])
        htm = _clip(htm_share * (b.afs[p] + b.htm[p] + spare) - b.htm[p], 0.0, spare)
        y.htm_kept[p], y.htm_bought[p], y.afs_bought[p] = 1.0 - sold, htm, spare - htm
        y.realised[p] += sold * (b.htm_market[p] - b.htm[p])
        b.cash[p] += sold * b.htm_market[p] - spare
        b.htm[p] = b.htm[p] * (1.0 - sold) + htm
        b.afs_cost[p] += spare - htm
    for k in range(len(ladder)):
        r, to_afs, to_htm = ladder[k], purchases[0, k], purchases[1, k]
        for p in range(n):
            afs, htm = to_afs * y.afs_bought[p], to_htm * y.htm_bought[p]
            r.afs_face[p] = r.afs_face[p] * y.afs_kept[p] + afs
            r.htm_face[p] = r.htm_face[p] * y.htm_kept[p] + htm
            r.afs_coupon[p] = r.afs_coupon[p] * y.afs_kept[p] + afs * r.par_rate[p]
            r.htm_coupon[p] = r.htm_coupon[p] * y.htm_kept[p] + htm * r.par_rate[p]
            y.htm_accrual[p] += r.htm_coupon[p]
            y.coupons[p] += r.afs_coupon[p]
    for p in range(n):
        y.afs_kept[p], y.running[p] = 1.0, y.coupons[p]
    for r in ladder:
        for p in range(n):
            r.afs_flow[p] = r.afs_face[p] + y.running[p]
            y.running[p] -= r.afs_coupon[p]


@inline
def _earn(
    b: Record,
    y: Record,
    s: Record,
    equities: Any,
    deflator: Array,
    indices: Array,
    time: int,
    at: int,
    n: int,
) -> None:
    """One step's return on equity, whose dividends are reinvested, and on cash."""
    for p in range(n):
        s.growth[p] = s.payout[p] = 0.0
    for held in equities:
        before, after = indices[held.asset, time, at:], indices[held.asset, time + 1, at:]
        weight, payout = held.weight, held.payout
        for p in range(n):
            growth = weight * after[p] / before[p]
            s.growth[p] += growth
            s.payout[p] += growth * payout
    before, after = deflator[time, at:], deflator[time + 1, at:]
    for p in range(n):
        equity, interest = b.equity[p], b.cash[p] * (before[p] / after[p] - 1.0)
        y.dividends[p] += equity * s.payout[p]
        y.interest[p] += interest
        y.equity_gain[p] += equity * (s.growth[p] * after[p] - before[p])
        b.equity_cost[p] += equity * s.payout[p]
        b.equity[p] = equity * s.growth[p]
        b.cash[p] += interest


@inline
def _collect(b: Record, ladder: Any, y: Record, n: int) -> None:
    """Coupons and redemptions come in, and every bond moves down a rung."""
    for p in range(n):
        y.running[p] = 0.0
    for r in ladder:
        for p in range(n):
            y.running[p] += r.afs_face[p]
    due = ladder[0]
    for p in range(n):
        cost = b.afs_cost[p] * _part(due.afs_face[p], y.running[p])
        redeemed = due.afs_face[p] * y.afs_kept[p]
        y.coupons[p] = y.coupons[p] * y.afs_kept[p] + y.htm_accrual[p]
        y.realised[p] += redeemed - cost
        b.afs_cost[p] -= cost
        b.cash[p] += y.coupons[p] + redeemed + due.htm_face[p]
    for k in range(len(ladder) - 1):
        r, above = ladder[k], ladder[k + 1]
        for p in range(n):
            r.afs_face[p] = above.afs_face[p] * y.afs_kept[p]
            r.afs_coupon[p] = above.afs_coupon[p] * y.afs_kept[p]
            r.htm_face[p], r.htm_coupon[p] = above.htm_face[p], above.htm_coupon[p]
    r = ladder[-1]
    for p in range(n):
        r.afs_face[p] = r.afs_coupon[p] = r.htm_face[p] = r.htm_coupon[p] = 0.0


@inline
def _allot(
    b: Record, y: Record, cohorts: Any, terms: Any, rules: Record, due: Record, rate: Array, n: int
) -> None:
    """Find the return that the cohorts share, and what KRF gives up."""
    has_krf, cap, least, dynamic = rules.has_krf, rules.cap, rules.dynamic_floor, rules.dynamic_cap
    for p in range(n):
        others = b.equity[p] + b.afs[p] + b.cash[p]
        y.assets[p], y.market[p] = others + b.htm[p], others + b.htm_market[p]
        free = y.assets[p] - b.liabilities[p]
        earned = y.coupons[p] + y.dividends[p] + y.interest[p] + y.realised[p]
        negative = max(-free, 0.0) if has_krf else 0.0
        # Unrealised gains absorb a realised loss, and unrealised losses are written off.
        allotted = _clip(earned, 0.0, free + negative) if has_krf else free
        y.initial_book_return[p], y.negative_return[p], y.allotted[p] = earned, negative, allotted
        y.return_rate[p] = allotted / b.liabilities[p]
        y.fill_cap[p] = min(max(dynamic / max(abs(rate[p]), _TINY), least), cap)
        b.krf[p] = free + negative - allotted
    for k in range(len(cohorts)):
        c, reserve, guarantee = cohorts[k], terms[k].opening, terms[k].guarantee
        for p in range(n if reserve else 0):
            capital = reserve + c.buffer[p] + c.bonus[p]
            y.shortfall[p] += max(guarantee - y.return_rate[p] * capital, 0.0)
    limit = due.krf_limit
    for p in range(n):
        used = min(b.krf[p], y.shortfall[p])
        kept = min(b.krf[p] - used, limit)
        y.from_krf[p], y.krf_released[p] = used, b.krf[p] - used - kept
        y.uncovered[p] = 1.0 - _part(used, y.shortfall[p])
        y.release_rate[p] = y.krf_released[p] / b.liabilities[p]
        y.running[p] = y.negative_return[p] / b.liabilities[p]
        b.krf[p] = kept


@inline
def _settle(
    y: Record,
    c: Record,
    terms: Record,
    t: Record,
    share: float,
    deflator: Array,
    values: np.bool_,
    in_full: np.bool_,
    n: int,
) -> None:
    """A cohort's payments, guarantee and surplus. Only ``in_full`` has borrowed equity, a risk
    result and the trace's line ``t``: the flags are constants, so what is not needed costs nothing.
    """
    reserve, guarantee, closing = terms.opening, terms.guarantee, terms.closing
    usable, ceiling = terms.usable, terms.ceiling
    due, staying = terms.bonus_due, terms.borrowed_kept
    risk_gain, risk_loss = max(terms.risk_result, 0.0), max(-terms.risk_result, 0.0)
    # In a cohort's last year there is no later pension for a new bonus to raise.
    at_once = 0.0 if closing else 1.0
    for p in range(n):
        capital = reserve + c.buffer[p] + c.bonus[p]
        result = multiply_add(y.return_rate[p], capital, -guarantee)
        excess = max(result, 0.0)
        uncovered = (excess - result) * y.uncovered[p]
        cover = min(c.buffer[p], usable)
        from_buffer = min(uncovered, cover)
        buffer = min(cover - from_buffer, ceiling)
        buffer_paid = c.buffer[p] - from_buffer - buffer
        injected = multiply_add(y.running[p], capital, uncovered - from_buffer)
        surplus = multiply_add(y.release_rate[p], capital, excess)
        repaid = min(surplus, c.borrowed[p]) if in_full else 0.0
        to_buffer = _clip(multiply_add(y.fill_cap[p], closing, -buffer), 0.0, surplus - repaid)
        shared = surplus - repaid - to_buffer
        if in_full:
            c.borrowed[p] = (c.borrowed[p] - repaid + injected) * staying
            injected += max(risk_loss - shared, 0.0)
            shared = max(shared - risk_loss, 0.0)
        credited = multiply_add(share, shared, risk_gain) if in_full else share * shared
        bonus_paid = multiply_add(due, c.bonus[p], at_once * credited)
        owner = multiply_add(1.0 - share, shared, -(injected - repaid))
        c.buffer[p] = buffer + to_buffer
        c.bonus[p] = multiply_add(1.0 - due, c.bonus[p], (1.0 - at_once) * credited)
        paid = buffer_paid + bonus_paid
        y.paid[p] += paid
        y.injected[p] += injected
        y.shared[p] += shared
        y.buffer[p] += c.buffer[p]
        y.bonus[p] += c.bonus[p]
        if values:
            c.owner[p] = multiply_add(owner, deflator[p], c.owner[p])
            c.discretionary[p] = multiply_add(paid, deflator[p], c.discretionary[p])
        if in_full:
            y.repaid[p] += repaid
            y.borrowed[p] += c.borrowed[p]
            t.buffer_paid[p], t.bonus_paid[p] = buffer_paid, bonus_paid
            t.allotted[p], t.krf_released[p] = result + guarantee, surplus - excess
            t.from_krf[p], t.from_buffer[p] = excess - result - uncovered, from_buffer
            t.injected[p], t.repaid[p] = injected, repaid
            t.to_buffer[p], t.shared[p], t.owner[p] = to_buffer, shared, owner


@inline
def _close(
    b: Record, y: Record, rules: Record, due: Record, flows: Array, year: int, at: int, n: int
) -> None:
    """Pay out, and realise the gains that have left KRF."""
    reserve, benefit, last = due.closing, due.benefit, due.closing == 0.0
    share, has_krf, drifts = rules.share, rules.has_krf, rules.drifts
    for p in range(n):
        y.running[p] = (1.0 - share) * y.shared[p] + y.repaid[p] - y.injected[p]
        b.cash[p] -= benefit + y.paid[p] + y.running[p]
        kept = _part(b.krf[p], y.assets[p] - b.liabilities[p] - y.initial_book_return[p])
        b.equity_cost[p] = b.equity[p] - kept * (b.equity[p] - b.equity_cost[p])
        b.afs_cost[p] = b.afs[p] - kept * (b.afs[p] - b.afs_cost[p])
        b.liabilities[p] = reserve + y.buffer[p] + y.bonus[p]
        b.floor[p] = b.liabilities[p] if has_krf else reserve + y.bonus[p]
        b.aim[p] = _part(b.equity[p], y.assets[p]) if drifts else b.aim[p]
    discretionary, owner = flows[0, year, at:], flows[1, year, at:]
    contractual, left = flows[2, year, at:], flows[3, year, at:]
    for p in range(n):
        discretionary[p], owner[p], contractual[p] = y.paid[p], y.running[p], 0.0
        left[p] = b.krf[p] if last else 0.0


@inline
def _note(b: Record, y: Record, starts: Array, ends: Array, n: int) -> None:
    """What only the history needs."""
    for p in range(n):
        y.book_return[p] = (y.assets[p] - b.krf[p]) / y.opening_liabilities[p] - 1.0
        y.market_return[p] = (y.market[p] - y.opening_market[p]) / y.opening_assets[p]
        y.equity_weight[p], y.krf[p] = _part(b.equity[p], y.assets[p]), b.krf[p]
        y.pv_injected[p], y.pv_shared[p] = y.injected[p] * ends[p], y.shared[p] * ends[p]
        y.gain[p] = y.market[p] * ends[p] - y.opening_market[p] * starts[p]
