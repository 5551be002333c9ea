import dataclasses
import re

import chex
import jax
import numpy as np
import optax
import pytest
from helpers import part, predecessors, product, random_jobs, simulate
from scipy import optimize, stats

import jaxrelease as jr
from experiments import problems
from jaxrelease.planning.timing.descent import approximation, gradient_steps, sampled_cost


def newsvendor(**fields):
    return jr.Problem([product(distribution="normal", mean=10, sd=2, **fields)])


def test_one_job_is_a_newsvendor():
    plan, z = jr.optimize(newsvendor()), stats.norm.ppf(3 / 4)
    assert plan.release["P"] == pytest.approx(100 - 10 - 2 * z, abs=0.01)
    assert plan.cost.total == pytest.approx(
        4 * 2 * stats.norm.pdf(z), abs=4 * plan.cost.standard_error
    )
    assert plan.converged
    assert plan.history[-1].paths > plan.history[0].paths


@pytest.mark.slow
def test_due_dates_too_far_apart_for_float32():
    normal = {"distribution": "normal", "mean": 10, "sd": 2}
    plan = jr.optimize(jr.Problem([product(**normal), product("Q", due=1e8, **normal)]))
    lead_times = np.array([100, 1e8]) - np.asarray(plan.release)
    np.testing.assert_allclose(lead_times, 10 + 2 * stats.norm.ppf(3 / 4), atol=0.01)


@pytest.mark.slow
def test_a_long_chain_that_adds_no_value_is_one_newsvendor():
    same = {"distribution": "normal", "mean": 2, "sd": 0.5, "holding_cost": 1}
    jobs = [product("0", **same), *(part(str(i), str(i - 1), **same) for i in range(1, 400))]
    cost = jr.optimize(jr.Problem(jobs)).cost
    best = 4 * 0.5 * 400**0.5 * stats.norm.pdf(stats.norm.ppf(3 / 4))
    assert cost.total == pytest.approx(best, abs=4 * cost.standard_error)


def test_a_serial_line_of_normal_stages():
    # Example 6.1 of stockpyl (Snyder and Shen), a Clark–Scarf chain.
    normal = {"distribution": "normal", "mean": 5, "sd": 1}
    jobs = [
        product("1", holding_cost=7, tardiness_cost=37.12, **normal),
        part("2", "1", holding_cost=4, **normal),
        part("3", "2", holding_cost=2, distribution="normal", mean=10, sd=2**0.5),
    ]
    lead_times = 100 - np.asarray(jr.optimize(jr.Problem(jobs)).release)
    np.testing.assert_allclose(lead_times, [6.49, 12.02, 22.71], atol=0.05)


def test_a_serial_line_of_poisson_stages():
    # Shang and Song (2003), Table 1, row 1, as listed in stockpyl.
    poisson = {"values": range(21), "weights": stats.poisson(4).pmf(range(21))}
    jobs = [product("0", tardiness_cost=9, **poisson)]
    jobs += [part(str(i), str(i - 1), holding_cost=1 - i / 4, **poisson) for i in (1, 2, 3)]
    plan = jr.optimize(jr.Problem(jobs))
    assert (100 - np.asarray(plan.release)).tolist() == [8, 13, 18, 22]
    assert plan.cost.total == pytest.approx(6.688, abs=4 * plan.cost.standard_error)


def test_ten_appointments():
    # R. Mahes's Appointment-Scheduling notebooks: idle and waiting time weighted equally.
    visit = {"distribution": "exponential", "mean": 1, "earliest": 0}
    jobs = [part(f"v{i}", f"v{i + 1}", **visit) for i in range(9)]
    jobs += [product("v9", holding_cost=0, tardiness_cost=0, **visit)]
    jobs += [part(f"a{i}", f"v{i}", mean=0, earliest=0) for i in range(10)]
    plan = jr.optimize(jr.Problem(jobs))
    arrivals = np.asarray(plan.release)[10:]
    published = [0, 1.006, 2.515, 4.105, 5.716, 7.326, 8.917, 10.462, 11.904, 13.029]
    np.testing.assert_allclose(np.diff(arrivals), np.diff(published), atol=0.03)
    assert plan.cost.total == pytest.approx(4.693543, abs=4 * plan.cost.standard_error)


def linear_optimum(jobs):
    """Another formulation than the package's: starts, then earliness, then tardiness."""
    at, unit = {job.name: i for i, job in enumerate(jobs)}, np.eye(3 * len(jobs))
    start, early, late = unit.reshape(3, len(jobs), -1)
    waits = [(at[a], at[b]) for b, others in predecessors(jobs).items() for a in others]
    cost, constant, balances, gaps = 0, 0, [], []
    for i, job in enumerate(jobs):
        if job.parent:
            cost += job.holding_cost * (start[at[job.parent]] - start[i])
            constant -= job.holding_cost * job.mean
        else:
            cost += job.holding_cost * early[i] + job.tardiness_cost * late[i]
            balances.append(start[i] + early[i] - late[i])
            gaps.append(job.due - job.mean)
    bounds = [(job.earliest, None) for job in jobs] + [(0, None)] * 2 * len(jobs)
    rows, room = [start[a] - start[b] for a, b in waits], [-jobs[a].mean for a, _ in waits]
    return optimize.linprog(cost, rows, room, balances, gaps, bounds).fun + constant


@pytest.mark.parametrize("seed", range(3))
def test_fixed_durations_give_the_linear_optimum(seed):
    jobs = random_jobs(seed)
    plan = jr.optimize(jr.Problem(jobs))
    cost = simulate(jobs, np.asarray(plan.release), [job.mean for job in jobs])[0]
    assert cost == pytest.approx(linear_optimum(jobs), abs=1e-7)
    assert (plan.cost.total, plan.cost.standard_error) == pytest.approx((cost, 0), abs=1e-7)


def test_gradient_steps_alone_reach_the_linear_optimum():
    jobs = random_jobs(0, sd=1e-6)
    problem = jr.Problem(jobs)
    plan = jr.optimize(problem, start=jr.twkcp(problem), paths=128)
    assert plan.cost.total == pytest.approx(linear_optimum(jobs), rel=1e-3)


def test_the_papers_example(song, song_plan):
    assert song_plan.cost.total == pytest.approx(25.48, abs=4 * song_plan.cost.standard_error)
    # Shifting all releases shifts the finish, so the optimum is on time with chance t / (t + h).
    assert song_plan.achieved_service_level["1"] == pytest.approx(2 / 3, abs=0.01)
    assert song_plan.comparisons["twkcp"].k == pytest.approx(1.35, abs=0.06)
    assert song_plan.comparisons["twkcp"].saving > song_plan.comparisons["backward"].saving > 1
    assert jr.optimize(song).release == song_plan.release


def test_no_release_is_left_far_before_its_job_could_start(song):
    stale = jr.twkcp(song) - 60 * np.isin(song.names, ["1", "2", "7", "12"])
    release = np.asarray(jr.optimize(song, start=stale).release)
    x = np.asarray(jr.sample_durations(song, jax.random.key(1), 20_000))
    start = simulate(song.jobs, release, x)[1]
    assert all(
        start[name].min() - time < 0.3 for name, time in zip(song.names, release, strict=True)
    )


@pytest.mark.parametrize(("time", "money", "origin"), [(1440, 1e-3, 1.7e9), (1 / 365, 1e6, -40)])
def test_units_and_origin_do_not_matter(song, song_plan, time, money, origin):
    def converted(job):
        changes = {"mean": job.mean * time, "sd": job.sd * time}
        changes["holding_cost"] = job.holding_cost * money / time
        if job.parent is None:
            changes |= {"due": job.due * time + origin}
            changes |= {"tardiness_cost": job.tardiness_cost * money / time}
        return dataclasses.replace(job, **changes)

    plan = jr.optimize(jr.Problem(map(converted, song.jobs)))
    np.testing.assert_allclose(
        (np.asarray(plan.release) - origin) / time, song_plan.release, atol=0.01
    )
    assert plan.cost.total / money == pytest.approx(song_plan.cost.total, rel=1e-4)


@pytest.mark.parametrize("optimizer", ["robbins-monro", optax.adam(0.05), jr.robbins_monro(3.0)])
@pytest.mark.slow
def test_other_optimisers(optimizer):
    plan = jr.optimize(newsvendor(), optimizer=optimizer, start=[84.0])
    assert plan.release["P"] == pytest.approx(90 - 2 * stats.norm.ppf(3 / 4), abs=0.05)
    assert plan.converged


@pytest.mark.filterwarnings("ignore:.*did not converge")
@pytest.mark.slow
def test_an_optimiser_with_a_key_in_its_state():
    plan = jr.optimize(newsvendor(), optimizer=optax.noisy_sgd(0.05, key=0), start=[84.0])
    assert plan.release["P"] == pytest.approx(90 - 2 * stats.norm.ppf(3 / 4), abs=0.1)


def test_an_optimiser_that_cannot_work_is_refused():
    with pytest.raises(jr.InputError, match="optimizer: this one cannot"):
        jr.optimize(newsvendor(), optimizer=optax.lookahead(optax.sgd(0.1), 5, 0.5))


def test_robbins_monro_steps():
    rule, steps_taken = jr.robbins_monro(6.0, offset=2), []
    state = rule.init(0.0)
    for _ in range(3):
        change, state = rule.update(np.float32(1), state)
        steps_taken.append(float(change))
    assert steps_taken == pytest.approx([-3, -2, -1.5])


@pytest.mark.parametrize("options", [{"max_steps": 100}, {"optimizer": optax.sgd(1e-9)}])
def test_not_converging_is_loud(options):
    with pytest.warns(jr.PlanningWarning, match="did not converge"):
        plan = jr.optimize(newsvendor(), start=[70.0], **options)
    assert plan.converged is False


def test_new_durations_costs_dates_and_sequences_compile_nothing(song, song_plan, caplog):
    changes = {
        "1": {"due": 400, "tardiness_cost": 9},
        "2": {"distribution": "gamma", "sequence": 0},
        "3": {"distribution": None, "mean": None, "sd": None, "values": [3, 9, 20]},
        "4": {"sd": 0, "holding_cost": 0.3},
    }
    changed = jr.Problem(dataclasses.replace(job, **changes.get(job.name, {})) for job in song.jobs)
    with jax.log_compiles():
        jax.jit(lambda: 1)()
        assert "Compiling" in caplog.text
        caplog.clear()
        jr.optimize(changed)
    assert "Compiling" not in caplog.text


def test_a_job_more_or_fewer_compiles_nothing(caplog):
    jr.optimize(problems.plant(12), paths=1000)
    with jax.log_compiles():
        for size in 11, 13:
            jr.optimize(problems.plant(size), paths=1000)
    assert "Compiling" not in caplog.text


@pytest.mark.parametrize("level", [None, 0.9])
@pytest.mark.slow
def test_the_layout_for_accelerators_finds_the_same_plan(song, level, monkeypatch):
    usual = jr.optimize(song, product_service_level=level)
    monkeypatch.setenv("JAXRELEASE_LAYOUT", "accelerator")
    problem = jr.Problem(song.jobs)
    assert sampled_cost.SampledCost(problem.graph, 0).net.job.shape[1] > 1
    scored = jr.evaluate(problem, usual)
    plan = jr.optimize(problem, product_service_level=level)
    assert scored.cost.total == pytest.approx(usual.cost.total, abs=5 * usual.cost.standard_error)
    assert plan.cost.total == pytest.approx(scored.cost.total, rel=0.005 if level else 0.001)
    np.testing.assert_allclose(scored.criticality, usual.criticality, atol=0.015)


def test_the_step_is_traced_once_for_all_chunks(monkeypatch):
    chex.clear_trace_counter()
    counted = chex.assert_max_traces(gradient_steps.take_steps.jitted.__wrapped__, n=1)
    step = jax.jit(counted, static_argnames=("optimizer", "batch", "team"))
    monkeypatch.setattr(gradient_steps, "take_steps", step)
    assert len(jr.optimize(newsvendor()).history) > 5


def test_the_step_lowers_for_cuda_with_no_callback(song, monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    t = sampled_cost.SampledCost(song.graph, 0)
    state, key = t.begin(jr.twkcp(song), approximation.ADAM), np.zeros(2, np.uint32)
    static = {"optimizer": approximation.ADAM, "batch": t.batch, "team": t.team}
    plain = gradient_steps.take_steps.jitted.__wrapped__
    step = jax.jit(lambda *a: plain(t.net, None, *a, **static)[1])
    exported = jax.export.export(step, platforms=["cuda"])(
        state,
        t.check_pool,
        t.groups,
        key,
        np.float32(0.1),
        gradient_steps.Effort(*np.int32([9, 2])),
    )
    assert exported.platforms == ("cuda",)
    assert "stablehlo.while" in (text := exported.mlir_module())
    assert not re.search(r"custom_call @\w*callback", text)
    assert "xla_cpu" not in text and "f64" not in text


def test_bad_options_are_refused(song):
    for options in ({"seed": -1}, {"paths": 1}, {"optimizer": "sgd"}, {"service_level": 90}):
        with pytest.raises(jr.InputError, match=next(iter(options))):
            jr.optimize(song, **options)


@pytest.mark.parametrize("call", [jr.optimize, jr.evaluate, jr.meet_service_levels])
def test_a_file_name_in_place_of_a_problem_points_to_read(call):
    with pytest.raises(jr.InputError, match=r"give a Problem, not a str\. `read` makes one"):
        call("jobs.xlsx")
