"""Tiny shops with a saw and an oven, and their best plans by trying every one.

It shares no simulation with jaxrelease. Each order is sawn and then baked. A plan is an order on
the saw, loads in an order, and releases. All start from time 0.
"""

import itertools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
import scipy

import jaxrelease as jr

HOLDS = 10
_STEPS, _PATHS, _FINALISTS = 300, 256, 12


class Shop(NamedTuple):
    """By order. Durations are lognormal, with `spread` times their mean as their sd."""

    saw: np.ndarray
    bake: np.ndarray
    takes_up: np.ndarray
    family: np.ndarray
    due: np.ndarray
    blank_cost: np.ndarray
    holding: np.ndarray
    tardiness: np.ndarray
    spread: float

    @classmethod
    def random(cls, seed, orders, spread):
        rng = np.random.default_rng(seed)
        saw, bake = rng.uniform(1, 4, orders), rng.uniform(4, 8, orders)
        sizes, family = rng.integers(2, 7, orders), rng.random(orders) < 0.2
        due, blank = rng.uniform(10, 5 * orders, orders), rng.uniform(0.2, 1, orders)
        holding, late = blank + rng.uniform(0.2, 1, orders), rng.uniform(3, 12, orders)
        return cls(saw, bake, sizes, family, due, blank, holding, late, spread)

    def problem(self):
        def job(name, mean, **fields):
            return jr.Job(name, mean=mean, sd=mean * self.spread, **fields)

        jobs = []
        for at, own in enumerate(map(Shop._make, zip(*self[:-1], itertools.repeat(0)))):
            oven = {"resource": "Oven", "takes_up": own.takes_up, "family": str(own.family)}
            costs = {"due": own.due, "holding_cost": own.holding, "tardiness_cost": own.tardiness}
            blank = {"parent": f"Bake {at}", "resource": "Saw", "holding_cost": own.blank_cost}
            jobs += [
                job(f"Saw {at}", own.saw, **blank),
                job(f"Bake {at}", own.bake, **oven, **costs),
            ]
        return jr.Problem(jobs, now=0, resources=[jr.Resource("Oven", holds=HOLDS)])

    def durations(self, seed, paths):
        """(2, orders, paths)"""
        scores = np.random.default_rng(seed).standard_normal((2, len(self.saw), paths))
        variance = np.log1p(self.spread**2)
        return np.array([self.saw, self.bake])[..., None] * np.exp(
            variance**0.5 * scores - variance / 2
        )


class Layout(NamedTuple):
    order: np.ndarray  #: On the saw.
    load: np.ndarray  #: Each order's, counted in the order in which they go in.


def path_costs(shop, layout, release, durations):
    """`release` has a row for the saw's jobs, and one for the loads."""
    count, free, durations = len(shop.saw), 0.0, jnp.asarray(durations)
    sawn, baked, begun = jnp.zeros((3, *durations.shape[1:]))
    for job in (layout.order[at] for at in range(count)):
        free = jnp.maximum(free, release[0, job]) + durations[0, job]
        sawn = sawn.at[job].set(free)
    free = 0.0
    for load in range(count):
        is_in = (layout.load == load)[:, None]
        start = jnp.maximum(jnp.maximum(free, release[1, load]), (sawn * is_in).max(0))
        free = start + (durations[1] * is_in).max(0)
        begun, baked = jnp.where(is_in, start, begun), jnp.where(is_in, free, baked)
    late = baked - shop.due[:, None]
    delivery = shop.tardiness @ jnp.maximum(late, 0) + shop.holding @ jnp.maximum(-late, 0)
    return shop.blank_cost @ (begun - sawn) + delivery


def _loadings(shop):
    count = len(shop.saw)
    for load in map(np.array, itertools.product(range(count), repeat=count)):
        loads = [load == at for at in range(load.max() + 1)]
        sizes, families = ([own[is_in] for is_in in loads] for own in (shop.takes_up, shop.family))
        if all(0 < own.sum() <= HOLDS for own in sizes) and all(
            len({*own}) == 1 for own in families
        ):
            yield load


def _sawn(load):
    return [Layout(np.array(own), load) for own in itertools.permutations(range(len(load)))]


def _exact(shop, layout):
    """With fixed durations it is a linear program, in the two rows of starts and the lateness."""
    count, rows, room = len(shop.saw), [], []
    length = np.array([shop.bake[layout.load == at].max(initial=0) for at in range(count)])

    def before(first, then, gap):
        rows.append(np.eye(3 * count)[first] - np.eye(3 * count)[then])
        room.append(-gap)

    for first, then in itertools.pairwise(layout.order):
        before(first, then, shop.saw[first])
    for job, load in enumerate(layout.load):
        before(job, count + load, shop.saw[job])
        before(count + load, 2 * count + job, length[load] - shop.due[job])
    for load in range(count - 1):
        before(count + load, count + load + 1, length[load])
    of_loads = np.bincount(layout.load, shop.blank_cost - shop.holding, count)
    rates = np.r_[-shop.blank_cost, of_loads, shop.holding + shop.tardiness]
    found = scipy.optimize.linprog(rates, rows, room)
    constant = shop.holding @ (shop.due - length[layout.load]) - shop.blank_cost @ shop.saw
    return found.fun + constant, found.x[: 2 * count].reshape(2, count)


def _best_with_fixed_durations(shop):
    """No order on the saw can beat a saw without limit, which rules most loadings out."""
    bounds = ((_exact(shop, Layout([], load))[0], load) for load in _loadings(shop))
    least, best = np.inf, None
    for bound, load in sorted(bounds, key=lambda own: own[0]):
        for layout in _sawn(load) if bound < least else ():
            cost, release = _exact(shop, layout)
            least, best = (cost, (layout, release)) if cost < least else (least, best)
    return best


def _descended(shop, layout, release, durations, rate):
    adam = optax.adam(optax.cosine_decay_schedule(rate, _STEPS, 0.01))

    def cost(release):
        return path_costs(shop, layout, release, durations).mean()

    def step(carry, _):
        change, state = adam.update(jax.grad(cost)(carry[0]), carry[1])
        return (jnp.maximum(carry[0] + change, 0), state), None

    (release, _), _ = jax.lax.scan(step, (release, adam.init(release)), length=_STEPS)
    return release, cost(release)


_all_descended = jax.jit(jax.vmap(_descended, (None, 0, 0, None, None)))


def best_by_enumeration(shop):
    """A layout and its releases. Under uncertainty, each descends from its exact ones."""
    if not shop.spread:
        return _best_with_fixed_durations(shop)
    every = [layout for load in _loadings(shop) for layout in _sawn(load)]
    releases = np.array([_exact(shop, own)[1] for own in every])
    every = Layout(*map(np.array, zip(*every, strict=True)))
    releases, costs = _all_descended(shop, every, releases, shop.durations(1, _PATHS), 0.3)
    best = np.argsort(costs)[:_FINALISTS]
    every = Layout(*(own[best] for own in every))
    releases, costs = _all_descended(shop, every, releases[best], shop.durations(2, 8192), 0.1)
    best = np.argmin(costs)
    return Layout(*(own[best] for own in every)), releases[best]


def as_planned(shop, plan):
    """jaxrelease's plan in the same terms."""
    saws, bakes = ([f"{step} {at}" for at in range(len(shop.saw))] for step in ("Saw", "Bake"))
    _, load = np.unique([plan.sequence[name] for name in bakes], return_inverse=True)
    release = np.array([[plan.release[name] for name in saws], np.zeros(len(saws))])
    np.maximum.at(release[1], load, [plan.release[name] for name in bakes])
    return Layout(np.argsort([plan.sequence[name] for name in saws]), load), release


def compared(shop, paths=200_000):
    """Our cost and enumeration's on common unseen paths, and the cost that we reported."""
    plan, durations = jr.optimize(shop.problem()), shop.durations(3, paths if shop.spread else 1)
    plans = as_planned(shop, plan), best_by_enumeration(shop)
    ours, best = (np.asarray(path_costs(shop, *own, durations)) for own in plans)
    return ours, best, plan.cost.total
