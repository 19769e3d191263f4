"""The coordinator's node, with the services that start, pause and recall the team."""

from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from gpsensing.ros.pacing import run_agent
from gpsensing.ros.process import Process
from gpsensing.team.coordinator import Coordinator
from gpsensing.team.settings import Settings
from gpsensing.team.team_messages import PAUSED, RETURNING, RUNNING

COMMANDS = {"start": RUNNING, "pause": PAUSED, "resume": RUNNING, "return_home": RETURNING}


def run_coordinator(process: Process) -> None:
    coordinator = Coordinator(process.parameters(Settings))

    def command(state: str, _: Any, response: Any) -> Any:
        coordinator.command(state)
        response.success, response.message = True, f"the team is {state}"
        return response

    for name, state in COMMANDS.items():
        process.node.create_service(Trigger, f"/team/{name}", partial(command, state))
    run_agent(process, coordinator)
