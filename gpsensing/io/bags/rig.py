"""Which of a bag's frames and pose topics belong with a sensor."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from gpsensing.io.bags.contents import Channel, Contents, Link

BODIES = ("base_link", "base_footprint")
_WORLDS = ("map", "odom", "world", "earth")


@dataclass(frozen=True)
class Rig:
    robot: str  # "" where the bag does not name it
    tree: Mapping[str, Link]  # by child frame: tf, completed by odometry
    pose: Link | None  # such as amcl_pose
    body: str
    frame: str  # the sensor's, or the body's where tf does not know that
    notes: tuple[str, ...]


def last_part(name: str) -> str:
    return name.rpartition("/")[2]


def is_fixed(frame: str) -> bool:
    """Whether the name is that of a frame that stays on the ground."""
    return any(word in last_part(frame) for word in _WORLDS)


def drifts(frame: str) -> bool:
    return "odom" in last_part(frame)


def find_rig(contents: Contents, channel: Channel) -> Rig:
    tree = _tree(contents, channel.topic)
    frames = {*tree, *(link.parent for link in tree.values())}
    prefixes = [*_namespaces(channel.topic)[:-1], channel.frame.rpartition("/")[0], ""]
    frame = None if is_fixed(channel.frame) else _known(frames, prefixes, [channel.frame])
    above = chain(tree, frame) if frame else []
    bodies = [name for name in above if last_part(name) in BODIES]
    body = bodies[-1] if bodies else _known(frames, prefixes, BODIES)
    odometry, pose = (_nearest(contents, channel, kind, above) for kind in ("odometry", "pose"))
    if odometry and odometry.child and (body is None or odometry.child in chain(tree, body)):
        body = odometry.child
    own = [link.topic for link in (pose, odometry, *tree.values()) if link]
    homes = [space for space in _namespaces(channel.topic) if any(_is_in(t, space) for t in own)]
    robot = homes[0] or (body or "").rpartition("/")[0] if homes else ""
    body = body or BODIES[0]
    if odometry:
        _add_odometry(tree, odometry, body)
    notes: tuple[str, ...] = ()
    carried = odometry or pose or body in tree
    if frame is None or (
        carried and chain(tree, frame)[-1] != chain(tree, body)[-1] and not is_fixed(above[-1])
    ):
        if channel.frame and last_part(channel.frame) not in BODIES:
            notes = (f"tf does not place {channel.frame}; the robot's own position was used.",)
        frame = body
    return Rig(robot, tree, pose, body, frame, notes)


def _add_odometry(tree: dict[str, Link], odometry: Link, body: str) -> None:
    """Odometry carries the robot's topmost frame, where tf does not do so already."""
    top = chain(tree, body)[-1]
    if not any(is_fixed(name) for name in chain(tree, body)) and top != odometry.parent:
        tree[top] = odometry


def _namespaces(topic: str) -> list[str]:
    """From the innermost to "", without the leading slash."""
    parts = topic.strip("/").split("/")[:-1]
    return ["/".join(parts[:count]) for count in range(len(parts), -1, -1)]


def _is_in(topic: str, namespace: str) -> bool:
    return namespace in _namespaces(topic)


def _known(frames: Collection[str], prefixes: Iterable[str], names: Iterable[str]) -> str | None:
    spellings = (f"{prefix}/{name}".strip("/") for prefix in prefixes for name in names if name)
    return next((spelling for spelling in spellings if spelling in frames), None)


def chain(tree: Mapping[str, Link], frame: str) -> list[str]:
    frames = [frame]
    while frames[-1] in tree and tree[frames[-1]].parent not in frames:
        frames.append(tree[frames[-1]].parent)
    return frames


def _tree(contents: Contents, topic: str) -> dict[str, Link]:
    """The global tree, overlaid with the robot's own. A frame keeps its most frequent parent."""
    links = [link for link in contents.links if link.kind in ("tf", "static")]
    links.sort(key=lambda link: (link.topic.count("/"), len(contents.links[link])))
    if not any(_is_in(topic, _namespaces(link.topic)[0]) for link in links):
        alone = len({_namespaces(link.topic)[0] for link in links}) == 1
        return {link.child: link for link in links if alone and not _namespaces(topic)[0]}
    return {link.child: link for link in links if _is_in(topic, _namespaces(link.topic)[0])}


def _nearest(contents: Contents, channel: Channel, kind: str, above: list[str]) -> Link | None:
    """The pose topic that shares most of the sensor's namespace, unless it is a team-mate's."""
    spaces = [*_namespaces(channel.topic)[:-1], channel.frame.rpartition("/")[0], ""]
    twins = {t.name for t in contents.topics if last_part(t.name) == last_part(channel.topic)}
    ranks = {}
    for link in contents.links:
        theirs = [space for space in _namespaces(link.topic) if space not in spaces]
        if link.kind == kind and not any(_is_in(twin, space) for twin in twins for space in theirs):
            shared = max(len(space) for space in spaces if _is_in(link.topic, space))
            usual = last_part(link.topic) in ("odom", "amcl_pose")
            carries = link.child in above and "/" in link.child
            ranks[link] = (carries, shared, not theirs, usual)
    best = [link for link in ranks if ranks[link] == max(ranks.values())]
    named_alike = {link.topic for link in best if last_part(link.topic) == last_part(best[0].topic)}
    if len(named_alike) != 1:  # /r1/odom or /r2/odom, and nothing to tell by
        return None
    return max(best, key=lambda link: len(contents.links[link]))
