import threading

from groundstation.web.jobs import MAX_RUNNING, Jobs


def test_a_second_request_joins_the_job_that_is_running():
    jobs, may_end = Jobs(), threading.Event()
    first, same, other = (jobs.start("download", lambda _: may_end.wait(), key=k) for k in "aab")
    assert (same.id == first.id, other.id == first.id) == (True, False)
    may_end.set()
    jobs.get(first.id).result()
    assert jobs.start("download", lambda _: None, key="a").id != first.id


def test_a_write_is_not_turned_away_and_is_finished_before_the_server_stops(monkeypatch):
    monkeypatch.setattr("groundstation.web.jobs.WINDING_UP_S", 0)
    jobs = Jobs()
    for _ in range(MAX_RUNNING):
        jobs.start("validation", lambda job: job.cancelled.wait())
    write = jobs.start("write", lambda job: job.cancelled.wait() and threading.Event().wait(0.2))
    jobs.wind_up()
    assert write.status == "done"


def test_a_fault_in_a_write_says_that_the_vehicle_is_not_known():
    jobs = Jobs()
    write = jobs.start("write", lambda _: 1 / 0)
    jobs.get(write.id).ended.wait()
    assert (write.status, "is not known" in write.reasons[-1]) == ("failed", True)
    assert [job.state for job in jobs.news()] == [write]
