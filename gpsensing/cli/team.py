"""`gpsensing team`."""

from enum import Enum
from typing import Annotated

from typer import Argument, Exit, Option


class Order(str, Enum):
    START = "start"
    PAUSE = "pause"
    RESUME = "resume"
    RETURN_HOME = "return-home"
    STOP = "stop"
    STATUS = "status"


def team_command(
    order: Annotated[Order, Argument(help="stop is the emergency stop; resume releases it.")],
    wait: Annotated[
        float, Option(min=1, max=600, metavar="SECONDS", help="The longest to wait for an answer.")
    ] = 10.0,
) -> None:
    """Give the running robots an order, and show what each is doing."""
    from gpsensing.ros.main import own_node

    with own_node("operator") as process:
        from gpsensing.ros.commanding import Operator

        operator = Operator(process, wait)
        if order is Order.STOP:
            done = operator.stop()
            print("the team has stopped" if done else "NOT CONFIRMED: use the robots' own buttons")
        elif order is Order.STATUS:
            operator.watch()
            done = operator.hears_robots
        else:
            answer = operator.order(order.value.replace("-", "_"))
            print(answer or "no coordinator answers; start one, with the same ROS_DOMAIN_ID")
            if not (done := bool(answer)):
                raise Exit(1)
            operator.watch()
        print("\n".join(operator.lines()))
    raise Exit(0 if done else 1)
