"""Print internal/input/mavlink/kinds.txt from the message definitions in pymavlink."""

import re
import struct
from typing import Protocol

from pymavlink.dialects.v10 import all as version1
from pymavlink.dialects.v20 import all as version2

HEADER = """\
# The messages of MAVLink's dialect "all", as scripts/mavlink-table.py prints them.
# id name crc_extra stream-or-event time-field instance-field target-field
# A field is OFFSET:LENGTH:KIND, or - for none."""

TIME_FIELDS = {"time_boot_ms": "ms", "time_boot_us": "us", "time_usec": "us", "usec": "us"}
# Each of these matters by itself, and no later one replaces it.
EVENTS = re.compile(
    r"PARAM_|COMMAND_|MISSION_(?!CURRENT)|LOG_|LOGGING_|DATA\d|.*(_ACK|_REPLY|_RESPONSE|_REQUEST|_GET|_AUTH|_INFORMATION|_VERSION|EVENT.*)$|"
    r"(STATUSTEXT|TIMESYNC|PING|EVENT|SERIAL_CONTROL|GPS_RTCM_DATA|ENCAPSULATED_DATA|AUTH_KEY|"
    r"DATA_TRANSMISSION_HANDSHAKE|CAMERA_(TRIGGER|IMAGE_CAPTURED|FEEDBACK|SETTINGS)|HOME_POSITION|"
    r"GPS_GLOBAL_ORIGIN|ADSB_VEHICLE|AIS_VESSEL|COLLISION|TERRAIN_(REQUEST|DATA|CHECK)|SET_MODE|"
    r"MEMORY_VECT|WIFI_CONFIG_AP|FRSKY_PASSTHROUGH_ARRAY|"
    r"BUTTON_CHANGE|MESSAGE_INTERVAL|DATA_STREAM|AVAILABLE_MODES|COMPONENT_METADATA|UAVCAN_NODE_INFO)$"
)
# Of the messages that are addressed to one system, only these are streams.
SETPOINTS = re.compile(
    r"SET_(POSITION|ATTITUDE|ACTUATOR_CONTROL)_TARGET|RC_CHANNELS_OVERRIDE|RADIO_RC_CHANNELS|"
    r"GIMBAL_(DEVICE_ATTITUDE_STATUS|REPORT|CONTROL)|MOUNT_STATUS|AUTOPILOT_STATE_FOR_GIMBAL"
)


class Kind(Protocol):
    """What pymavlink's class for one message says."""

    msgname: str
    crc_extra: int
    ordered_fieldnames: list[str]
    unpacker: struct.Struct
    instance_field: str | None


def place(kind: Kind, field: str) -> tuple[int, int, bool]:
    """Return a field's offset and length, and whether it is text."""
    codes = re.findall(r"\d*[a-zA-Z]", kind.unpacker.format)
    index = kind.ordered_fieldnames.index(field)
    size = struct.calcsize("<" + codes[index])
    return struct.calcsize("<" + "".join(codes[:index])), size, codes[index].endswith("s")


def row(number: int, kind: Kind) -> str:
    """Return the line of one message."""
    is_addressed = "target_system" in kind.ordered_fieldnames and not SETPOINTS.match(kind.msgname)
    if EVENTS.match(kind.msgname) or is_addressed:
        return f"{number} {kind.msgname} {kind.crc_extra} event - - -"
    # A time that was added as an extension is seldom set.
    basic = version1.mavlink_map.get(number, kind).ordered_fieldnames
    time = instance = target = "-"
    for field, unit in TIME_FIELDS.items():
        if field in basic and time == "-":
            offset, size, _ = place(kind, field)
            time = f"{offset}:{size}:{unit}"
    if kind.instance_field:
        offset, size, is_text = place(kind, kind.instance_field)
        instance = f"{offset}:{size}:{'text' if is_text else 'number'}"
    if kind.msgname == "MANUAL_CONTROL":
        target = f"{place(kind, 'target')[0]}:1:number"
    if "target_system" in kind.ordered_fieldnames:
        offset, size, _ = place(kind, "target_system")
        has_component = (
            "target_component" in kind.ordered_fieldnames and place(kind, "target_component")[0] == offset + 1
        )
        target = f"{offset}:{size + has_component}:number"
    return f"{number} {kind.msgname} {kind.crc_extra} stream {time} {instance} {target}"


if __name__ == "__main__":
    print(HEADER)
    for number, kind in sorted(version2.mavlink_map.items()):
        print(row(number, kind))
