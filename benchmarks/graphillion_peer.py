"""Print Graphillion's unreliability for a benchmark network: graphillion_peer.py MODEL.json LINK_ORDER."""

import json
import sys
from pathlib import Path

from graphillion import GraphSet

model = json.loads(Path(sys.argv[1]).read_text())
links = [(link["from"], link["to"]) for link in model["links"]]
GraphSet.set_universe(links, traversal=sys.argv[2], source=model["source"])
probabilities = dict.fromkeys(GraphSet.universe(), 1 - model["defaults"]["unreliability"])
print(1 - GraphSet.reliability(probabilities, [model["source"], model["target"]]))
