"""Write the test recordings with each format's own library, and the ages that they hold.

    pip install mcap mcap-ros2-support mcap-protobuf-support rosbags pymavlink cyclonedds
    unshare --net python scripts/sample-recordings.py NEW-FOLDER

The tests have them in internal/testenv/reference/testdata/inputs/libraries.
It needs root, ip and tcpdump, and a network namespace of its own for the discovery of DDS.
"""

import gzip
import json
import os
import random
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from cyclonedds.core import Policy, Qos
from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import IdlStruct
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory, timestamp_pb2
from mcap.writer import CompressionType
from mcap.writer import Writer as PlainWriter
from mcap_protobuf.writer import Writer as ProtobufWriter
from mcap_ros2.writer import Writer as Ros2Writer
from pymavlink.dialects.v10 import ardupilotmega as mavlink1
from pymavlink.dialects.v20 import ardupilotmega as mavlink2
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

SCRIPT = Path(__file__).resolve()
START = 1_740_000_000 * 10**9
MS = 10**6

# A source's updates, as times of generation and receipt in nanoseconds.
Updates = dict[str, list[tuple[int, int]]]


def mean_ages(updates: Updates) -> dict[str, float]:
    """Return each source's mean age in ms, from when all have been heard to the last receipt."""
    start = max(min(received for _, received in one) for one in updates.values())
    end = max(received for one in updates.values() for _, received in one)
    ages = {}
    for name, one in updates.items():
        area, freshest = 0, 0
        ordered = sorted(one, key=lambda update: update[1])
        for (generated, received), (_, following) in pairwise([*ordered, (0, end)]):
            freshest = max(freshest, generated)
            low, high = max(received, start), max(following, start)
            area += (high - low) * (high + low - 2 * freshest)
        ages[name] = area / 2 / (end - start) / MS
    return ages


def traffic(periods: dict[str, int]) -> Iterator[tuple[str, int, int]]:
    """Yield three seconds of updates in the order of receipt. The last source has an outage."""
    draw, rows = random.Random(1), []
    for name, period in periods.items():
        for at in range(0, 3000, period):
            if name != list(periods)[-1] or not 1000 <= at < 1600:
                generated = START + at * MS + draw.randrange(1000) * 1000
                rows.append((name, generated, generated + draw.randrange(2000, 9000) * 1000))
    yield from sorted(rows, key=lambda row: row[2])


STORE = get_typestore(Stores.ROS2_HUMBLE)
ROS_KINDS = {
    "/point": "geometry_msgs/msg/PointStamped",
    "/chatter": "std_msgs/msg/String",
    "/tf": "tf2_msgs/msg/TFMessage",
    "/camera": "sensor_msgs/msg/CompressedImage",
}
ROS_PERIODS = {"/point": 50, "/chatter": 200, "/tf": 100, "/camera": 125}


def ros_message(topic: str, stamp: int) -> object:
    """Return a message of the topic's kind."""
    kinds = STORE.types
    header = kinds["std_msgs/msg/Header"](kinds["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9)), "map")
    kind = kinds[ROS_KINDS[topic]]
    if topic == "/point":
        return kind(header, kinds["geometry_msgs/msg/Point"](1, 2, 3))
    if topic == "/camera":
        return kind(header, "jpeg", np.zeros(300, np.uint8))
    if topic == "/chatter":
        return kind("hello")
    move = kinds["geometry_msgs/msg/Transform"](
        kinds["geometry_msgs/msg/Vector3"](0, 0, 0), kinds["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)
    )
    return kind([kinds["geometry_msgs/msg/TransformStamped"](header, "base", move)])


def write_bag(path: Path, storage: rosbag2.StoragePlugin, mode: rosbag2.CompressionMode) -> Updates:
    """Write a ROS 2 bag with rosbags."""
    updates: Updates = {topic: [] for topic in ROS_KINDS}
    bag = rosbag2.Writer(path, version=9, storage_plugin=storage)
    bag.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    with bag:
        lanes = {topic: bag.add_connection(topic, kind, typestore=STORE) for topic, kind in ROS_KINDS.items()}
        for topic, generated, received in traffic(ROS_PERIODS):
            bag.write(lanes[topic], received, STORE.serialize_cdr(ros_message(topic, generated), ROS_KINDS[topic]))
            updates[topic].append((received if topic == "/chatter" else generated, received))
    return updates


def write_split_bag(path: Path) -> Updates:
    """Write eleven files with mcap, in all its compressions. /chatter has publishing times."""
    path.mkdir()
    rows, updates = list(traffic(ROS_PERIODS)), {topic: [] for topic in ROS_KINDS}
    size = len(rows) // 11 + 1
    for part in range(11):
        with (path / f"split_{part}.mcap").open("wb") as file:
            writer = Ros2Writer(file, chunk_size=2000, compression=list(CompressionType)[part % 3])
            schemas = {
                t: writer.register_msgdef(k, STORE.generate_msgdef(k, ros_version=2)[0]) for t, k in ROS_KINDS.items()
            }
            for topic, generated, received in rows[part * size : (part + 1) * size]:
                message = ros_message(topic, generated)
                if topic == "/camera":
                    message.data = bytes(300)
                published = generated if topic == "/chatter" else received - MS
                writer.write_message(topic, schemas[topic], message, received, published)
                updates[topic].append((generated, received))
            writer.finish()
    return updates


def write_protobuf(path: Path) -> Updates:
    """Write messages whose timestamp comes after their data."""
    field = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(
        name="scan.proto", package="demo", dependency=[timestamp_pb2.DESCRIPTOR.name]
    )
    scan = file.message_type.add(name="Scan")
    scan.field.add(name="data", number=1, type=field.TYPE_BYTES)
    scan.field.add(name="timestamp", number=2, type=field.TYPE_MESSAGE, type_name=".google.protobuf.Timestamp")
    kind = message_factory.GetMessageClass(descriptor_pool.Default().Add(file).message_types_by_name["Scan"])
    updates: Updates = {"/front": [], "/rear": []}
    with path.open("wb") as out, ProtobufWriter(out) as writer:
        for topic, generated, received in traffic({"/front": 40, "/rear": 100}):
            message = kind(data=bytes(200))
            message.timestamp.FromNanoseconds(generated)
            writer.write_message(topic, message, received, received)
            updates[topic].append((generated, received))
    return updates


def write_json(path: Path) -> Updates:
    """Write JSON messages without chunks."""
    updates: Updates = {"left": [], "right": []}
    with path.open("wb") as file:
        writer = PlainWriter(file, use_chunking=False)
        writer.start()
        channels = {topic: writer.register_channel(topic, "json", 0) for topic in updates}
        for topic, generated, received in traffic({"left": 100, "right": 150}):
            seconds, rest = divmod(generated, 10**9)
            data = json.dumps({"timestamp": {"sec": seconds, "nsec": rest}, "x": 1.5}).encode()
            writer.add_message(channels[topic], received, data, received)
            updates[topic].append((generated, received))
        writer.finish()
    return updates


def mavlink_frames(version: int, *, together: int) -> tuple[list[tuple[int, bytes]], Updates]:
    """Return frames with their receipts, which are whole multiples of together. Version 2 is signed."""
    link = (mavlink1 if version == 1 else mavlink2).MAVLink(None, srcSystem=7, srcComponent=1)
    if version == 2:
        link.signing.secret_key, link.signing.sign_outgoing = bytes(32), True
    frames, rows = [], []
    for name, generated, exact in traffic({"HEARTBEAT": 500, "ATTITUDE": 20, "SCALED_PRESSURE": 100}):
        boot, received = (generated - START) // MS + 90_000, -(-exact // together) * together
        message = {
            "HEARTBEAT": link.heartbeat_encode(2, 3, 0, 0, 4),
            "ATTITUDE": link.attitude_encode(boot, 0.1, 0, 0, 0, 0, 0),
            "SCALED_PRESSURE": link.scaled_pressure_encode(boot, 1013, 0, 0),
        }[name]
        for one in [message] + [link.statustext_encode(6, b"armed")] * (len(frames) == 50):
            frames.append((received, one.pack(link)))
            link.seq = (link.seq + 1) % 256
        rows.append(("7/1/" + name, None if name == "HEARTBEAT" else boot * MS, received))
    quickest = min(received - stamp for _, stamp, received in rows if stamp)
    updates: Updates = {}
    for name, stamp, received in rows:
        updates.setdefault(name, []).append((stamp + quickest if stamp else received, received))
    return frames, updates


def write_tlog(path: Path, version: int) -> Updates:
    """Write a telemetry log."""
    frames, updates = mavlink_frames(version, together=1000)
    path.write_bytes(b"".join(struct.pack(">Q", at // 1000) + frame for at, frame in frames))
    return updates


def write_mavlink_capture(path: Path) -> Updates:
    """Write a capture in which a datagram has all the frames of 50 ms."""
    frames, updates = mavlink_frames(2, together=50 * MS)
    raw_ip, ends = 101, socket.inet_aton("192.0.2.1") + socket.inet_aton("192.0.2.2")
    capture = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, raw_ip)
    for at in sorted({at for at, _ in frames}):
        data = b"".join(frame for received, frame in frames if received == at)
        packet = struct.pack(">BBHIBBH", 0x45, 0, 28 + len(data), 0, 64, 17, 0) + ends
        packet += struct.pack(">HHHH", 14555, 14550, 8 + len(data), 0) + data
        capture += struct.pack("<IIII", *divmod(at // 1000, 10**6), len(packet), len(packet)) + packet
    path.write_bytes(capture)
    return updates


@dataclass
class Sample(IdlStruct):
    """What the two topics of DDS carry."""

    text: str


def topics_of(participant: DomainParticipant) -> dict[str, Topic]:
    """Return the topics by the names that ROS gives them."""
    return {name: Topic(participant, "rt" + name, Sample) for name in ("/pose", "/image")}


RELIABLE = Qos(Policy.Reliability.Reliable(10**9), Policy.History.KeepAll)


def publish_dds() -> None:
    """Publish samples that are 30 and 80 ms old. The images need several fragments."""
    participant = DomainParticipant()
    writers = {name: DataWriter(participant, topic, RELIABLE) for name, topic in topics_of(participant).items()}
    time.sleep(1)
    for step in range(40):
        writers["/pose"].write(Sample("here"), time.time_ns() - 30 * MS)
        if step % 4 == 0:
            writers["/image"].write(Sample("x" * 40_000), time.time_ns() - 80 * MS)
        time.sleep(0.05)


def write_dds(path: Path) -> Updates:
    """Capture two processes. The ages are those that the subscriber saw, a little after the capture."""
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("run this in a network namespace of its own")
    subprocess.run(["ip", "link", "set", "lo", "up", "multicast", "on"], check=True)
    capture = subprocess.Popen(["tcpdump", "-i", "lo", "-U", "-w", "-", "udp"], stdout=(raw := path.open("w+b")))
    time.sleep(1)
    participant = DomainParticipant()
    readers = {name: DataReader(participant, topic, RELIABLE) for name, topic in topics_of(participant).items()}
    updates: Updates = {name: [] for name in readers}
    publisher = subprocess.Popen([sys.executable, SCRIPT, "publish"])
    while publisher.poll() is None:
        for name, reader in readers.items():
            stamps = [s.sample_info.source_timestamp for s in reader.take(9) if s.sample_info.valid_data]
            updates[name] += [(stamp, time.time_ns()) for stamp in stamps]
        time.sleep(0.0002)
    time.sleep(1.5)
    capture.terminate()
    capture.wait()
    raw.close()
    hidden = path.read_bytes().replace(host := socket.gethostname().encode(), b"h" * len(host))
    path.write_bytes(gzip.compress(hidden, mtime=0))
    return updates


def main(folder: Path) -> None:
    """Fill a new folder."""
    folder.mkdir()
    os.chdir(folder)
    mcap, modes = rosbag2.StoragePlugin.MCAP, rosbag2.CompressionMode
    found = {f"bag-{mode.name.lower()}": write_bag(Path(f"bag-{mode.name.lower()}"), mcap, mode) for mode in modes}
    found["split"] = write_split_bag(Path("split"))
    found["protobuf.mcap"] = write_protobuf(Path("protobuf.mcap"))
    found["json.mcap"] = write_json(Path("json.mcap"))
    found["version-1.tlog"] = write_tlog(Path("version-1.tlog"), 1)
    found["signed.tlog"] = write_tlog(Path("signed.tlog"), 2)
    found["mavlink.pcap"] = write_mavlink_capture(Path("mavlink.pcap"))
    found["dds.pcap.gz"] = write_dds(Path("dds.pcap.gz"))
    with rosbag2.Writer(Path("sqlite"), version=9), rosbag1.Writer(Path("ros1.bag")):
        pass
    Path("ages.json").write_text(json.dumps({name: mean_ages(one) for name, one in found.items()}, indent=1) + "\n")


if __name__ == "__main__":
    if sys.argv[1] == "publish":
        publish_dds()
    else:
        main(Path(sys.argv[1]))
