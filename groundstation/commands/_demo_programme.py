"""A flight programme with no hardware, through the code that a real flight would use."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from groundstation.errors import Refusal
from groundstation.files.writing import write_atomic
from groundstation.link.connection import Address, Link, connect
from groundstation.link.download import download_log
from groundstation.logs.loading import Log, load_log
from groundstation.pipeline import synthesize
from groundstation.progress import progress_bar
from groundstation.review.verdict import review
from groundstation.runs import Run
from groundstation.runs.review import Review
from groundstation.upload.plan import Request, plan_upload
from groundstation.upload.transfer import upload
from groundstation.validation.suite import fly_suite
from groundstation.views.briefing import Briefing
from groundstation.views.charts import save_png
from groundstation.views.report import save_review, write_report
from groundstation.views.review import review_view
from groundstation.views.review_briefing import review_briefing
from groundstation.views.run_briefing import run_briefing
from groundstation.views.validation_briefing import validation_briefing
from onboard.host.ports import TcpServerPort
from onboard.loop import Loop
from onboard.parameters import Parameters
from sim.airframe import Airframe
from sim.serving import Server
from sim.sortie import Plan, Sortie

STEPS_REVIEW, FIGURE_EIGHT_REVIEW = "review-steps", "review"
TEST = Plan("test", "autopilot", 110)
STEPS = Plan("steps", "autopilot", 90)  # a dozen in each axis, as the field guide asks
FIGURE_EIGHT = Plan("figure-eight", "companion", 100)


class Programme:
    """It stops with a Refusal at the first step that does not pass."""

    def __init__(
        self,
        airframe: Airframe,
        folder: Path,
        seed: int,
        announce: Callable[[str], None],
        show: Callable[[Briefing], None],
    ) -> None:
        self._name, self._folder, self._seed = airframe.name, folder, seed
        self._announce, self._show = announce, show
        self._sortie = Sortie(airframe, companion=Loop(Parameters()).step, seed=seed)

    def run(self) -> Path:
        """Returns the tracking plot."""
        self._announce(f"The autopilot's script flies its test on the simulated {self._name}")
        self._sortie.install_script()
        self._fly(TEST)
        self._announce("The log comes down over MAVLink, and gives gains for each axis")
        run = self._tune()
        self._announce("They fly in the simulator, matched to that log")
        self._validate(run)
        self._announce("The autopilot flies steps, before and after they are uploaded to it")
        self._review_steps(run)
        self._announce("The roll gains go up to the onboard loop, which flies a figure-eight")
        return self._review_figure_eight(run)

    def _require(self, briefing: Briefing, passes: bool) -> None:
        self._show(briefing)
        if not passes:
            raise Refusal("The demo stops here, as a real programme would.")

    def _fly(self, plan: Plan) -> None:
        with progress_bar("Flying") as progress:
            self._sortie.fly(plan, progress)

    def _logged(self, plan: Plan, name: str) -> Log:
        self._fly(plan)
        write_atomic(self._folder / name, self._sortie.autopilot.log_service.logs[-1])
        return load_log(self._folder / name)

    @contextmanager
    def _link(self) -> Iterator[Link]:
        port = TcpServerPort(("127.0.0.1", 0))
        url = "tcp:{}:{}".format(*port.socket.getsockname())
        address = Address(url, system=self._sortie.autopilot.system)
        with Server(self._sortie, port), connect(address) as link:
            yield link

    def _upload(self, request: Request) -> None:
        with self._link() as link:
            upload(plan_upload(request, link), link, self._folder / "uploads")

    def _tune(self) -> Run:
        with self._link() as link:
            log = download_log(link, None, self._folder / "data-flight.bin")
        run = synthesize([log], out=self._folder, axis="all")
        # The rest can go on without yaw.
        passes = all(run.loops[axis].record.verdict == "pass" for axis in ("roll", "pitch"))
        self._require(run_briefing(run), passes)
        return run

    def _validate(self, run: Run) -> None:
        with progress_bar("Flying") as progress:
            suite = fly_suite(run, seed=self._seed, progress=progress)
        write_report(run)
        self._require(validation_briefing(run, suite), suite.passed)

    def _keep(self, reviewed: Review, name: str) -> None:
        save_review(self._folder / name, reviewed)
        self._require(review_briefing(reviewed), reviewed.standing == "pass")

    def _review_steps(self, run: Run) -> None:
        before = self._logged(STEPS, "steps-before.bin")
        self._upload(Request(run, "autopilot"))
        self._keep(review(self._logged(STEPS, "steps-after.bin"), run, before.flight), STEPS_REVIEW)

    def _review_figure_eight(self, run: Run) -> Path:
        self._upload(Request(run, "companion"))
        reviewed = review(self._logged(FIGURE_EIGHT, "figure-eight.bin"), run, axis="roll")
        plot = self._folder / "tracking.png"
        save_png(review_view(reviewed).charts[0], plot)
        self._keep(reviewed, FIGURE_EIGHT_REVIEW)
        return plot
