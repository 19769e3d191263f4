"""Where a sensor was at each reading: by tf, else `amcl_pose`, else odometry."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.io.bags.clocks import Clock
from gpsensing.io.bags.contents import Channel, Contents, Link
from gpsensing.io.bags.rig import Rig, chain, drifts, is_fixed, last_part
from gpsensing.world.frames import FrameBuffer, Transform, compose, invert

_LONGEST_GAP = 5.0  # seconds without a pose that are bridged while the robot moves
_AMCL_STEP = 0.25  # metres of motion after which AMCL speaks again


@dataclass(frozen=True)
class Track:
    points: Floats  # NaN where no pose is known
    times: Floats
    frame: str  # that the points are in
    source: str  # the topics that they come from
    notes: list[str]


def track_of(contents: Contents, channel: Channel, rig: Rig) -> Track | None:
    """None if nothing in the bag places this sensor."""
    above = chain(rig.tree, rig.frame)
    root = "map" if chain(rig.tree, "map")[-1] == above[-1] else above[-1]
    links = {
        name: rig.tree[name]
        for name in (*above[:-1], *chain(rig.tree, root)[:-1], *chain(rig.tree, rig.body)[:-1])
    }
    moving = [link for link in links.values() if link.kind != "static"]
    grounded = is_fixed(root) or bool(moving and not last_part(root).startswith("base"))
    fixes = rig.pose
    if fixes and grounded and (not drifts(root) or drifts(fixes.parent)):
        fixes = None
    if not (grounded or fixes):
        return None
    moving += [fixes] if fixes else []
    clock = Clock(max((contents.links[link] for link in moving), key=len, default=None))
    frames = _buffer(contents, links, clock)
    times = clock.times(contents.readings[channel], channel.topic)
    if fixes is None:
        placements = _at(frames, rig.frame, root, times)
    else:
        fix_times, poses = _timed(contents, fixes, clock)
        if grounded:  # the odometry gives the motion, and each fix says where its frame lies
            start = min(
                _timed(contents, link, clock)[0].min(initial=np.inf)
                for link in moving[:-1] or moving
            )
            bodies = _at(frames, rig.body, root, fix_times.clip(start))
            anchors = _corrections(fix_times, poses, bodies)
        else:
            anchors = _followed(fix_times, poses, until=np.nanmax(times, initial=0.0))
        local = _at(frames, rig.frame, root if grounded else rig.body, times)
        pairs = zip(_at(anchors, "odom" if grounded else "body", "map", times), local, strict=True)
        placements = [anchor and there and compose(anchor, there) for anchor, there in pairs]
        root = fixes.parent
    points = np.array([found[:2] if found else (np.nan, np.nan) for found in placements])
    source = " and ".join(sorted({link.topic for link in moving or links.values()}))
    return Track(points, times, root, source, clock.notes)


def _at(frames: FrameBuffer, frame: str, target: str, times: Floats) -> list[Transform | None]:
    return [
        None if math.isnan(time) else frames.transform(frame, time, target=target)
        for time in times.tolist()
    ]


def _timed(contents: Contents, link: Link, clock: Clock) -> tuple[Floats, Floats]:
    stream = contents.links[link]
    times, poses = clock.times(stream, link.topic), stream.columns()[2]
    order = np.argsort(times, kind="stable")
    order = order[np.isfinite(times[order]) & np.isfinite(poses[order]).all(axis=1)]
    return times[order], poses[order]


def _usual_interval(times: Floats) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else 0.0


def _buffer(contents: Contents, links: dict[str, Link], clock: Clock) -> FrameBuffer:
    moving = {}
    fixed = {}
    for child, link in links.items():
        poses = contents.links[link].columns()[2]
        # A mount is often repeated on /tf, under any stamp, instead of being sent as static.
        unchanging = (np.ptp(poses, axis=0) == 0).all() and not drifts(link.parent)
        if link.kind == "static" or unchanging:
            fixed[link.parent, child] = tuple(poses[-1].tolist())
        else:
            moving[link.parent, child] = _timed(contents, link, clock)
    intervals = [3 * _usual_interval(times) for times, _ in moving.values()]
    frames = FrameBuffer(max_gap=max([_LONGEST_GAP, *intervals]))
    for pair, transform in fixed.items():
        frames.add(*pair, transform)
    for pair, (times, poses) in moving.items():
        for time, pose in zip(times.tolist(), poses, strict=True):
            frames.add(*pair, pose.tolist(), time)
    return frames


def _corrections(times: Floats, poses: Floats, bodies: list[Transform | None]) -> FrameBuffer:
    """`odom` in `map`. A latched fix may be older than all odometry: the robot stood since."""
    frames = FrameBuffer()
    for time, pose, body in zip(times.tolist(), poses.tolist(), bodies, strict=True):
        if body:
            turn = np.array(pose[3:]) / (np.linalg.norm(pose[3:]) or 1)
            frames.add("map", "odom", compose((*pose[:3], *turn), invert(body)), time)
    return frames


def _followed(times: Floats, poses: Floats, *, until: float) -> FrameBuffer:
    """`body` in `map`. Silence means standing still, unless the next fix is too far off for that."""
    interval = _usual_interval(times)
    steps = np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1)
    near = 3 * max(_AMCL_STEP, float(np.median(steps)) if len(steps) else 0.0)
    frames = FrameBuffer(max_gap=max(_LONGEST_GAP, 3 * interval))
    for row, (time, pose) in enumerate(zip(times.tolist(), poses.tolist(), strict=True)):
        frames.add("map", "body", pose, time)
        if row == len(steps):
            frames.add("map", "body", pose, max(time, until))
        elif times[row + 1] - time > 3 * interval and steps[row] <= near:
            frames.add("map", "body", pose, times[row + 1] - interval)
    return frames
