"""The coordinator's node."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from std_msgs.msg import String
from std_srvs.srv import Trigger

from sensorcov_ros.fleet.coordinator import Coordinator
from sensorcov_ros.fleet.protocol.messages import Outbox
from sensorcov_ros.nodes.comms import convert, qos, topics
from sensorcov_ros.nodes.comms.endpoints import advertise
from sensorcov_ros.nodes.comms.link import FleetLink
from sensorcov_ros.scenario.model import Scenario


class CoordinatorNode(Node):
    """Gives each robot its goal.

    Publishes `/<name>/coverage/goal` and `/<name>/coverage/briefing`, serves `/coverage/reseed`
    and `/coverage/recall`, and has the topics of a FleetLink.
    """

    def __init__(self, scenario: Scenario, coordinator: Coordinator | None = None) -> None:
        super().__init__('coverage_coordinator')
        self._frame = scenario.frame
        self._coordinator = coordinator or Coordinator(scenario)
        self._goals: dict[str, tuple[Any, Any]] = {}
        for name in scenario.names:  # Discovered by the time that there is something to send.
            self._publishers_for(name)
        self._link = FleetLink(self, self._coordinator, scenario, on_step=self._send)
        self._serve(topics.RESEED, self._coordinator.reseed)
        self._serve(topics.RECALL, self._coordinator.recall)
        for warning in scenario.warnings:
            self.get_logger().warning(warning)

    def destroy_node(self) -> None:
        """Tell the robots that this end is meant, so that none takes it for a split."""
        now = self._link.now()
        self._send(now, self._coordinator.farewell(now))
        super().destroy_node()

    def _publishers_for(self, name: str) -> tuple[Any, Any]:
        if name not in self._goals:
            self._goals[name] = (
                advertise(self, String, topics.of_robot(name, 'briefing'), qos.LATCHED),
                advertise(self, PoseStamped, topics.of_robot(name, 'goal'), qos.LATCHED),
            )
        return self._goals[name]

    def _send(self, now: float, outbox: Outbox) -> None:
        for name, briefing in outbox.briefings.items():
            self._publishers_for(name)[0].publish(convert.text(briefing))
        for name, goal in outbox.goals.items():
            self._publishers_for(name)[1].publish(convert.goal(goal, self._frame))

    def _serve(self, name: str, action: Callable[[float], tuple[bool, str]]) -> None:
        def answer(request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            fault = self._link.clock.fault()
            outcome = (False, fault) if fault else action(self._link.now())
            response.success, response.message = outcome
            return response

        self.create_service(Trigger, name, answer)
