"""A made-up drone and its ground station, which speak MAVLink 2 over UDP. It needs pymavlink.

The vehicle sends twelve streams. The ground station reads all parameters, uploads a mission and gives
commands, each only once. It then measures the streams' mean age, for which both must run on one host.
"""

import argparse
import hashlib
import os
import time
from typing import TYPE_CHECKING

os.environ["MAVLINK20"] = "1"
from pymavlink import mavutil  # noqa: E402

if TYPE_CHECKING:
    from pymavlink.dialects.v20.common import MAVLink_message

PARAMETERS, MISSION_ITEMS, COMMANDS = 200, 20, 10
# Messages a second. With the headers of IP and UDP they make about 140 kbit/s.
STREAMS = {
    "ATTITUDE": 50, "ATTITUDE_QUATERNION": 50, "HIGHRES_IMU": 50, "LOCAL_POSITION_NED": 30,
    "GLOBAL_POSITION_INT": 10, "SERVO_OUTPUT_RAW": 10, "RC_CHANNELS": 10, "ATTITUDE_TARGET": 10,
    "SCALED_PRESSURE": 5, "GPS_RAW_INT": 5, "VIBRATION": 2, "SYSTEM_TIME": 1,
}  # fmt: skip


def milliseconds() -> int:
    return int(time.monotonic() * 1000) % 2**32


def clock_field(fields: list[str]) -> str:
    return "time_boot_ms" if "time_boot_ms" in fields else "time_usec"


def reading(name: str) -> "MAVLink_message":
    kind = getattr(mavutil.mavlink, f"MAVLink_{name.lower()}_message")
    lengths = dict(zip(kind.ordered_fieldnames, kind.array_lengths, strict=True))
    values = {field: [1] * length if length else 1 for field, length in lengths.items()}
    return kind(**values | {clock_field(kind.fieldnames): milliseconds()})


def answer(link: mavutil.mavfile, message: "MAVLink_message") -> None:
    match message.get_type():
        case "PARAM_REQUEST_LIST":
            for i in range(PARAMETERS):
                link.mav.param_value_send(b"PARAM_%d" % i, i, 9, PARAMETERS, i)
        case "MISSION_COUNT":
            link.mav.mission_request_int_send(255, 0, 0)
        case "MISSION_ITEM_INT" if message.seq + 1 < MISSION_ITEMS:
            link.mav.mission_request_int_send(255, 0, message.seq + 1)
        case "MISSION_ITEM_INT":
            link.mav.mission_ack_send(255, 0, 0)
        case "COMMAND_LONG":
            link.mav.command_ack_send(message.command, 0)


def vehicle(link: mavutil.mavfile, seconds: float, most: float) -> None:
    end, due = time.monotonic() + seconds, dict.fromkeys(STREAMS, time.monotonic())
    while time.monotonic() < end:
        name = min(due, key=due.__getitem__)
        link.select(max(0, due[name] - time.monotonic()))
        while message := link.recv_msg():
            answer(link, message)
        if time.monotonic() >= due[name]:
            link.mav.send(reading(name))
            due[name] += 1 / min(STREAMS[name], most)


def mean_age(link: mavutil.mavfile, seconds: float) -> tuple[int, float]:
    """Return how many streams there are, and their mean age in ms."""
    ages, end = [], time.monotonic() + seconds
    newest: dict[str, int] = {}
    while time.monotonic() < end:
        time.sleep(0.005)
        while message := link.recv_msg():
            if message.get_type() in STREAMS:
                newest[message.get_type()] = getattr(message, clock_field(message.fieldnames))
        ages += [milliseconds() - generated for generated in newest.values()]
    return len(newest), sum(ages) / max(len(ages), 1)


def ground(link: mavutil.mavfile, seconds: float) -> None:
    def expect(*kinds: str) -> "MAVLink_message | None":
        return link.recv_match(type=list(kinds), blocking=True, timeout=10)

    expect("ATTITUDE")
    link.mav.param_request_list_send(1, 1)
    parameters = set()
    while len(parameters) < PARAMETERS and (message := expect("PARAM_VALUE")):
        parameters.add(message.param_index)
    print(f"{len(parameters)} of {PARAMETERS} parameters")

    link.mav.mission_count_send(1, 1, MISSION_ITEMS)
    items = 0
    while (message := expect("MISSION_REQUEST_INT", "MISSION_ACK")) and message.get_type() != "MISSION_ACK":
        link.mav.mission_item_int_send(1, 1, message.seq, 0, 16, 0, 1, 0, 0, 0, 0, 0, 0, 10)
        items += 1
    print(f"{items} of {MISSION_ITEMS} mission items" if message else "the mission is not acknowledged")

    acknowledged = 0
    for _ in range(COMMANDS):
        link.mav.command_long_send(1, 1, 400, 0, 1, 0, 0, 0, 0, 0, 0)
        acknowledged += expect("COMMAND_ACK") is not None
    print(f"{acknowledged} of {COMMANDS} commands acknowledged")

    streams, age = mean_age(link, seconds)
    print(f"{streams} streams with a mean age of {age:.0f} ms, and {link.mav.total_receive_errors} frames refused")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("role", choices=["vehicle", "ground"])
    parser.add_argument("address", help="where the vehicle sends to, or the ground station listens")
    parser.add_argument("--seconds", type=float, default=10, help="of the flight, or of measuring the age")
    parser.add_argument("--most", type=float, default=50, help="cut each stream to so many messages a second")
    parser.add_argument("--passphrase", help="sign the frames")
    args = parser.parse_args()
    is_vehicle = args.role == "vehicle"
    device = f"{'udpout' if is_vehicle else 'udpin'}:{args.address}"
    link = mavutil.mavlink_connection(device, source_system=1 if is_vehicle else 255, source_component=int(is_vehicle))
    if args.passphrase:
        link.setup_signing(hashlib.sha256(args.passphrase.encode()).digest())
    if is_vehicle:
        vehicle(link, args.seconds, args.most)
    else:
        ground(link, args.seconds)


if __name__ == "__main__":
    main()
