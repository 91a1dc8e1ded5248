import numpy as np
import pytest

from firecover.common.errors import Cancelled, ImpossibleError, InputError, TooLargeError
from firecover.common.progress import Progress
from firecover.solvers.busy.fleet import Fleet
from firecover.solvers.busy.queueing.availability import Traffic, availability
from firecover.solvers.busy.simulation.alarms import random_alarms, recorded_alarms
from firecover.solvers.busy.simulation.intervals import BATCHES, Sample
from firecover.solvers.busy.simulation.run import Timing, simulate
from firecover.solvers.busy.simulation.summary import summarize
from firecover.tests.support.busy import city

INF = np.inf


def holds(estimate, truth):
    return (estimate.low <= truth) & (truth <= estimate.high)


def replay(times, minutes, zones, timing, units=None, houses=1, **options):
    alarms = recorded_alarms(np.array(minutes), np.array(zones), units=units)
    return simulate(Fleet.of(times, houses), alarms, timing, **options)


@pytest.mark.parametrize("queue", [False, True])
def test_intervals_cover_the_exact_hypercube(queue):
    times, weights = city(8, 4, 2)
    fleet = Fleet.of(times, [1, 2, 1, 1])
    exact = availability(fleet, Traffic(weights, 5, 30, queue), 3.0)
    hits, errors, widths = {}, [], []
    for seed in range(100):
        alarms = random_alarms(weights, 5, 6000, seed=seed)
        run = summarize(simulate(fleet, alarms, Timing(30), queue=queue, seed=seed), 3.0)
        for name, estimate, truth in [
            ("mean", run.overall.mean, exact.mean_minutes),
            ("hour", run.by_hour.mean, exact.mean_minutes),
            ("zone mean", run.by_zone.mean, exact.minutes),
            ("zone covered", run.by_zone.covered, exact.covered),
            ("first due", run.by_zone.first_due, exact.at_once[:, 0]),
            ("all out", run.overall.all_out, exact.all_out_share),
            ("station", run.by_station.busy, exact.busy),
            ("unit", run.by_unit.busy, np.repeat(exact.busy, fleet.units)),
            ("at least", run.at_least, np.round(exact.at_least, 12)),
        ]:
            hits.setdefault(name, []).extend(holds(estimate, truth))
        errors.append(run.overall.mean.value - exact.mean_minutes)
        widths.append(run.overall.mean.high - run.overall.mean.low)
    assert np.mean(widths) == pytest.approx(4 * np.std(errors), rel=0.3)
    # Of 100 true 95% intervals, fewer than 88 hold about once in 700 trials.
    shares = {name: np.mean(held) for name, held in hits.items()}
    assert min(shares.values()) >= 0.88, shares


def test_the_percentile_interval_covers_a_known_percentile():
    random = np.random.default_rng(0)
    group = np.repeat(np.arange(400), 300)
    values = random.exponential(size=len(group))
    found = Sample(group, 400, np.arange(len(group)) % BATCHES).percentile(values)
    assert 0.93 <= holds(found, np.log(10)).mean() < 1
    assert found.value[0] == np.sort(values[:300])[269]


def test_few_alarms_give_a_value_but_no_interval():
    found = Sample(np.array([0, 0]), 2, np.array([0, 1])).mean(np.array([1.0, 2]))
    assert found.value[0] == 1.5
    assert np.isnan([found.value[1], *found.low, *found.high]).all()


def test_a_replay_by_hand():
    times, fixed = [[2, 5], [4, 3]], Timing(20, 0, turnout_minutes=1)
    lost = replay(times, [0, 5, 10, 20], [0, 0, 1, 1], fixed)
    assert lost.minutes.tolist() == [2, 5, INF, 4]
    waited = replay(times, [0, 5, 10, 20], [0, 0, 1, 1], fixed, queue=True)
    assert waited.minutes.tolist() == [2, 5, 10 + 1 + 3, 5 + 1 + 2]
    aided = replay(times, [0, 5, 10], [0, 0, 1], fixed, aid_minutes=9)
    assert aided.minutes.tolist() == [2, 5, 9]


def test_time_on_scene_has_turnout_and_both_trips_added():
    timing = Timing(10, 0, turnout_minutes=1, on_scene_only=True)
    assert replay([[4]], [0, 0], [0, 0], timing, queue=True).minutes.tolist() == [4, 17 + 4]


def test_turnout_varies_about_each_stations_own_mean():
    alarms = random_alarms(np.ones(2), 0.01, 20_000)
    fleet = Fleet.of([[1 + 3, INF], [INF, 2 + 3]])
    run = simulate(fleet, alarms, Timing(1, 1, np.array([1, 2]), 0.25), queue=True)
    for zone, turnout in enumerate([1, 2]):
        minutes = run.minutes[alarms.zone == zone]
        assert minutes.mean() == pytest.approx(3 + turnout, rel=0.01)
        assert minutes.std() == pytest.approx(turnout / 4, rel=0.03)


def test_large_alarms_wait_for_different_units():
    run = replay([[1, 2]], [0, 9], [0, 0], Timing(10, 0), np.array([1.0, 2]), queue=True)
    assert run.minutes.tolist() == [1, 2]
    assert run.full_minutes.tolist() == [1, 2]
    alarms = recorded_alarms(
        np.array([0, 1]), np.array([0, 0]), units=np.array([1, 2]), service=np.array([50, 5])
    )
    run = simulate(Fleet.of([[1, 2]]), alarms, Timing(10), queue=True)
    assert run.runs.unit.tolist() == [0, 1, 0]
    assert run.full_minutes[1] == 49 + 1


def test_an_alarm_larger_than_the_fleet_is_reported():
    progress = Progress()
    run = replay([[1, 2]], [0], [0], Timing(10), np.array([3.0]), queue=True, progress=progress)
    assert (run.minutes[0], run.full_minutes[0]) == (1, INF)
    assert "more units" in progress.warnings[0]


def test_a_unit_waits_only_for_alarms_that_it_can_reach():
    times = [[1, INF], [2, 1], [INF, INF]]
    run = replay(times, [0, 1, 2, 3, 4], [1, 0, 0, 1, 2], Timing(10, 0), queue=True)
    assert run.minutes.tolist() == [1, 1, 9 + 1, 7 + 1, INF]


@pytest.mark.parametrize("queue", [False, True])
def test_no_unit_is_in_two_places(queue):
    times, weights = city(20, 4, 1)
    alarms = random_alarms(weights, 3, 3000, unit_shares=[6, 3, 0, 1])
    runs = simulate(Fleet.of(times, [2, 1, 1, 1]), alarms, Timing(40), queue=queue).runs
    assert (runs.unit >= 0).all() == queue
    for unit in range(5):
        own = np.flatnonzero(runs.unit == unit)
        own = own[np.argsort(runs.sent[own])]
        assert (runs.sent[own][1:] >= runs.back[own][:-1]).all()


def test_fixed_service_times_meet_pollaczek_and_khinchine():
    alarms = random_alarms(np.ones(1), 1, 60_000)
    run = summarize(simulate(Fleet.of([[0.0]]), alarms, Timing(30, 0), queue=True))
    assert holds(run.overall.mean, 0.5 * 30 / (2 * (1 - 0.5)))


def test_alarms_follow_the_profile_the_weights_and_the_sizes():
    hourly = [0] * 6 + [1] * 6 + [3] * 12
    alarms = random_alarms(np.array([1, 0, 3]), 2, 80_000, hourly=hourly, unit_shares=[9, 0, 1])
    shares = np.bincount(alarms.hour) / len(alarms)
    assert shares == pytest.approx(np.array(hourly) / 42, rel=0.08)
    assert len(alarms) / alarms.minute[-1] * 60 == pytest.approx(2, rel=0.02)
    assert np.bincount(alarms.zone) / len(alarms) == pytest.approx([0.25, 0, 0.75], abs=0.01)
    assert np.bincount(alarms.units) / len(alarms) == pytest.approx([0, 0.9, 0, 0.1], abs=0.01)


def test_the_seed_decides_the_run():
    times, weights = city(10, 3, 0)

    def minutes(seed):
        alarms = random_alarms(weights, 1, 500, seed=seed)
        return simulate(Fleet.of(times), alarms, Timing(60, 1, 1, 0.3), seed=seed).minutes.tolist()

    assert minutes(1) == minutes(1) != minutes(2)


@pytest.mark.parametrize("seed", range(4))
def test_a_load_that_exactly_fills_the_units_gets_a_message_whatever_the_luck(seed):
    alarms = random_alarms(np.ones(1), 1, 2000, unit_shares=[0, 1], seed=seed)
    with pytest.raises(ImpossibleError, match="cannot carry"):
        simulate(Fleet.of([[1, 2]]), alarms, Timing(60), queue=True)


def test_records_that_cannot_be_carried_get_a_message():
    with pytest.raises(ImpossibleError, match="cannot carry"):
        replay([[1]], np.arange(200) * 20, [0] * 200, Timing(30, 0), queue=True)


def test_long_trips_that_tip_the_load_get_a_message():
    alarms = random_alarms(np.ones(1), 3, 3000)
    with pytest.raises(ImpossibleError, match="cannot carry"):
        simulate(Fleet.of([[1, 60]]), alarms, Timing(30, on_scene_only=True), queue=True)


def test_bad_requests():
    with pytest.raises(InputError, match="has 23 numbers"):
        random_alarms(np.ones(1), 1, 10, hourly=[1] * 23)
    with pytest.raises(TooLargeError):
        random_alarms(np.ones(1), 1, 10**9)
    with pytest.raises(Cancelled):
        replay([[1]], [0], [0], Timing(10), progress=Progress(lambda: True))
