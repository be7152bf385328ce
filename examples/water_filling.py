"""Water-filling as an exec policy: after an ACK, wait until the age reaches LEVEL.

Usage in a scenario: {kind: exec, command: python3 water_filling.py LEVEL}
"""

import sys

level = float(sys.argv[1])

for line in sys.stdin:
    event, *fields = line.split()
    if event == "hello":
        answer = "ready"
    elif event == "ack":
        now, source, age, delay = map(float, fields)
        answer = max(level - age, 0)
    else:  # start, nack or timeout: send at once
        answer = 0
    print(answer, flush=True)
