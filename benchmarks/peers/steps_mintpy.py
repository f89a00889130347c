"""MintPy's fit of a time function. Arguments: an .npy series, its dates and its events."""

import json
import sys
import time

import numpy as np
from mintpy.utils.time_func import estimate_time_func

values = np.load(sys.argv[1])
dates, events = (text.split(",") for text in sys.argv[2:4])
model = {"polynomial": 1, "stepDate": events, "log": {events[0]: [6.0]}}
seconds = []
for _ in range(2):
    start = time.perf_counter()
    _, terms, _ = estimate_time_func(model, dates, values.reshape(len(values), -1))
    seconds.append(time.perf_counter() - start)
print(json.dumps({"seconds": min(seconds), "last_step": terms[1 + len(events), :1000].tolist()}))
