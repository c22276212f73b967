"""The paper's flight programme with no hardware, through the code that a real flight would use."""

from collections.abc import Callable
from pathlib import Path

from groundstation.errors import Refusal
from groundstation.files.writing import write_atomic
from groundstation.link.connection import Address, connect
from groundstation.link.download import download_log
from groundstation.pipeline import synthesize
from groundstation.progress import progress_bar
from groundstation.review.verdict import review
from groundstation.runs.review import REVIEW
from groundstation.tuning.analysis import load_log
from groundstation.upload.plan import Request, plan_upload
from groundstation.upload.transfer import upload
from groundstation.validation.campaign import fly_campaign
from groundstation.views.charts import save_png
from groundstation.views.report import write_report, write_review_report
from groundstation.views.review import review_view
from groundstation.views.run import run_summary
from groundstation.views.validation import validation_view
from groundstation.views.view import View
from onboard.host.ports import TcpServerPort
from onboard.loop import Loop
from onboard.parameters import Parameters
from sim.airframe import Airframe
from sim.serving import Server
from sim.sortie import Plan, Sortie


def run_demo(
    airframe: Airframe,
    folder: Path,
    seed: int,
    announce: Callable[[str], None],
    show: Callable[[View], None],
) -> Path:
    """Returns the tracking plot. Stops with a Refusal at the first step that does not pass."""

    def require(view: View) -> None:
        show(view)
        if view.verdict != "pass":
            raise Refusal("The demo stops here, as a real programme would.")

    sortie = Sortie(airframe, companion=Loop(Parameters()).step, seed=seed)
    announce(f"A pilot flies the simulated {airframe.name} for two minutes")
    with progress_bar("Flying") as progress:
        sortie.fly(Plan(), progress)
    port = TcpServerPort(("127.0.0.1", 0))
    address = Address(
        "tcp:{}:{}".format(*port.socket.getsockname()), system=sortie.autopilot.system
    )
    with Server(sortie, port):
        announce("The log comes down over MAVLink, and gives gains")
        with connect(address) as link:
            run = synthesize([download_log(link, None, folder / "data-flight.bin")], out=folder)
        require(run_summary(run))
        announce("They fly in the simulator, matched to that log")
        with progress_bar("Flying") as progress:
            found = fly_campaign(run, seed=seed, progress=progress).validations["roll"]
        write_report(run)
        require(validation_view(found))
        announce("They go up to the onboard loop")
        with connect(address) as link:
            upload(plan_upload(Request(run, "companion"), link), link, folder / "uploads")
    announce("The onboard loop flies a figure-eight in gusts")
    with progress_bar("Flying") as progress:
        sortie.fly(Plan("figure-eight", "companion", 100), progress)
    write_atomic(log := folder / "figure-eight.bin", sortie.autopilot.log_service.logs[-1])
    reviewed = review(load_log(log), run)
    reviewed.write(folder / "review" / REVIEW, indent=None)
    write_review_report(folder / "review", reviewed)
    view = review_view(reviewed)
    save_png(view.charts[0], folder / "tracking.png")
    require(view)
    return folder / "tracking.png"
