"""Print Graphillion's unreliability for a benchmark network: graphillion_peer.py MODEL.json LINK_ORDER."""

import json
import sys
from pathlib import Path

from graphillion import GraphSet

model = json.loads(Path(sys.argv[1]).read_text())
links = [(link["from"], link["to"]) for link in model["links"]]
terminals = model.get("terminals") or [model["source"], model["target"]]
if terminals == "all":
    terminals = sorted({node for link in links for node in link})
GraphSet.set_universe(links, traversal=sys.argv[2], source=terminals[0])
probabilities = dict.fromkeys(GraphSet.universe(), 1 - model["defaults"]["unreliability"])
print(1 - GraphSet.reliability(probabilities, terminals))
