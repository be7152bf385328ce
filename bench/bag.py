"""Write a bag of camera frames and poses (bag.py FILE COMPRESSION), or iterate over it (bag.py FILE)."""

import random
import struct
import sys
from pathlib import Path

from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer

HEADER = b"""
===
MSG: std_msgs/Header
builtin_interfaces/Time stamp
string frame_id
"""
FRAME_BYTES, FRAMES, POSES_A_FRAME = 250_000, 4000, 10


def write(path: Path, compression: CompressionType) -> None:
    """Write 1 GB of payloads. A frame is noise of six bits, which compresses a little, as a raw picture does."""
    noise = random.Random(1).randbytes(40 * FRAME_BYTES).translate(bytes(range(64)) * 4)
    with path.open("wb") as file:
        writer = Writer(file, compression=compression)
        writer.start("ros2")
        schema = writer.register_schema("demo/msg/Data", "ros2msg", b"std_msgs/Header header\nuint8[] data" + HEADER)
        camera, pose = (writer.register_channel(topic, "cdr", schema) for topic in ("/camera", "/pose"))

        def add(channel: int, at: int, data: bytes) -> None:
            start = struct.pack("<4siII4sI", b"\0\1\0\0", *divmod(at - 5_000_000, 10**9), 4, b"map\0", len(data))
            writer.add_message(channel, at, start + data, at)

        for step in range(FRAMES * POSES_A_FRAME):
            at = 1_740_000_000 * 10**9 + step * 3_333_333
            add(pose, at, noise[step : step + 56])
            if step % POSES_A_FRAME == 0:
                offset = step // POSES_A_FRAME % 40 * FRAME_BYTES
                add(camera, at, noise[offset : offset + FRAME_BYTES])
        writer.finish()


if __name__ == "__main__":
    if len(sys.argv) > 2:
        write(Path(sys.argv[1]), CompressionType[sys.argv[2]])
    else:
        with Path(sys.argv[1]).open("rb") as bag:
            print(sum(1 for _ in make_reader(bag).iter_messages()))
