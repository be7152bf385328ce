"""A made-up camera. It prints ten frames of 100 kB and fifty poses a second, as lines of JSON with their time."""

import json
import sys
import time

seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 10
began = time.monotonic()
for tick in range(int(50 * seconds)):
    time.sleep(max(0, began + tick / 50 - time.monotonic()))
    if tick % 5 == 0:
        print(json.dumps({"id": "frame", "ts": time.time_ns(), "pixels": "x" * 100_000}))
    print(json.dumps({"id": "pose", "ts": time.time_ns(), "xyz": [1, 2, 3]}), flush=True)
